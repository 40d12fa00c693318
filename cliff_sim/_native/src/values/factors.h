// Observables that are products of one-qubit factors: Paulis, and the projectors of marginals.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "support/require.h"

namespace cliff {

// Zero and One project a qubit onto that value.
enum class Letter : int32_t { Zero, One, X, Y, Z };

struct QubitFactor {
    int32_t qubit;
    Letter letter;

    bool flips() const { return letter == Letter::X || letter == Letter::Y; }
    bool signs() const { return letter == Letter::Y || letter == Letter::Z; }
    bool projects() const { return letter <= Letter::One; }
    auto operator<=>(const QubitFactor&) const = default;
};

// At least one factor, in order of their qubits, which differ.
using Observable = std::vector<QubitFactor>;

// Each factor is coded as 8 · qubit + letter, and -1 ends an observable. The letters are all projectors or
// all Paulis.
inline std::vector<Observable> observables_of(std::span<const int64_t> codes, size_t qubits,
                                              bool projectors) {
    std::vector<Observable> found;
    Observable next;
    for (const int64_t code : codes) {
        if (code >= 0) {
            const QubitFactor factor{int32_t(code / 8), Letter(code % 8)};
            require(
                size_t(code / 8) < qubits && factor.letter <= Letter::Z && factor.projects() == projectors,
                "a factor out of range");
            next.push_back(factor);
            continue;
        }
        std::ranges::sort(next);
        require(!next.empty() && std::ranges::adjacent_find(next, {}, &QubitFactor::qubit) == next.end(),
                "an observable needs factors on different qubits");
        found.push_back(next);
        next.clear();
    }
    require(next.empty(), "an observable without an end");
    return found;
}

}  // namespace cliff
