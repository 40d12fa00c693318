// Rotations about Pauli operators.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "support/random.h"
#include "values/pauli.h"

namespace cliff::equivalence {

constexpr double kPi = std::numbers::pi;

// Where a rotation belongs among the gates: after this many Clifford gates and absorbed Clifford rotations.
struct Moment {
    size_t gates = 0, absorbed = 0;
};

// Without controls, exp(−iπ·angle·axis/2). With them, the phase exp(iπ·angle) on the states where the axis
// and all controls are −1; those are Hermitian, commute and are independent.
struct Rotation {
    Pauli axis;
    double angle = 0;
    std::vector<Pauli> controls{};
    Moment moment{};

    template <class Visit>
    void for_each_pauli(Visit&& visit) {
        visit(axis);
        for (Pauli& control : controls) visit(control);
    }

    template <class Test>
    bool any_pauli(Test&& test) const {
        for (const Pauli& control : controls) {
            if (test(control)) return true;
        }
        return test(axis);
    }

    bool meets(const Words& mask) const {
        return any_pauli([&](const Pauli& own) { return own.meets(mask); });
    }

    bool commutes(const Pauli& pauli) const {
        return !any_pauli([&](const Pauli& own) { return own.anticommutes(pauli); });
    }

    bool commutes(const Rotation& other) const {
        return !any_pauli([&](const Pauli& own) { return !other.commutes(own); });
    }

    // A bound on its distance from the identity.
    double size() const { return kPi * (angle < 0 ? -angle : angle) / (controls.empty() ? 2 : 1); }
};

// A hash that is linear over GF(2): the key of a product is the XOR of the keys.
inline uint64_t key_of(const Pauli& pauli) {
    uint64_t key = 0;
    for (size_t k = 0; k < pauli.words.size(); k++) {
        for (uint64_t bits = pauli.words[k]; bits; bits &= bits - 1) {
            key ^= splitmix64(0, 64 * k + std::countr_zero(bits));
        }
    }
    return key;
}

}  // namespace cliff::equivalence
