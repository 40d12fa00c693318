// The trace of a unitary as a sum over paths, shortened by the rules of Amy, "Towards large-scale functional
// verification of universal quantum circuits" (arXiv:1805.06908). They substitute polynomials for variables,
// so they see through Toffoli gates that compute into ancillas, where no few rotations cancel.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "circuit/program.h"
#include "support/job.h"

namespace cliff::equivalence {

using Monomial = std::vector<int32_t>;  // its variables, in ascending order
using Angle = uint64_t;                 // in units of 2^-64 of a turn, so that sums wrap as they should

// √2^root2 times the sum, over all values of the Boolean variables, of the product of exp(i·angle·monomial).
struct PathSum {
    bool is_zero = false;
    int64_t root2 = 0;
    int32_t variables = 0;
    std::vector<std::pair<Monomial, Angle>> terms;
};

// The mean of the diagonal over the strings whose last `ancillas` qubits are 0, without the global phase.
// Angles are cut to whole units. It stops shortening the sum after about `work` operations.
PathSum mean_of_diagonal(const Program& unitary, int ancillas, double work, Job& job);

}  // namespace cliff::equivalence
