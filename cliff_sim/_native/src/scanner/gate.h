// A gate with its parameters bound: the template that each of its calls copies.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "support/ops.h"

namespace cliff::scanner {

// A phase in units of 2^-64 turns, so that sums wrap around and never round.
using Turns = uint64_t;

inline Turns turns_of(double half_turns) {
    const Turns size = Turns(std::round(std::ldexp(std::fmod(std::abs(half_turns), 2.0), 63)));
    return half_turns < 0 ? 0 - size : size;
}

inline double half_turns_of(Turns phase) { return std::ldexp(double(int64_t(phase)), -63); }

struct Gate {
    int32_t qubits = 0;
    std::vector<Op> ops;  // on qubits 0, 1, ...
    Turns phase = 0;
    int64_t calls = 1;  // of built-in gates
};

// If a gate on one or two qubits is Clifford, to within `tolerance` in each entry of its matrix, rewrites it
// as a shortest sequence of Clifford operations. A Pauli gate becomes X and S(2) alone.
void shorten_if_clifford(Gate& gate, std::span<const double> angles, double tolerance);

}  // namespace cliff::scanner
