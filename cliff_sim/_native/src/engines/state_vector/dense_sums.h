// Many expectations or marginals of one dense state, in a few passes over it. Each pass goes by tiles that
// fit the cache, and serves all its queries from a tile before it takes the next.
#pragma once

#include "engines/state_vector/state.h"

namespace cliff::state_vector {

// The Hermitian Pauli with X on the index bits of `x` alone, Z on those of `z` alone, and Y on those of both.
struct IndexPauli {
    uint64_t x = 0, z = 0;
};

// The indices that agree with `wanted` on the bits of `mask`.
struct IndexPattern {
    uint64_t mask = 0, wanted = 0;
};

std::vector<double> pauli_sums(std::span<const Complex> amplitudes, std::span<const IndexPauli> paulis,
                               Job& job);

// Squared magnitudes up to `noise` count as zero.
std::vector<double> pattern_sums(std::span<const Complex> amplitudes, std::span<const IndexPattern> patterns,
                                 double noise, Job& job);

}  // namespace cliff::state_vector
