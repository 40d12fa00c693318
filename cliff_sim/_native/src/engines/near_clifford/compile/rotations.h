// A program without its noise, as rotations about Paulis on |0…0⟩ and then commuting Pauli measurements.
//
// Every measurement is deferred to the end, as a copy to a fresh qubit, and every Clifford gate is
// pushed past the end. A Pauli fault then only flips the signs of some rows.
#pragma once

#include <optional>

#include "engines/near_clifford/compile/columns.h"
#include "engines/noise/noisy_program.h"

namespace cliff::compiled {

// The first rows are the outputs, which are 1 where their Pauli is -1. The others are the rotations
// exp(-iπ·angle·P/2), last first.
struct Rotations {
    Row rows() const { return outputs + Row(angles.size()); }

    Row outputs = 0;
    std::vector<double> angles;
    Columns columns;
};

// Whether the program uses its bits only for parities and to control Paulis, has no probes, and has no phase
// with very many controls.
bool can_pull_back(const Program& program, const Noise& noise);

// Calls visit(qubits, angle) for each rotation about a product of Zs that makes up the PHASE at this
// position.
template <class Visit>
void for_each_rotation(const Program& program, size_t position, Visit&& visit) {
    unsigned size = 1;
    while (size <= position && program.ops[position - size].kind == Kind::Control) size++;
    const double angle = program.angles[program.ops[position].b] / double(1u << (size - 1));
    std::vector<Qubit> qubits;
    for (unsigned subset = 1; subset < 1u << size; subset++) {
        qubits.clear();
        for (unsigned k = 0; k < size; k++) {
            if (subset >> k & 1) qubits.push_back(program.ops[position - k].a);
        }
        visit(std::span<const Qubit>(qubits), qubits.size() % 2 ? angle : -angle);
    }
}

Rotations pull_back(const Program& program, const noise::Outputs& outputs, Effort& effort);

}  // namespace cliff::compiled
