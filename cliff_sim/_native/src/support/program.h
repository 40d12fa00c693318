// A view of a circuit's arrays: the Program of cliff_sim/circuit/model.py.
#pragma once

#include <span>

#include "support/ops.h"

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

    // Throws unless every index is in range and IFs and CONTROLs are closed, so that loops need no checks.
    void validate() const;
};

}  // namespace cliff
