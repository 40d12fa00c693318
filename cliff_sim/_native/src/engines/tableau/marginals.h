// The probabilities of many patterns on a few bits each.
//
// This is the method of support.h for many sets of bits at once. Each set has neighbouring lanes within one
// word, and its coins are reduced as they go by. Under noise, each set also has a table with the chance of
// every value of its fixed parities. Chances are only added and multiplied, so a small one keeps its digits.
#pragma once

#include "engines/tableau/fold.h"
#include "engines/tableau/queries.h"

namespace cliff::tableau {

constexpr size_t kMostBits = 64, kMostNoisyBits = 8;  // in a pattern

// The bits of each pattern ascend. `memory` is for the strips.
std::vector<Chance> marginals(const Folded& folded, const Queries& patterns, double memory, Job& job);

}  // namespace cliff::tableau
