// Whether a circuit is Clifford once its phases are merged, as `t q; t q;` is.
//
// Phases on the same set of qubits merge across all that commutes with them: operations on other qubits,
// diagonal gates, and a CX that they control. They never merge into or out of a block. Only the sums that
// are not yet Clifford are kept, so the pass gives up at the first operation that one of them cannot cross.
#pragma once

#include <optional>
#include <vector>

#include "circuit/program.h"

namespace cliff::passes {

struct CliffordForm {
    std::vector<Op> ops;        // with no PHASE; all else in the program stays as it is
    std::vector<int64_t> gaps;  // for each operation that was removed, the new position of the next one
};

// A sum counts as Clifford to within the rounding of its terms. A lone angle must be so exactly.
std::optional<CliffordForm> clifford_form(const Program& program);

}  // namespace cliff::passes
