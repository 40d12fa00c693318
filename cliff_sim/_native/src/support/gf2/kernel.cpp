#include "support/gf2/kernel.h"

#include <atomic>
#include <cstdlib>
#include <mutex>

#include "support/gf2/kernel_check.h"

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

// The available kernels up to the one of this name; none if there is no such kernel.
std::span<const Kernel* const> up_to(std::string_view name) {
    std::span<const Kernel* const> kernels = available_kernels();
    while (!kernels.empty() && name != kernels.back()->name) kernels = kernels.first(kernels.size() - 1);
    return kernels;
}

class Selection {
  public:
    Selection() {
        const char* name = std::getenv("CLIFFSIM_KERNEL");
        const auto named = up_to(name ? name : "");
        select(named.empty() ? available_kernels() : named);
    }

    const Kernel& chosen() const { return *chosen_.load(std::memory_order_relaxed); }

    void select(std::span<const Kernel* const> candidates) {
        std::lock_guard lock(mutex_);
        size_t last = candidates.size() - 1;
        while (last > 0 && !agrees_with_portable(*candidates[last]))
            failed_.push_back(candidates[last--]->name);
        chosen_ = candidates[last];
    }

    std::vector<std::string_view> take_failed() {
        std::lock_guard lock(mutex_);
        return std::exchange(failed_, {});
    }

  private:
    std::atomic<const Kernel*> chosen_;
    std::mutex mutex_;
    std::vector<std::string_view> failed_;
};

Selection& selection() {
    static Selection only;
    return only;
}

}  // namespace

const std::vector<const Kernel*>& available_kernels() {
    static const std::vector<const Kernel*> kernels = detect();
    return kernels;
}

const Kernel& kernel() { return selection().chosen(); }

bool use_kernel(std::string_view name) {
    const auto candidates = up_to(name);
    if (!candidates.empty()) select_kernel(candidates);
    return !candidates.empty();
}

void select_kernel(std::span<const Kernel* const> candidates) { selection().select(candidates); }

std::vector<std::string_view> take_failed_kernels() { return selection().take_failed(); }

}  // namespace cliff::gf2
