// The amplitudes of the shots in a branch. Shots share them until a sign or a result sets them apart.
#pragma once

#include "engines/near_clifford/frames/amplitudes.h"
#include "engines/noise/frames.h"

namespace cliff::near_clifford::frames {

using Lanes = noise::Row<8>;  // a bit for each shot of a block

// What the branches of one block have in common.
struct Run {
    Meter meter;
    noise::Chance<8>* chance;  // null in the reference run, which takes the likelier results
    Allowance* allowance;      // null in a dry run, which has no amplitudes and tosses a coin for each result
    int peak_width = 0;

    // No memory holds more qubits. Past them, a dry run goes on for only so long to find the true peak.
    static constexpr int kHopelessWidth = 64;
    static constexpr double kPatience = 1e9;

    void reach(int width) {
        peak_width = std::max(peak_width, width);
        if (!allowance && width > kHopelessWidth) meter.lower_budget(kPatience);
    }
    bool gave_up() const { return peak_width > kHopelessWidth && meter.done() > kPatience; }
};

// A Pauli whose sign is the opposite in some lanes.
struct SignedPauli {
    ActivePauli pauli;
    Lanes negated;
};

// A phase of `angle` half turns on the part of the state in which all the factors are −1.
struct ActiveRotation {
    Lanes among;  // the shots that it acts on
    std::vector<SignedPauli> factors;
    double angle;
    int width;  // of the state, which new qubits in |0⟩ make up
};

// Copies share their amplitudes until one of them changes.
class Groups {
  public:
    Groups(Run& run, const Lanes& live);

    void keep_only(const Lanes& live);

    // The widths must not fall from one rotation to the next.
    void rotate(std::span<const ActiveRotation> rotations);

    // Returns the lanes in which the Pauli is −1, and drops its pivot from the `width` qubits. The reference
    // run settles a tie by `on_tie`.
    Lanes measure(const ActivePauli& pauli, int width, bool on_tie);

  private:
    struct Group {
        Lanes lanes;
        size_t first;  // of the lanes
        size_t done;   // of the current rotations
        std::shared_ptr<Amplitudes> state;
    };

    // Moves the lanes that differ in `bits` from the group's first to a new group. Returns the first's bit.
    bool split(size_t group, const Lanes& bits);

    Lanes draw(const Lanes& lanes, std::array<double, 2> chances, bool on_tie);
    void count(const Group& group, double passes, int width);

    Run* run_;
    std::vector<Group> groups_;
};

}  // namespace cliff::near_clifford::frames
