// A Clifford operator C without its global phase, held as the Paulis C†·X·C and C†·Z·C of each qubit.
#pragma once

#include <utility>

#include "circuit/ops.h"
#include "values/pauli.h"

namespace cliff {

class Tableau {
  public:
    explicit Tableau(int qubits) {
        for (int qubit = 0; qubit < qubits; qubit++) {
            rows.push_back(Pauli::x_on(qubit, qubits));
            rows.push_back(Pauli::z_on(qubit, qubits));
        }
    }

    static double bytes(int qubits) { return 2.0 * qubits * (48 + 8 * double(Pauli::words_for(qubits))); }

    // Nanoseconds for setting up, and for so many operations if no measurement is random, roughly.
    static double cost(int qubits, size_t ops) {
        return bytes(qubits) + double(ops) * (14 + 2 * double(Pauli::words_for(qubits)));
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
        switch (kind) {
            case Kind::H:
                return std::swap(x(a), z(a));
            case Kind::S:
                return x(a).conjugate(z(a), b);
            case Kind::X:
                z(a).power += 2;
                return;
            case Kind::SX:
                return z(a).conjugate(x(a), 1);
            case Kind::CZ:
                x(a) *= z(b), x(b) *= z(a);
                return;
            case Kind::CX:
                x(a) *= x(b), z(b) *= z(a);
                return;
            case Kind::Swap:
                return std::swap(x(a), x(b)), std::swap(z(a), z(b));
            case Kind::Control:
            case Kind::Phase:
            case CLIFF_NON_GATES:
                throw std::invalid_argument("an operation that is not a Clifford gate");
        }
    }

    // Puts a rotation by quarter turns before C.
    void prepend(const Pauli& axis, unsigned quarters) {
        for (Pauli& row : rows) row.conjugate(axis, quarters);
    }

    // Measures a qubit of the state C|0…0⟩, and changes C to prepare the state that is left. A result that
    // could be either is 0. Adds the words that it reads to `work`.
    bool measure(int qubit, double& work);

    std::vector<Pauli> rows;
};

}  // namespace cliff
