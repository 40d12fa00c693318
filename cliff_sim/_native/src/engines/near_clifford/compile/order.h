// Orders in which to do the rotations.
//
// An order follows from a sequence of outputs, if each rotation is done only when an output needs it. An
// output is open while some of the rotations that it needs are done and some are not, and the active width is
// about the number that are open. Finding the best sequence is thus a problem of pathwidth, and these are
// heuristics.
#pragma once

#include "engines/near_clifford/compile/conflicts.h"

namespace cliff::compiled {

using Order = std::vector<Row>;     // of rotations
using Sequence = std::vector<Row>;  // of the outputs that need any

Order program_order(const Rotations& rotations);

Order order_for(const Conflicts& conflicts, const Sequence& sequence, Effort& effort);

// Attempt 0 takes the outputs as they come. The others choose the next by how few it opens, each by its own
// rule.
Sequence greedy_sequence(const Conflicts& conflicts, uint64_t attempt, Effort& effort);

// Moves outputs about, by simulated annealing, for about `time` nanoseconds at most.
Sequence annealed(const Conflicts& conflicts, Sequence sequence, uint64_t seed, double time, Effort& effort);

}  // namespace cliff::compiled
