// Probabilities of a dynamic circuit on few qubits, in time that does not grow with its branches.
//
// There is a density matrix for each value of the bits that are still to be read. Branches that agree on
// those share a matrix, however they got there.
#pragma once

#include <optional>

#include "circuit/program.h"
#include "engines/density_matrix/matrix.h"
#include "support/job.h"

namespace cliff::density_matrix {

// The most qubits that are in use at once: the size of the matrices.
int32_t width(const Program& program);

// The probability that all these literals hold at the end. None if that takes more operations or bytes.
std::optional<Weight> probability(const Program& program, std::span<const BitLiteral> literals,
                                  double operations, double bytes, Job& job);

}  // namespace cliff::density_matrix
