// The value of a simplified core without outputs, and what finding it will cost.
#pragma once

#include <optional>

#include "engines/stabilizer_rank/core.h"
#include "support/job.h"
#include "values/number.h"

namespace cliff::stabilizer_rank {

// The binary logarithm of the operations that evaluation takes, estimated from a few random paths down its
// recursion (Knuth's estimator). The paths are the same each time. Once they have taken `effort`
// operations, what is left counts as the worst case.
double estimate_log2(const Core& core, double effort, Job& job);

// About `count` cores that add up to this one, or fewer if splitting further would repeat work.
std::vector<Core> pieces(const Core& core, size_t count, Job& job);

// The value of each core without its `phase`: exact if the core is, and nothing if that overflows.
std::vector<std::optional<Value>> evaluate(std::span<const Core* const> cores, Job& job);

}  // namespace cliff::stabilizer_rank
