// Sorts the events into components that can run one after the other, and drops those that no output needs.
#pragma once

#include "engines/near_clifford/compile/events.h"

namespace cliff::compiled {

// The events of each component, in their order. A component has all the events of some factors, and no result
// of a later one flips any of its rotations.
std::vector<std::vector<int32_t>> find_components(const MagicForm& form, const std::vector<Event>& events,
                                                  Effort& effort);

}  // namespace cliff::compiled
