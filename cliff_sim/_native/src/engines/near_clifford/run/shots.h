// The shots of a block, as a segment sees them.
#pragma once

#include <span>
#include <type_traits>

#include "engines/near_clifford/compile/segment.h"

namespace cliff::compiled {

// A shot's random numbers follow from its place in the block, so they do not depend on how the work is
// shared.
struct Draws {
    static constexpr uint64_t kStride = 0x9e3779b97f4a7c15;

    // That of SplitMix64, for a shot's first draw. Each further draw adds kStride.
    uint64_t state(size_t shot) const { return seed + kStride * each * shot; }

    uint64_t seed, each;
};

struct Records {
    uint64_t* operator[](size_t shot) const { return data + shot * words; }

    uint64_t* data;
    size_t words;  // of each
    size_t count;
};

// Calls body with a constant that is the number of words, or 0 for many.
template <class Body>
auto with_words(size_t words, Body&& body) {
    if (words == 1) return body(std::integral_constant<size_t, 1>());
    if (words == 2) return body(std::integral_constant<size_t, 2>());
    if (words == 3) return body(std::integral_constant<size_t, 3>());
    if (words == 4) return body(std::integral_constant<size_t, 4>());
    return body(std::integral_constant<size_t, 0>());
}

inline void flip(uint64_t* record, const Segment& segment, const Step& measurement) {
    for (uint32_t k = measurement.first; k < measurement.end; k++)
        record[segment.flips[k].word] ^= segment.flips[k].bits;
}

}  // namespace cliff::compiled
