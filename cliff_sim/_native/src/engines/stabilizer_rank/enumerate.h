// The summands of a small simplified core, 64 to a word.
#pragma once

#include "engines/stabilizer_rank/core.h"
#include "values/number.h"

namespace cliff::stabilizer_rank {

// Summands are listed in blocks, within which the first kBlockVariables variables take all their values.
// Summand j has z_v = bit v - 1 of j. These functions leave out the core's scalar, and need words == 1.
constexpr size_t kBlockVariables = 12;

void list_summands(const Core& core, uint64_t block, Complex* summands);

// These need a core of one block, and the first needs core.is_exact().
Exact enumerate_exact(const Core& core);
Rounded enumerate_rounded(const Core& core);

}  // namespace cliff::stabilizer_rank
