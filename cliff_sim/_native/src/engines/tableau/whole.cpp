#include "engines/tableau/whole.h"

#include "engines/tableau/local.h"

namespace cliff::tableau {
namespace {

// The first qubit on which it flips |0…0⟩, or -1.
int first_x(const Pauli& pauli) {
    for (size_t k = 0; k < pauli.words.size(); k += 2) {
        if (pauli.words[k]) return int(32 * k) + std::countr_zero(pauli.words[k]);
    }
    return -1;
}

}  // namespace

WholeTableau::WholeTableau(const Program& unitary, Job& job) : tableau_(unitary.qubits) {
    constexpr size_t kStride = 1 << 12;
    job.expect(double(unitary.ops.size()));
    for (size_t done = 0; const Op& op : unitary.ops) {
        tableau_.append(op);
        if (++done % kStride == 0) job.advance(kStride);
    }
}

double WholeTableau::expectation(std::span<const Item> pauli) const {
    Pauli image{Words(Pauli::words_for(qubits()))};
    for (const auto [qubit, letter] : pauli) {
        if (letter & kX) image *= tableau_.rows[2 * size_t(qubit)];
        if (letter & kZ) image *= tableau_.rows[2 * size_t(qubit) + 1];
        image.power += letter == kY;  // Y = i·X·Z
    }
    return first_x(image) >= 0 ? 0 : image.power & 2 ? -1 : 1;
}

// The pattern says that some commuting Paulis are all 1. A product of them that flips no qubit is 1 or -1
// already, and each of the others halves the chance.
Chance WholeTableau::probability(std::span<const Item> pattern) const {
    std::vector<std::pair<int, Pauli>> flipping;  // each with a qubit that no later one flips
    for (const auto [qubit, value] : pattern) {
        Pauli row = tableau_.rows[2 * size_t(qubit) + 1];
        row.power += 2 * value;
        for (const auto& [pivot, earlier] : flipping) {
            if (row.x(pivot)) row *= earlier;
        }
        if (const int pivot = first_x(row); pivot >= 0) {
            flipping.emplace_back(pivot, std::move(row));
        } else if (row.power & 2) {
            return {};
        }
    }
    return {1, int32_t(flipping.size())};
}

}  // namespace cliff::tableau
