// A view of a circuit's arrays: the Program of cliff_sim/circuit/model.py.
#pragma once

#include <span>

#include "circuit/ops.h"

namespace cliff {

struct Program {
    int32_t qubits = 0, bits = 0;
    std::span<const Op> ops;
    std::span<const double> angles;
    std::span<const int32_t> condition_starts, condition_literals;

    std::span<const int32_t> condition(int32_t index) const {
        return condition_literals.subspan(condition_starts[index],
                                          condition_starts[index + 1] - condition_starts[index]);
    }

    // The position of the END_IF that closes the IF at `position`.
    size_t end_of_if(size_t position) const {
        for (size_t depth = 1; depth > 0;) {
            const Kind kind = ops[++position].kind;
            depth += (kind == Kind::If) - (kind == Kind::EndIf);
        }
        return position;
    }

    // Throws unless every index is in range and IFs and CONTROLs are closed, so that loops need no checks.
    void validate() const;
};

}  // namespace cliff
