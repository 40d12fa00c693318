// A Clifford operator C without its global phase, held as the Paulis C†·X·C and C†·Z·C of each qubit.
#pragma once

#include <utility>

#include "api/equivalence/pauli.h"
#include "circuit/ops.h"

namespace cliff::equivalence {

class Tableau {
  public:
    explicit Tableau(int qubits) {
        for (int qubit = 0; qubit < qubits; qubit++) {
            rows.push_back(Pauli::x_on(qubit, qubits));
            rows.push_back(Pauli::z_on(qubit, qubits));
        }
    }

    Pauli& x(int qubit) { return rows[2 * qubit]; }
    Pauli& z(int qubit) { return rows[2 * qubit + 1]; }

    // C†·P·C
    Pauli image(const Pauli& pauli) const {
        Pauli result{Words(pauli.words.size()), pauli.power};
        for (int qubit : pauli.support()) {
            if (pauli.x(qubit)) result *= rows[2 * qubit];
            if (pauli.z(qubit)) result *= rows[2 * qubit + 1];
        }
        return result;
    }

    // C·P·C†
    Pauli preimage(const Pauli& pauli) const {
        Pauli result{Words(pauli.words.size())};
        for (size_t row = 0; row < rows.size(); row++) {
            if (rows[row].anticommutes(pauli))
                row % 2 ? result.flip_x(int(row / 2)) : result.flip_z(int(row / 2));
        }
        result.power = pauli.power - image(result).power;
        return result;
    }

    // Puts a Clifford gate after C.
    void append(const Op& op) {
        const auto [kind, a, b] = op;
        if (kind == Kind::H) std::swap(x(a), z(a));
        if (kind == Kind::S) x(a).conjugate(z(a), b);
        if (kind == Kind::X) z(a).power += 2;
        if (kind == Kind::SX) z(a).conjugate(x(a), 1);
        if (kind == Kind::CZ) x(a) *= z(b), x(b) *= z(a);
        if (kind == Kind::CX) x(a) *= x(b), z(b) *= z(a);
        if (kind == Kind::Swap) std::swap(x(a), x(b)), std::swap(z(a), z(b));
    }

    // Puts a rotation by quarter turns before C.
    void prepend(const Pauli& axis, unsigned quarters) {
        for (Pauli& row : rows) row.conjugate(axis, quarters);
    }

    std::vector<Pauli> rows;
};

}  // namespace cliff::equivalence
