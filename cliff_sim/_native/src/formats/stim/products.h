// Products of Paulis, and the Clifford gates that turn one into a Z on a single qubit.
#pragma once

#include "formats/stim/instruction.h"

namespace cliff::stim {

struct Factor {
    int32_t qubit;
    Pauli pauli;

    // As one integer, and back.
    int32_t code() const { return 4 * qubit + int(pauli); }
    static Factor of(int32_t code) { return {code / 4, Pauli(code % 4)}; }
};

// i^quarters times its factors, which are on different qubits, ascending, and none of which is the identity.
struct Product {
    std::vector<Factor> factors;
    int quarters = 0;

    // Becomes the product of these targets in order, each negated if it is inverted. A plain qubit stands for
    // the Pauli `basis`, and combiners are skipped.
    void assign(std::span<const Target> targets, Pauli basis = Pauli::I);

    bool is_hermitian() const { return quarters % 2 == 0; }
    bool negated() const { return quarters == 2; }
};

// The gates that lowering puts around a measurement, a reset or a rotation. None counts as a call.
struct BasisChanges {
    // Indexed by a Pauli P and by whether it is negated. `to_z` turns ±P into Z, and `from_z` is its inverse.
    builder::Gate to_z[4][2], from_z[4][2];
    builder::Gate from_zero[4];  // turns |0⟩ into the +1 eigenstate whose first amplitude is positive
    builder::Gate cx, cz, y_to_x, x_to_y;
};

const BasisChanges& basis_changes();

// A gate of one operation, on one qubit or two, and its inverse.
struct Fold {
    const builder::Gate *gate, *inverse;
    int32_t qubits[2];
};

// Lists gates that turn a product of one or more factors into one of those factors, and returns that one.
Factor fold(std::span<const Factor> factors, std::vector<Fold>& folds);

}  // namespace cliff::stim
