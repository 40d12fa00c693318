// Help for the long loops.
#pragma once

#include <algorithm>
#include <vector>

#include "support/gf2/kernel.h"
#include "support/job.h"

namespace cliff {

#if defined(__GNUC__) && defined(__x86_64__)
template <class Loop>
__attribute__((target("avx2,popcnt"), flatten)) void with_avx2(Loop& loop) {
    loop();
}
#endif

// Runs the loop compiled for 256-bit vectors, unless the portable kernel is in use. Fused multiply-add is
// left out, so that both versions round alike.
template <class Loop>
void vectorized(Loop&& loop) {
#if defined(__GNUC__) && defined(__x86_64__)
    if (&gf2::kernel() != &gf2::kPortableKernel) return with_avx2(loop);
#endif
    loop();
}

// Filling gigabytes takes seconds, so this resizes in steps between which the job can be cancelled.
template <class T>
void grow(std::vector<T>& values, size_t size, Job& job) {
    constexpr size_t kStep = size_t(1) << 20;
    values.reserve(size);
    for (; values.size() + kStep < size; job.advance()) values.resize(values.size() + kStep);
    values.resize(size);
}

}  // namespace cliff
