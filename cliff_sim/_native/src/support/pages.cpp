#include "support/pages.h"

#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace cliff {

void prefer_huge_pages([[maybe_unused]] const void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr uintptr_t kHugePage = 1 << 21;
    if (bytes < 3 * kHugePage / 2) return;
    const uintptr_t address = reinterpret_cast<uintptr_t>(start);
    const uintptr_t first = (address + kHugePage - 1) / kHugePage, end = (address + bytes) / kHugePage;
    if (first < end)
        madvise(reinterpret_cast<void*>(first * kHugePage), (end - first) * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace cliff
