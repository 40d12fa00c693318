// A wide register that is compared with numbers, and the logic that its comparisons share.
//
// Above its own digits, a number asks only whether the register's bits are all 0. Scratch bits keep that
// answer, so that a comparison costs about as much as its number has digits. A register starts without them,
// and moves on to the next Sharing only when the present one has cost more than the program's length
// warrants.
#pragma once

#include <vector>

#include "values/literals.h"

namespace cliff::builder {

inline constexpr int32_t kWidestPlainRegister = 64;  // bits; narrower registers never share

struct WideRegister {
    enum class Sharing {
        // Every comparison reads every bit.
        None,
        // One chain of ANDs over the high bits. Like a plain condition, it lets an exact query stop branching
        // at the first 1. It takes a bit's first write in its stride, but a second means a new chain.
        Chain,
        // Every comparison reads every bit again.
        Paused,
        // A binary tree of ANDs over all bits, in which a write renews one path. An exact query branches on
        // every pair of random bits.
        Tree,
    };

    std::vector<int32_t> bits;  // lowest first; an index into this is a place
    Sharing sharing = Sharing::None;
    size_t bits_read = 0;  // under this Sharing, by plain comparisons or by new chains
    size_t writes = 0;     // since it began to share

    bool is_built = false;
    bool is_compared_in_branches = false;
    std::vector<int32_t> stale;  // the places written since the logic was last renewed

    size_t chain_start = 0;       // the lowest place in the chain
    FoldedLiteral chain;          // holds if all bits from there on are 0
    std::vector<bool> is_linked;  // for each place, whether the chain has read anything but a constant 0

    // Node k holds if the bits below it are all 0. Its children are 2k and 2k + 1, and the second half are
    // the leaves.
    std::vector<FoldedLiteral> tree;
};

}  // namespace cliff::builder
