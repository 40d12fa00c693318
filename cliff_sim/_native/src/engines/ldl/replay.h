// Strong simulation. A string only changes the right-hand side, so one factor serves a whole batch of
// strings, 64 to a word.
#pragma once

#include "engines/ldl/factor.h"

namespace cliff::ldl {

constexpr uint8_t kVanishes = 4;

struct Replay {
    Bytes quarters;  // for each string, the power of i by which it differs from the scalar, or kVanishes
    std::vector<Word> rhs;  // for each string, its right-hand side on the remainder's rows, in whole words
};

// `strings` holds `count` strings end to end, a byte to an output, of which only the lowest bit counts.
Replay replay(const Factor& factor, std::span<const uint8_t> strings, size_t count, Job& job);

}  // namespace cliff::ldl
