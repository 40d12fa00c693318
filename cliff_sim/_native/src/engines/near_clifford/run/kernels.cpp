#include "engines/near_clifford/run/kernels.h"

#include <cstring>

#include "support/gf2/kernel.h"

#if defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define CLIFF_WIDE_KERNELS 1
#endif

namespace cliff::compiled {
namespace {

constexpr uint64_t kReportedAmplitudes = 1 << 17;  // passed between two looks for Ctrl-C

#if defined(__GNUC__)
namespace portable {
constexpr size_t kLanes = 2;
#include "engines/near_clifford/run/lanes.inc"
inline Real shuffled(Real vector, Bits indices) { return Real{vector[indices[0]], vector[indices[1]]}; }
#include "engines/near_clifford/run/wide.inc"
}  // namespace portable
#else
// Without vector types.
namespace portable {
constexpr size_t kLanes = 1;
#include "engines/near_clifford/run/lanes.inc"
constexpr auto apply_to_state = single::apply;
constexpr auto norms_of_state = single::norms_of;
void collapse_state(const Step& step, const single::Amplitude* from, single::Amplitude* to,
                    single::Norms norms, bool minus) {
    single::collapse(step, from, to, norms, 0 - uint64_t(minus));
}
}  // namespace portable
#endif

#ifdef CLIFF_WIDE_KERNELS
CLIFF_TARGET_BEGIN("avx2,bmi,popcnt")
namespace avx2 {
constexpr size_t kLanes = 4;
#include "engines/near_clifford/run/lanes.inc"
inline Real shuffled(Real vector, Bits indices) {
    const Bits halves = indices << 1 | indices << 33 | uint64_t(1) << 32;
    return Real(_mm256_permutevar8x32_ps(__m256(vector), __m256i(halves)));
}
#include "engines/near_clifford/run/wide.inc"
}  // namespace avx2
CLIFF_TARGET_END

CLIFF_TARGET_BEGIN("avx512f,avx512dq,bmi,popcnt")
namespace avx512 {
constexpr size_t kLanes = 8;
#include "engines/near_clifford/run/lanes.inc"
inline Real shuffled(Real vector, Bits indices) {
    return _mm512_maskz_permutexvar_pd(0xff, __m512i(indices), vector);  // the plain form makes GCC 12 warn
}
#include "engines/near_clifford/run/wide.inc"
}  // namespace avx512
CLIFF_TARGET_END
#endif

}  // namespace

#define CLIFF_KERNEL(set) \
    Kernel { set::kLanes, set::run, set::apply_to_state, set::norms_of_state, set::collapse_state }

Kernel widest_kernel([[maybe_unused]] size_t most_lanes) {
#ifdef CLIFF_WIDE_KERNELS
    if (&gf2::kernel() != &gf2::kPortableKernel && most_lanes >= avx2::kLanes) {
        const bool is_fastest = &gf2::kernel() == gf2::available_kernels().back();
        if (is_fastest && most_lanes >= avx512::kLanes && __builtin_cpu_supports("avx512dq"))
            return CLIFF_KERNEL(avx512);
        return CLIFF_KERNEL(avx2);
    }
#endif
    return CLIFF_KERNEL(portable);
}

}  // namespace cliff::compiled
