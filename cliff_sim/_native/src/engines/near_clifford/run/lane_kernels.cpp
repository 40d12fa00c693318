#include "engines/near_clifford/run/lane_kernels.h"

#include <bit>
#include <type_traits>

#include "support/gf2/kernel.h"

namespace cliff::compiled {
namespace {

constexpr int kLongStep = 11;  // a wider step is worth a look for Ctrl-C

namespace portable {
#if defined(__GNUC__)
constexpr size_t kLanes = 2;
#else
constexpr size_t kLanes = 1;
#endif
#include "engines/near_clifford/run/lanes.inc"
}  // namespace portable

#if defined(__GNUC__) && defined(__x86_64__)
CLIFF_TARGET_BEGIN("avx2,bmi,popcnt")
namespace avx2 {
constexpr size_t kLanes = 4;
#include "engines/near_clifford/run/lanes.inc"
}  // namespace avx2
CLIFF_TARGET_END

CLIFF_TARGET_BEGIN("avx512f,avx512dq,bmi,popcnt")
namespace avx512 {
constexpr size_t kLanes = 8;
#include "engines/near_clifford/run/lanes.inc"
}  // namespace avx512
CLIFF_TARGET_END
#endif

}  // namespace

LaneKernel lane_kernel([[maybe_unused]] size_t most_lanes) {
#if defined(__GNUC__) && defined(__x86_64__)
    if (&gf2::kernel() != &gf2::kPortableKernel && most_lanes >= avx2::kLanes) {
        const bool is_fastest = &gf2::kernel() == gf2::available_kernels().back();
        if (is_fastest && most_lanes >= avx512::kLanes && __builtin_cpu_supports("avx512dq"))
            return {avx512::kLanes, avx512::run};
        return {avx2::kLanes, avx2::run};
    }
#endif
    return {portable::kLanes, portable::run};
}

}  // namespace cliff::compiled
