// A gate with its parameters bound: the template that each of its calls copies.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "circuit/builder/noise_rules.h"
#include "circuit/ops.h"

namespace cliff::builder {

// A phase in units of 2^-64 turns, so that sums wrap around and never round.
using Turns = uint64_t;

inline Turns turns_of(double half_turns) {
    const Turns size = Turns(std::round(std::ldexp(std::fmod(std::abs(half_turns), 2.0), 63)));
    return half_turns < 0 ? 0 - size : size;
}

inline double half_turns_of(Turns phase) { return std::ldexp(double(int64_t(phase)), -63); }

// How far a gate or a circuit is from other readings of the same text. A circuit's is the sum of its gates'.
struct Departure {
    double snapped = 0;  // bounds the distance, in operator norm, from the angles as they are written
    Turns u_phase = 0;   // the global phase that the specification's U would add to Qiskit's

    void operator+=(const Departure& other) { snapped += other.snapped, u_phase += other.u_phase; }
};

struct Gate {
    int32_t qubits = 0;
    std::vector<Op> ops;  // on qubits 0, 1, ...
    Turns phase = 0;
    int64_t calls = 1;  // of built-in gates
    Departure departure{};
    bool resets = false;             // as Qiskit's `initialize` does; such a gate is not unitary
    std::vector<NoiseSite> sites{};  // by position
    std::vector<int32_t> site_qubits{};
};

// A gate without noise that belongs to no builder. Its PHASEs index its own angles.
struct PortableGate {
    Gate gate;
    std::vector<double> angles;
};

// If a gate on one or two qubits is Clifford, to within `tolerance` in each entry of its matrix, rewrites it
// as a shortest sequence of Clifford operations. A Pauli gate becomes X and S(2) alone. A gate with noise
// inside it stays as it is.
void shorten_if_clifford(Gate& gate, std::span<const double> angles, double tolerance);

}  // namespace cliff::builder
