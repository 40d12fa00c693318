// Whether a circuit is unitary before its final measurements, and if so its gates and what its bits measure.
#pragma once

#include <vector>

#include "circuit/program.h"

namespace cliff::zx {

struct Survey {
    explicit Survey(const Program& program);

    size_t non_clifford = 0;
    int64_t obstacle = -1;  // the position of a measurement, reset or condition that makes it not unitary

    // The gates are the first operations, and then these copies of the ones that follow other operations.
    size_t leading_gates = 0;
    std::vector<Op> later_gates;

    // Each bit's final value: 0, 1, or 2·(qubit + 1), plus one if negated; negative if it is anything else.
    std::vector<int32_t> bits;
};

}  // namespace cliff::zx
