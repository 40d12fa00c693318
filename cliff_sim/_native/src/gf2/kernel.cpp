#include "gf2/kernel.h"

#include <atomic>
#include <cstdlib>

#if defined(CLIFF_X86) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace cliff::gf2 {
namespace {

std::vector<const Kernel*> detect() {
    std::vector<const Kernel*> found{&kPortableKernel};
#ifdef CLIFF_X86
#ifdef _MSC_VER
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    const auto all = [](uint64_t flags, uint64_t wanted) { return (flags & wanted) == wanted; };
    const uint64_t saved =
        all(basic[2], 1 << 27) ? _xgetbv(0) : 0;  // the registers that the system preserves
    const bool avx2 = all(saved, 0x6) && all(extended[1], 1 << 3 | 1 << 5 | 1 << 8);
    bool gfni = all(saved, 0xe6) && all(extended[1], 1 << 16 | 1 << 30) && all(extended[2], 1 << 1 | 1 << 8);
#else
    const bool avx2 =
        __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    bool gfni = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("gfni");
#endif
    if (avx2) found.push_back(&kAvx2Kernel);
#ifdef CLIFF_EMULATE_GFNI
    gfni = true;
#endif
    if (avx2 && gfni) found.push_back(&kGfniKernel);
#endif
    return found;
}

const Kernel* named(std::string_view name) {
    for (const Kernel* candidate : available_kernels()) {
        if (name == candidate->name) return candidate;
    }
    return nullptr;
}

std::atomic<const Kernel*>& current() {
    static std::atomic<const Kernel*> chosen = [] {
        const char* name = std::getenv("CLIFFSIM_KERNEL");
        return name && named(name) ? named(name) : available_kernels().back();
    }();
    return chosen;
}

}  // namespace

const std::vector<const Kernel*>& available_kernels() {
    static const std::vector<const Kernel*> kernels = detect();
    return kernels;
}

const Kernel& kernel() { return *current().load(std::memory_order_relaxed); }

bool use_kernel(std::string_view name) {
    if (named(name)) current() = named(name);
    return named(name) != nullptr;
}

}  // namespace cliff::gf2
