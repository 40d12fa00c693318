// The chance of one syndrome, by going through the sites with a chance for each value of the open checks.
//
// A check is open from the first site that can flip it to the last. After that only the half of the table in
// which it has its wanted value is kept. The cost is exponential in the number of checks that are open at
// once, so the order of the sites and the basis of the checks are chosen to keep that low. No chance is ever
// subtracted: a small result keeps its digits, and an impossible syndrome gives exactly 0.
#pragma once

#include <optional>
#include <utility>

#include "engines/noise/syndromes.h"

namespace cliff::noise::exact {

// mantissa · 2^exponent.
struct Scaled {
    double mantissa = 0;
    int64_t exponent = 0;
};

// Each open check has a slot, which is a bit of the table's index. A new one takes the slot above the others,
// and the highest moves into a slot that falls free.
struct Trellis {
    static constexpr int32_t kMostWidth = 48;

    struct Step {
        int32_t opens, terms, closes;  // how many of each, in this order
        double none;
    };
    struct Term {
        uint64_t slots;  // that the fault flips
        double chance;
    };
    struct Close {
        int32_t slot, check;
    };

    // A syndrome has a byte for each check. This tells of some impossible ones at no cost.
    bool excludes(std::vector<uint8_t> syndrome) const;

    // Unless `wide`, the table's entries share an exponent, and the result is none if they drift too far
    // apart for that. The width must be within kMostWidth.
    std::optional<Scaled> chance(std::vector<uint8_t> syndrome, bool wide, Job& job) const;

    std::vector<std::pair<int32_t, int32_t>> additions;  // the change of basis: the first gains the second
    std::vector<int32_t> silent;                         // checks that nothing flips, in the new basis
    std::vector<Step> steps;                             // incomplete if the width is over kMostWidth
    std::vector<Term> terms;
    std::vector<Close> closes;
    int32_t width = 0;   // the most checks that are open at once
    double cost = 0;     // entries read
    int32_t tables = 1;  // two if some site has several faults
};

Trellis plan_trellis(const Syndromes& syndromes, Job& job);

}  // namespace cliff::noise::exact
