#include "api/equivalence/gates.h"

#include <algorithm>
#include <cmath>

namespace cliff::equivalence {
namespace {

// Makes it G·P·G† for a gate G that is H, X, SX or CX.
void push_through(Pauli& pauli, const Op& gate) {
    const auto [kind, a, b] = gate;
    const bool x = pauli.x(a), z = pauli.z(a);
    if (kind == Kind::H && x != z) pauli.flip_x(a), pauli.flip_z(a);
    if ((kind == Kind::H && x && z) || (kind == Kind::X && z)) pauli.power += 2;
    if (kind == Kind::SX && z) pauli.flip_x(a), pauli.power += 3;
    if (kind == Kind::CX && x) pauli.flip_x(b);
    if (kind == Kind::CX && pauli.z(b)) pauli.flip_z(a);
}

// Maps each Pauli to Z on a qubit of its own, applies a phase gate there, and maps them back.
void append(Gates& gates, Rotation rotation) {
    std::vector<Op> basis;
    std::vector<int> targets;
    const auto change = [&](Op gate) {
        basis.push_back(gate);
        rotation.for_each_pauli([&](Pauli& pauli) { push_through(pauli, gate); });
    };
    rotation.for_each_pauli([&](Pauli& pauli) {
        const std::vector<int> support = pauli.support();
        const int target =
            *std::ranges::find_if(support, [&](int qubit) { return !std::ranges::count(targets, qubit); });
        for (int qubit : support) {
            if (pauli.x(qubit)) change({pauli.z(qubit) ? Kind::SX : Kind::H, qubit, 0});
        }
        for (int qubit : support) {
            if (qubit != target) change({Kind::CX, qubit, target});
        }
        if (pauli.power % 4) change({Kind::X, target, 0});
        targets.push_back(target);
    });
    gates.ops.insert(gates.ops.end(), basis.begin(), basis.end());
    for (size_t k = 1; k < targets.size(); k++) gates.ops.push_back({Kind::Control, targets[k], 0});
    if (rotation.controls.empty() && std::remainder(rotation.angle, 0.5) == 0) {
        if (const int quarters = int(2 * rotation.angle) & 3)
            gates.ops.push_back({Kind::S, targets[0], quarters});
    } else {
        gates.ops.push_back({Kind::Phase, targets[0], int32_t(gates.angles.size())});
        gates.angles.push_back(rotation.angle);
    }
    if (rotation.controls.empty()) gates.phase = std::remainder(gates.phase - rotation.angle / 2, 2.0L);
    for (auto gate = basis.rbegin(); gate != basis.rend(); ++gate) {
        gates.ops.push_back(*gate);
        if (gate->kind == Kind::SX) gates.ops.push_back({Kind::X, gate->a, 0});
    }
}

// Maps Paulis to Z and X of one qubit after another, by Clifford rotations that leave the earlier qubits
// alone. `conjugate(axis, quarters)` must apply each of those to all Paulis of interest, the arguments among
// them.
template <class Conjugate>
class Aligner {
  public:
    Aligner(int qubits, Conjugate conjugate)
        : qubits_(qubits), done_(Pauli::words_for(qubits)), conjugate_(conjugate) {}

    // The part of a Pauli on the qubits that are not done.
    Pauli rest(Pauli pauli) const {
        pauli.erase(done_);
        return pauli;
    }

    void onto_z(const Pauli& pauli, int qubit) {
        const Pauli x = Pauli::x_on(qubit, qubits_), z = Pauli::z_on(qubit, qubits_);
        if (rest(pauli).words != z.words) {
            if (!pauli.x(qubit) && !pauli.z(qubit)) {
                const int other = rest(pauli).support()[0];
                rotate_between(x, pauli.x(other) ? Pauli::z_on(other, qubits_) : Pauli::x_on(other, qubits_));
            }
            if (!pauli.x(qubit)) conjugate_(x, 1);
            rotate_between(z, rest(pauli));
        }
        if (Pauli(pauli).take_sign() < 0) conjugate_(x, 2);
    }

    // For a Pauli that anticommutes with Z of the qubit, which stays as it is.
    void onto_x(const Pauli& pauli, int qubit) {
        const Pauli x = Pauli::x_on(qubit, qubits_), z = Pauli::z_on(qubit, qubits_);
        if (rest(pauli).words != x.words) {
            if (!pauli.z(qubit)) conjugate_(z, 1);
            rotate_between(x, rest(pauli));
        }
        if (Pauli(pauli).take_sign() < 0) conjugate_(z, 2);
    }

    void finish(int qubit) {
        for (int half : {0, 1}) done_[qubit / 64 * 2 + half] |= uint64_t(1) << qubit % 64;
    }

  private:
    void rotate_between(Pauli a, const Pauli& b) {
        (a *= b).take_sign();
        conjugate_(a, 1);
    }

    const int qubits_;
    Words done_;
    Conjugate conjugate_;
};

void clifford_to_rotations(Product& product, Job& job) {
    Aligner aligner(product.qubits, [&](const Pauli& axis, unsigned quarters) {
        // C·R becomes (C·K)·(K†·R).
        product.tableau.prepend(axis, quarters);
        product.absorbed.push_back({axis, quarters / 2.0});
        product.rotations.push_back({axis, quarters / -2.0});
        job.advance();
    });
    for (int qubit = 0; qubit < product.qubits; qubit++) {
        aligner.onto_z(product.tableau.z(qubit), qubit);
        aligner.onto_x(product.tableau.x(qubit), qubit);
        aligner.finish(qubit);
    }
}

}  // namespace

Gates clifford_gates(const Product& product, Job& job) {
    Gates gates;
    for (auto rotation = product.absorbed.rbegin(); rotation != product.absorbed.rend(); ++rotation) {
        append(gates, *rotation);
        job.advance();
    }
    gates.ops.insert(gates.ops.end(), product.cliffords.begin(), product.cliffords.end());
    gates.phase = product.phase + gates.phase;
    return gates;
}

Gates gates_in_place(const Product& product, Job& job) {
    Gates gates;
    Tableau before(product.qubits);
    Moment now;
    const auto pass_gates = [&](size_t end) {
        for (; now.gates < end; now.gates++)
            before.append(gates.ops.emplace_back(product.cliffords[now.gates]));
    };
    const auto place = [&](Rotation rotation) {
        pass_gates(rotation.moment.gates);
        rotation.for_each_pauli([&](Pauli& pauli) { pauli = before.preimage(pauli); });
        append(gates, std::move(rotation));
        job.advance();
    };
    const auto pass_absorbed = [&](size_t end) {
        for (; now.absorbed < end; now.absorbed++) {
            const Rotation& rotation = product.absorbed[now.absorbed];
            place(rotation);
            before.prepend(rotation.axis, unsigned(int(2 * rotation.angle)) % 4);
        }
    };
    for (const Rotation& rotation : product.rotations) {
        pass_absorbed(rotation.moment.absorbed);
        place(rotation);
    }
    pass_absorbed(product.absorbed.size());
    pass_gates(product.cliffords.size());
    gates.phase = product.phase + gates.phase;
    return gates;
}

Remainder remainder(Product& product, Job& job) {
    if (!product.clifford_is_trivial()) clifford_to_rotations(product, job);
    std::vector<Rotation> rotations = product.rotations;
    std::vector<Pauli> stabilizers;
    for (int qubit = product.qubits - product.ancillas; qubit < product.qubits; qubit++) {
        stabilizers.push_back(Pauli::z_on(qubit, product.qubits));
    }
    std::vector<Pauli*> paulis;
    for (Pauli& stabilizer : stabilizers) paulis.push_back(&stabilizer);
    for (Rotation& rotation : rotations)
        rotation.for_each_pauli([&](Pauli& pauli) { paulis.push_back(&pauli); });

    Aligner aligner(product.qubits, [&](const Pauli& axis, unsigned quarters) {
        for (Pauli* pauli : paulis) pauli->conjugate(axis, quarters);
        job.advance();
    });
    // No Pauli has X on these qubits, so a gate that they control can take a factor Z off another Pauli.
    std::vector<int> diagonal;
    const auto apply = [&](Op gate) {
        for (Pauli* pauli : paulis) push_through(*pauli, gate);
    };
    const auto separate = [&](const Pauli& pauli, int qubit) {
        const bool is_x = pauli.x(qubit);
        if (is_x) apply({Kind::H, qubit, 0});
        for (int other : diagonal) {
            if (pauli.z(other)) apply({Kind::CX, other, qubit});
        }
        if (is_x) apply({Kind::H, qubit, 0});
    };
    // The stabilizers come first and commute, so each ends as Z on its qubit times Z on those of earlier
    // ones.
    Remainder result;
    for (size_t k = 0; k < paulis.size(); k++) {
        const std::vector<int> support = aligner.rest(*paulis[k]).support();
        if (support.empty()) continue;
        const int qubit = support[0];
        aligner.onto_z(*paulis[k], qubit);
        separate(*paulis[k], qubit);
        const auto partner =
            std::ranges::find_if(paulis, [&](const Pauli* other) { return other->x(qubit); });
        if (partner == paulis.end()) {
            diagonal.push_back(qubit);
        } else {
            aligner.onto_x(**partner, qubit);
            separate(**partner, qubit);
        }
        aligner.finish(qubit);
        if (k < stabilizers.size()) result.ancillas.push_back(qubit);
    }
    for (Rotation& rotation : rotations) {
        if (rotation.axis.support().empty()) {
            result.gates.phase -= rotation.axis.take_sign() * rotation.angle / 2;
        } else {
            append(result.gates, std::move(rotation));
        }
        job.advance();
    }
    product.error += kPi * kLongEpsilon * double(rotations.size());  // of the phase
    return result;
}

}  // namespace cliff::equivalence
