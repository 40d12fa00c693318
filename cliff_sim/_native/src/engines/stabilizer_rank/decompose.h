// Stabilizer decomposition: a core as a sum of smaller ones.
#pragma once

#include "engines/stabilizer_rank/core.h"

namespace cliff::stabilizer_rank {

// Two or three simplified cores that add up to this one, which is simplified and has terms but no outputs.
// Those that are zero are left out.
std::vector<Core> decompose(const Core& core);

// The binary logarithm of the number of leaves that the worst case would have.
double worst_case_log2(const Core& core);

}  // namespace cliff::stabilizer_rank
