// Runs of gates on one or two qubits, multiplied into one matrix each.
#pragma once

#include "engines/state_vector/state.h"

namespace cliff::state_vector {

// Row by row. With two qubits, the first is the low bit of an index.
using Matrix2 = std::array<Complex, 4>;
using Matrix4 = std::array<Complex, 16>;

// What a gate does to its last qubit where its controls are 1. SWAP and CONTROL have no such matrix.
Matrix2 matrix_of(const Op& op, std::span<const double> angles);

// A matrix on one or two slots, or else a phase where all slots of `mask` are 1.
struct Fused {
    uint64_t mask = 0;
    int first = -1, second = -1;
    Matrix4 matrix{};  // a gate on one slot is the identity on the second; a phase is entry 0
    size_t gates = 0;  // how many operations it stands for
};

// slots[q] is the bit of an amplitude's index that belongs to qubit q. Swaps only change this map.
std::vector<Fused> fuse(Gates gates, std::vector<int>& slots);

}  // namespace cliff::state_vector
