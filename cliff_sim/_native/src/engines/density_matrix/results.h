// What an evolution leaves, and the queries that read it.
#pragma once

#include "engines/density_matrix/matrix.h"
#include "support/job.h"
#include "values/factors.h"

namespace cliff::density_matrix {

// The state of some qubits at the end, averaged over all branches.
struct FinalState {
    double expectation(const Observable& pauli) const;

    Matrix matrix;
    std::vector<int32_t> slots;  // each qubit's bit in the indices of the matrix, or -1
};

// The joint distribution of some bits at the end.
struct Distribution {
    double marginal(const Observable& pattern) const;  // its factors name bits in place of qubits

    // So many packed shots, from shot `first` of the seed's stream. Rounding noise is never drawn.
    std::vector<uint8_t> draw(uint64_t seed, uint64_t first, size_t count, Job& job) const;

    std::vector<double> chances;
    std::vector<int32_t> places;  // each bit's place in the indices of the chances, or -1
};

}  // namespace cliff::density_matrix
