// Polynomials in Boolean variables: over GF(2) for values, and with angles as coefficients for phases.
#pragma once

#include <algorithm>
#include <iterator>
#include <unordered_map>

#include "api/equivalence/paths.h"
#include "api/equivalence/rotation.h"

namespace cliff::equivalence {

constexpr Angle kHalfTurn = Angle(1) << 63, kQuarterTurn = kHalfTurn / 2, kEighthTurn = kHalfTurn / 4;

struct MonomialHash {
    size_t operator()(const Monomial& monomial) const {
        uint64_t hash = 0;
        for (int32_t variable : monomial) hash = splitmix64(0, hash + uint64_t(variable));
        return size_t(hash);
    }
};

using Parity = std::vector<Monomial>;  // their XOR
using Phases = std::unordered_map<Monomial, Angle, MonomialHash>;

inline Monomial operator*(const Monomial& a, const Monomial& b) {
    Monomial product;
    product.reserve(a.size() + b.size());
    std::ranges::set_union(a, b, std::back_inserter(product));
    return product;
}

inline Monomial without(Monomial monomial, int32_t variable) {
    std::erase(monomial, variable);
    return monomial;
}

inline void toggle(Parity& parity, const Monomial& monomial) {
    if (std::erase(parity, monomial) == 0) parity.push_back(monomial);
}

// Adds angle·factor·parity to `sum`, by a ⊕ b = a + b − 2ab. The finer the angle, the more terms that takes:
// it returns false once there are over `most`. The number of terms that it made is added to `made`.
inline bool add_lifted(Phases& sum, Angle angle, const Monomial& factor, const Parity& parity, size_t most,
                       double& made) {
    if (angle == kHalfTurn) {
        for (const Monomial& monomial : parity) sum[factor * monomial] += angle;
        made += double(parity.size());
        return sum.size() <= most;
    }
    Phases lifted;
    std::vector<std::pair<Monomial, Angle>> added;
    for (const Monomial& next : parity) {
        added.assign({{factor * next, angle}});
        for (const auto& [monomial, coefficient] : lifted) {
            if (coefficient % kHalfTurn) added.emplace_back(monomial * next, 0 - 2 * coefficient);
        }
        for (auto& [monomial, coefficient] : added) lifted[std::move(monomial)] += coefficient;
        made += double(added.size());
        if (lifted.size() > most) return false;
    }
    for (const auto& [monomial, coefficient] : lifted) sum[monomial] += coefficient;
    return sum.size() <= most;
}

}  // namespace cliff::equivalence
