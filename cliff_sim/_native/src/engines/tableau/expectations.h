// The expectations of Paulis at the end of a program, with a lane for each.
#pragma once

#include "engines/tableau/fold.h"
#include "engines/tableau/queries.h"

namespace cliff::tableau {

// `memory` is for the strips.
std::vector<double> expectations(const Folded& folded, const Queries& paulis, double memory, Job& job);

}  // namespace cliff::tableau
