// The shots of a block that have entered the same blocks that fork. The state of each is
//
//     P · C · R · (φ ⊗ |0…0⟩).
//
// P is its Pauli frame, and the Clifford C is common to all. Before C, a few qubits are *active* and have the
// amplitudes φ, and the others are *dormant*. R is the rotations that are *pending*: they are about Paulis
// that were pulled back through P and C, so they differ between shots only in their signs. One is applied to
// φ only when a measurement does not commute with it, and may then make a dormant qubit active. A measurement
// of active qubits makes one dormant again.
//
// This follows the descriptions of clifft and SymFT.
#pragma once

#include "circuit/tableau.h"
#include "engines/near_clifford/frames/groups.h"

namespace cliff::near_clifford::frames {

// A Branch of engines/noise/forking.h, and the Reference of its own frames.
class Branch {
  public:
    // Starts with the first so many lanes. `probes` says whether those of the noise act.
    Branch(const noise::NoisyProgram& noisy, Run& run, size_t lanes, bool probes);

    std::optional<Lanes> run(Job& job) { return frames.run(*this, job); }
    void keep_only(const Lanes& live);

    bool absolute() const { return true; }
    void gate(const Op& op);
    void non_clifford(const Op& op);
    bool measure(int32_t qubit);
    void reset(int32_t qubit);

    noise::Frames<8> frames;

  private:
    struct Factor {
        Pauli pauli;
        Lanes negated;
    };

    // A phase of `angle` half turns on the part of the state in which all the factors are −1.
    struct Rotation {
        std::vector<Factor> factors;
        double angle;
        bool due = false;
    };

    // Which of the two words that a Pauli has for each 64 qubits.
    enum Side : size_t { kX, kZ };

    void spend(double work);
    int first_dormant_x(const Pauli& pauli, const Words* except = nullptr) const;
    ActivePauli on_active(const Pauli& pauli) const;
    void toggle_dormant(int qubit);

    Words pending_support();
    void drop_trivial_rotations();
    void mark_due_before(const Pauli& measured);
    void apply_due();

    void toss(int32_t qubit, int pivot);
    bool measure_active(int32_t qubit);

    // Changes of basis, which rewrite C and R.
    template <class Change>
    void rewrite(size_t words, Change&& change);
    void fan(Side side, int pivot, const Pauli& pauli);
    void turn_into(const Pauli& pauli, int pivot);
    void move_into_frames(Side side, int pivot, const Lanes& lanes);

    const noise::NoisyProgram* noisy_;
    Run* run_;
    size_t first_lane_ = 0;
    Tableau tableau_;
    Words dormant_;            // as a Pauli with both bits on each dormant qubit
    std::vector<int> active_;  // the qubit of each bit of an index into φ
    std::vector<int32_t> controls_;
    std::vector<Rotation> pending_;  // the earliest first
    Groups groups_;
};

}  // namespace cliff::near_clifford::frames
