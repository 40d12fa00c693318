// Products of rotations whose axes lie in a small Pauli group, such as that of one or two qubits.
#pragma once

#include <optional>

#include "api/equivalence/rotation.h"

namespace cliff::equivalence {

constexpr int kMaxRank = 8;

// A rotation about an element of a group.
struct GroupRotation {
    unsigned element;
    double angle;
};

// The `replaced` latest rotations equal exp(iπ·phase) times `rotations`, in order of time, to within `error`.
struct Rewrite {
    size_t replaced = 0;
    std::vector<GroupRotation> rotations;
    long double phase = 0;
    double error = 0;
};

// An element is a bit mask. It stands for the product of those generators in ascending order, times i if that
// is needed to make it Hermitian.
class Group {
  public:
    explicit Group(std::vector<const Pauli*> generators);

    unsigned size() const { return unsigned(crossed_.size()); }
    Pauli pauli(unsigned element) const;

    // The k in a·b = i^k·(a ^ b). It is odd if they anticommute.
    unsigned power(unsigned a, unsigned b) const {
        return (imaginary_[a] + imaginary_[b] + 3 * imaginary_[a ^ b] + 2 * parity(crossed_[a] & b)) % 4;
    }

    static unsigned parity(unsigned byte) { return 0x6996 >> ((byte ^ byte >> 4) & 15) & 1; }

    // Looks for fewer non-Clifford rotations that equal the first few of `latest_first`. Coefficients and
    // angles up to `threshold` count as zero. The number of operations spent is added to `work`.
    std::optional<Rewrite> shorten(std::span<const GroupRotation> latest_first, double threshold,
                                   double& work) const;

  private:
    std::vector<const Pauli*> generators_;
    std::vector<unsigned>
        crossed_;  // the generators that an odd number of the element's later ones anticommute with
    std::vector<unsigned> imaginary_;  // 1 if the element has the factor i
};

}  // namespace cliff::equivalence
