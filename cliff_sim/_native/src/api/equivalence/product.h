// A unitary as Pauli rotations followed by one Clifford operator. In this form the swaps of routing and the
// choice of Clifford gates leave no trace among the rotations. docs/equivalence.md describes the method.
#pragma once

#include <limits>

#include "api/equivalence/rotation.h"
#include "circuit/program.h"
#include "circuit/tableau.h"
#include "support/job.h"

namespace cliff::equivalence {

constexpr double kLongEpsilon = double(std::numeric_limits<long double>::epsilon());

// The arrays of a unitary Program.
struct Gates {
    std::vector<Op> ops;
    std::vector<double> angles;
    long double phase = 0;
};

// Every change keeps the distance from each multiple of the identity to within what it adds to `error`.
// Distances are operator norms on the states whose ancillas, the last qubits, are 0.
struct Product {
    Product(const Program& unitary, int ancillas, Job& job);

    void add_phase(long double half_turns);

    // Whether the Clifford operator is a multiple of the identity where the ancillas are 0.
    bool clifford_is_trivial() const;

    // Moves the first half of the rotations to the end. This conjugates the product, and brings its ends
    // together.
    void cycle(Job& job);

    // Takes out the factors Z on ancillas that are still 0. Returns whether there were any.
    bool use_ancillas();

    int qubits, ancillas;
    Words ancilla_xs, ancilla_zs;     // masks for the words of a Pauli
    std::vector<Rotation> rotations;  // in order of time
    Tableau tableau;
    // The Clifford operator with its global phase: `absorbed` from last to first, and then `cliffords`.
    std::vector<Rotation> absorbed;
    std::vector<Op> cliffords;
    long double phase = 0;  // in half turns
    double error = 0;

  private:
    void add_phase_gate(const std::vector<int>& on, double angle);
};

}  // namespace cliff::equivalence
