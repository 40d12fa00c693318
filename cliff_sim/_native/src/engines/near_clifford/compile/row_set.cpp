#include "engines/near_clifford/compile/row_set.h"

#include <algorithm>
#include <utility>

namespace cliff::compiled {

RowSet& RowSet::operator^=(const RowSet& other) {
    if (other.empty()) return *this;
    // Its own words move up by the other's length, where the sum cannot overtake them.
    const size_t size = words.size(), shift = other.words.size();
    words.resize(size + shift);
    Word* to = words.data();
    std::copy_backward(to, to + size, to + size + shift);
    const Word *a = to + shift, *const a_end = a + size;
    const Word *b = other.words.data(), *const b_end = b + shift;
    while (a != a_end && b != b_end) {
        const bool from_a = a->index <= b->index, from_b = b->index <= a->index;
        *to = {std::min(a->index, b->index), (from_a ? a->bits : 0) ^ (from_b ? b->bits : 0)};
        to += to->bits != 0;
        a += from_a, b += from_b;
    }
    while (a != a_end) *to++ = *a++;
    while (b != b_end) *to++ = *b++;
    words.resize(size_t(to - words.data()));
    return *this;
}

RowSet RowSum::take() {
    RowSet sum;
    std::ranges::sort(used_);
    for (const uint32_t index : used_) {
        if (words_[index]) sum.words.push_back({index, std::exchange(words_[index], 0)});
    }
    used_.clear();
    return sum;
}

}  // namespace cliff::compiled
