#include "api/equivalence/product.h"

#include <algorithm>
#include <cmath>

#include "support/require.h"

namespace cliff::equivalence {
namespace {

// A phase gate on k qubits is 2^k − 1 rotations. One on more qubits than this stays whole.
constexpr size_t kExpandedQubits = 6;

}  // namespace

Product::Product(const Program& unitary, int ancillas, Job& job)
    : qubits(unitary.qubits),
      ancillas(ancillas),
      ancilla_xs(Pauli::words_for(qubits)),
      ancilla_zs(ancilla_xs),
      tableau(qubits) {
    require(ancillas >= 0 && ancillas <= qubits, "a number of ancillas out of range");
    for (int qubit = qubits - ancillas; qubit < qubits; qubit++) {
        ancilla_zs[qubit / 64 * 2 + 1] = ancilla_xs[qubit / 64 * 2] |= uint64_t(1) << qubit % 64;
    }
    std::vector<int> on;
    size_t done = 0;
    for (const Op& op : unitary.ops) {
        if (!is_gate(op.kind)) not_a_gate();
        if (++done % 1024 == 0) job.advance();
        if (is_clifford(op.kind)) {
            tableau.append(op);
            cliffords.push_back(op);
            continue;
        }
        require(std::ranges::find(on, op.a) == on.end(), "a qubit that controls itself");
        on.push_back(op.a);
        if (op.kind == Kind::Control) continue;
        require(std::isfinite(unitary.angles[op.b]), "an angle that is not finite");
        add_phase_gate(on, std::remainder(unitary.angles[op.b], 2));
        on.clear();
    }
}

void Product::add_phase_gate(const std::vector<int>& on, double angle) {
    if (on.size() > kExpandedQubits) {
        Rotation whole{tableau.z(on[0]), angle};
        for (size_t k = 1; k < on.size(); k++) whole.controls.push_back(tableau.z(on[k]));
        whole.moment.gates = cliffords.size();
        rotations.push_back(std::move(whole));
        return;
    }
    if (on.size() == 1) {  // an S gate is cheaper now than a Clifford rotation later
        const double rest = std::remainder(angle, 0.5);
        if (const int quarters = int(2 * (angle - rest)) & 3) {
            tableau.append(cliffords.emplace_back(Op{Kind::S, on[0], quarters}));
        }
        angle = rest;
    }
    // The projector is the product of (1 − Z)/2 over the qubits.
    const double share = std::ldexp(angle, 1 - int(on.size()));
    add_phase(share / 2);
    for (unsigned subset = 1; subset < 1u << on.size(); subset++) {
        Pauli axis{Words(ancilla_xs.size())};
        for (size_t k = 0; k < on.size(); k++) {
            if (subset >> k & 1) axis *= tableau.z(on[k]);
        }
        rotations.push_back({std::move(axis), odd(subset) ? share : -share, {}, {cliffords.size()}});
    }
}

void Product::add_phase(long double half_turns) {
    phase = std::remainder(phase + half_turns, 2.0L);
    error += kPi * kLongEpsilon;
}

bool Product::clifford_is_trivial() const {
    for (int qubit = 0; qubit < qubits; qubit++) {
        for (const bool is_z : {false, true}) {
            if (!is_z && qubit >= qubits - ancillas) continue;
            Pauli moved = is_z ? Pauli::z_on(qubit, qubits) : Pauli::x_on(qubit, qubits);
            moved *= tableau.rows[2 * qubit + is_z];
            moved.erase(ancilla_zs);
            if (moved.power % 4 || !moved.support().empty()) return false;
        }
    }
    return true;
}

void Product::cycle(Job& job) {
    // A rotation can leave the front only if it keeps the ancillas at 0, and passes those that stay.
    constexpr size_t kMostStaying = 256;
    std::vector<Rotation> staying, moved;
    const size_t half = rotations.size() / 2;
    size_t next = 0;
    for (; next < half && staying.size() < kMostStaying; next++) {
        Rotation& rotation = rotations[next];
        const bool free =
            !rotation.meets(ancilla_xs) &&
            std::ranges::all_of(staying, [&](const Rotation& other) { return rotation.commutes(other); });
        if (free) rotation.for_each_pauli([&](Pauli& pauli) { pauli = tableau.image(pauli); });
        (free ? moved : staying).push_back(std::move(rotation));
        if (next % 64 == 0) job.advance();
    }
    std::move(rotations.begin() + next, rotations.end(), std::back_inserter(staying));
    std::ranges::move(moved, std::back_inserter(staying));
    rotations = std::move(staying);
}

bool Product::use_ancillas() {
    Words still_zero = ancilla_zs;
    bool changed = false;
    for (Rotation& rotation : rotations) {
        rotation.for_each_pauli([&](const Pauli& pauli) {
            for (size_t k = 0; k < still_zero.size(); k += 2) still_zero[k + 1] &= ~pauli.words[k];
        });
        if (rotation.controls.empty() && rotation.meets(still_zero)) {
            rotation.axis.erase(still_zero);
            changed = true;
        }
    }
    return changed;
}

}  // namespace cliff::equivalence
