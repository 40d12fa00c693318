#include "formats/stim/products.h"

#include <algorithm>

namespace cliff::stim {
namespace {

// The power of i in the product of two Paulis, in the order I, X, Z, Y. So XZ is −iY.
constexpr int kQuarters[4][4] = {{0, 0, 0, 0}, {0, 0, 3, 1}, {0, 1, 0, 3}, {0, 3, 1, 0}};

BasisChanges make_basis_changes() {
    using namespace letters;
    const auto on_one = [](std::initializer_list<Op> ops) { return Word(0, ops).gate(1, 0); };
    // clang-format off
    const Word to_z[4][2] = {{}, {{0, {h0}}, {0, {h0, x0}}}, {{}, {0, {x0}}}, {{0, {sx0}}, {0, {sx0, x0}}}};
    const Word from_z[4][2] = {{}, {{0, {h0}}, {0, {x0, h0}}}, {{}, {0, {x0}}}, {{0, {sx0, x0}}, {0, {sx0}}}};
    const Word from_zero[4] = {{}, {0, {h0}}, {}, {0, {h0, s0}}};
    // clang-format on
    BasisChanges changes;
    for (int pauli = 0; pauli < 4; pauli++) {
        changes.from_zero[pauli] = from_zero[pauli].gate(1, 0);
        for (int negated = 0; negated < 2; negated++) {
            changes.to_z[pauli][negated] = to_z[pauli][negated].gate(1, 0);
            changes.from_z[pauli][negated] = from_z[pauli][negated].gate(1, 0);
        }
    }
    changes.cx = Word(0, {cx01}).gate(2, 0), changes.cz = Word(0, {cz}).gate(2, 0);
    changes.y_to_x = on_one({sdg0}), changes.x_to_y = on_one({s0});
    return changes;
}

}  // namespace

void Product::assign(std::span<const Target> targets, Pauli basis) {
    factors.clear();
    quarters = 0;
    for (const Target& target : targets) {
        if (target.sort == kCombiner) continue;
        factors.push_back({target.value, target.sort == kPauli ? target.pauli : basis});
        quarters ^= 2 * target.inverted;
    }
    const auto by_qubit = [](Factor a, Factor b) { return a.qubit < b.qubit; };
    if (!std::is_sorted(factors.begin(), factors.end(), by_qubit))
        std::stable_sort(factors.begin(), factors.end(), by_qubit);
    size_t kept = 0;
    for (const Factor factor : factors) {
        if (kept == 0 || factors[kept - 1].qubit != factor.qubit) {
            factors[kept++] = factor;
            continue;
        }
        Pauli& pauli = factors[kept - 1].pauli;
        quarters = (quarters + kQuarters[int(pauli)][int(factor.pauli)]) % 4;
        pauli = Pauli(int(pauli) ^ int(factor.pauli));
        kept -= pauli == Pauli::I;
    }
    factors.resize(kept);
}

const BasisChanges& basis_changes() {
    static const BasisChanges changes = make_basis_changes();
    return changes;
}

// An X or Y on the pivot absorbs each other factor P through a P that the pivot controls. If all factors are
// Z, each is added to the pivot by a CX instead.
Factor fold(std::span<const Factor> factors, std::vector<Fold>& folds) {
    const BasisChanges& changes = basis_changes();
    const auto rank = [](Factor factor) { return factor.pauli == Pauli::Z ? 0 : int(factor.pauli); };
    const Factor pivot = *std::ranges::max_element(factors, {}, rank);
    folds.clear();
    for (const auto& [qubit, pauli] : factors) {
        if (qubit == pivot.qubit) continue;
        if (pivot.pauli == Pauli::Z) {
            folds.push_back({&changes.cx, &changes.cx, {qubit, pivot.qubit}});
            continue;
        }
        if (pauli == Pauli::Y) folds.push_back({&changes.y_to_x, &changes.x_to_y, {qubit, 0}});
        const builder::Gate* const gate = pauli == Pauli::Z ? &changes.cz : &changes.cx;
        folds.push_back({gate, gate, {pivot.qubit, qubit}});
    }
    return pivot;
}

}  // namespace cliff::stim
