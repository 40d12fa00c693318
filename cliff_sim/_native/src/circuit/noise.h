// A circuit's Pauli noise and its detectors: the Noise and Parities of cliff_sim/circuit/noise.py.
//
// Both stand beside the program and not in it. So the program alone is the circuit without noise, which is
// the reference run, and code that knows nothing of noise can work on it.
#pragma once

#include <span>
#include <vector>

#include "circuit/program.h"

namespace cliff {

constexpr bool is_pauli(const Op& op) { return op.kind == Kind::X || (op.kind == Kind::S && op.b == 2); }

// Acts on a site of so many qubits and bits. At most one of its faults happens, each with its own chance.
//
// A fault flips some of the site's components. Components 2k and 2k + 1 are an X and a Z on the site's qubit
// k, and the components after those are its bits. So a heralded Y on one qubit flips 0, 1 and 2.
struct Channel {
    int32_t qubits, bits;
    int32_t first_fault, end_fault;

    int32_t components() const { return 2 * qubits + bits; }
};

// In place of a channel, these mark a probe, which has one qubit and one bit. It flips the bit if the shot
// differs from the reference run by a Pauli that anticommutes with X, or with Z, on the qubit. That is no
// physical operation: it is what Stim means by a Pauli among the targets of an observable.
constexpr int32_t kProbeX = -1, kProbeZ = -2;

// One channel on several sites, independently. It comes just before the operation at `position`, so that it
// is inside a block if that operation is the block's END_IF.
struct NoiseOp {
    int32_t position, channel, sites;
    int32_t first_target;  // the sites' qubits follow each other in the table of targets, from here
    int32_t first_bit;     // and their bits are consecutive, from this one

    bool is_probe() const { return channel < 0; }
};

struct Noise {
    std::span<const NoiseOp> ops;  // by position
    std::span<const int32_t> targets;
    std::span<const Channel> channels;
    std::span<const double> chances;  // of each fault, above 0
    std::span<const int32_t> fault_starts, flips;

    // The components that a fault flips, ascending. There is at least one.
    std::span<const int32_t> flips_of(int32_t fault) const {
        return flips.subspan(fault_starts[fault], fault_starts[fault + 1] - fault_starts[fault]);
    }

    // The chance that one of the channel's faults happens.
    double chance_of(const Channel& channel) const;

    // Throws unless every index is in range, for this program, so that loops need no checks.
    void validate(const Program& program) const;
};

struct OwnedNoise {
    std::vector<NoiseOp> ops;
    std::vector<int32_t> targets;
    std::vector<Channel> channels;
    std::vector<double> chances;
    std::vector<int32_t> fault_starts{0}, flips;

    Noise view() const { return {ops, targets, channels, chances, fault_starts, flips}; }
};

// A channel's chances may add up to this much, as those that were rounded in a file do. They are then scaled.
constexpr double kMostTotalChance = 1 + 1e-7;

// Sums of a program's final bits. A bit may be listed twice, and then cancels.
struct Parities {
    std::span<const int32_t> starts, bits;

    size_t size() const { return starts.size() - 1; }
    std::span<const int32_t> operator[](size_t index) const {
        return bits.subspan(starts[index], starts[index + 1] - starts[index]);
    }

    void validate(const Program& program) const;
};

}  // namespace cliff
