#include "engines/noise/index_set.h"

namespace cliff::noise::exact {

IndexSet& IndexSet::operator^=(const IndexSet& other) {
    if (other.empty()) return *this;
    // Its own items move up by the other's number, where the sum cannot overtake them.
    items.insert(items.begin(), other.size(), 0);
    int32_t* to = items.data();
    const int32_t *a = to + other.size(), *const a_end = to + size();
    const int32_t *b = other.items.data(), *const b_end = b + other.size();
    while (a != a_end && b != b_end) {
        const int32_t ours = *a, theirs = *b;
        *to = std::min(ours, theirs);
        to += ours != theirs, a += ours <= theirs, b += theirs <= ours;
    }
    while (a != a_end) *to++ = *a++;
    while (b != b_end) *to++ = *b++;
    items.resize(size_t(to - items.data()));
    return *this;
}

}  // namespace cliff::noise::exact
