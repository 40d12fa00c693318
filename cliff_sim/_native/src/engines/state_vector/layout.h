// An order of the qubits along an MPS.
#pragma once

#include <vector>

#include "circuit/program.h"

namespace cliff::state_vector {

// The site of each qubit: their own order, or a breadth-first one if that cuts through fewer gates.
std::vector<size_t> lay_out(const Program& program);

}  // namespace cliff::state_vector
