// Probabilities of a dynamic circuit on few qubits, in time that does not grow with its branches.
//
// There is a density matrix for each value of the bits that are still to be read. Branches that agree on
// those share a matrix, however they got there.
#pragma once

#include <optional>

#include "circuit/noise.h"
#include "engines/density_matrix/results.h"
#include "support/job.h"

namespace cliff::density_matrix {

// How noise is added up. Rounding hides a term that is 1e-16 of the matrix that it is added to, and a
// measurement may later leave only that term. So faults have an order, which is about their chance's
// logarithm to the base 1/256, and each total order below `orders` has matrices of its own.
struct Mixing {
    int32_t orders = 0;
    bool blurred = false;  // gives an upper bound, as matrix.h explains
};

struct Result {
    Weight weight;
    double share_apart = 0;  // that comes from the orders with matrices of their own
};

// The most qubits that are in use at once, if the `kept` ones are in use at the end: the size of the
// matrices.
int32_t width(const Program& program, const Noise& noise, std::span<const int32_t> kept);

// None if it takes more operations or bytes.
std::optional<FinalState> final_state(const Program& program, const Noise& noise,
                                      std::span<const int32_t> kept, double operations, double bytes,
                                      Job& job);

// Likewise. If `blurred`, the chances are upper bounds.
std::optional<Distribution> distribution(const Program& program, const Noise& noise,
                                         std::span<const int32_t> kept, bool blurred, double operations,
                                         double bytes, Job& job);

// The probability that all these literals hold at the end. None if that takes more operations or bytes.
std::optional<Result> probability(const Program& program, const Noise& noise, Mixing mixing,
                                  std::span<const BitLiteral> literals, double operations, double bytes,
                                  Job& job);

}  // namespace cliff::density_matrix
