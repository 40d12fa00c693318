// From a product back to gates.
#pragma once

#include "api/equivalence/product.h"

namespace cliff::equivalence {

// The product without its rotations: the Clifford operator, with the global phase.
Gates clifford_gates(const Product& product, Job& job);

// The whole product, with each rotation back in its place among the Clifford gates, where it acts on few
// qubits. Those places hold after one pass of `cancel`, but not after more, nor after any other change.
Gates gates_in_place(const Product& product, Job& job);

struct Remainder {
    Gates gates;
    std::vector<int32_t> ancillas;
};

// The rotations in a basis where they act on few qubits, and where independent ones act on different qubits.
// A Clifford operator that is not trivial becomes rotations first, so that only a phase is left out.
Remainder remainder(Product& product, Job& job);

}  // namespace cliff::equivalence
