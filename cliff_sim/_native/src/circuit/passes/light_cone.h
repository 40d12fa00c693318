// The operations that a query depends on, as independent programs.
//
// The query is an observable: a function of some bits, or a Pauli. Going backwards through the program
// (the Heisenberg picture) it becomes a sum of Paulis times functions of bits. The pass keeps track of the
// bits that it may read, and of the qubits on which it may have an X or a Z, a Y being both. An operation
// that changes no such observable is left out. For Z on qubit b:
//
//     h a;  cz a, b;  cx b, c;        all three are left out, since they commute with Z on b
//     h a;  cx a, b;  reset b;        only the reset matters, and it leaves nothing to track
#pragma once

#include "circuit/program.h"

namespace cliff::passes {

// A bit at the end of the program, or a factor of a Pauli there.
struct Target {
    enum Sort : int32_t { kBit, kX, kZ, kY };
    Sort sort;
    int32_t index;  // of the bit or the qubit
};

struct Cone {
    // Its qubits keep their order. Its first bits are those of its targets, and it has at least one bit.
    OwnedProgram program;
    std::vector<int32_t> targets;  // their positions in the list of all targets, ascending
    std::vector<int32_t> qubits;   // the number that each of its qubits has in the whole program
    size_t branchings = 0;         // its IFs, ANDs, resets, and measurements of a qubit that is used again
};

// The gates of all cones together, on the same qubits and with the same angles.
std::vector<Op> light_cone(const Program& unitary, std::span<const Target> targets);

// Each target is in one cone. The expectation of a product of functions of the targets is the product of the
// expectations in the cones. No bit or qubit may be a target twice.
std::vector<Cone> light_cones(const Program& program, std::span<const Target> targets);

}  // namespace cliff::passes
