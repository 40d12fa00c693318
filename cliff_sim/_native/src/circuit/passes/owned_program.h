// A program that a pass builds.
#pragma once

#include <vector>

#include "circuit/program.h"

namespace cliff::passes {

// Program's fields, in arrays of its own.
struct OwnedProgram {
    int32_t qubits = 0, bits = 0;
    std::vector<Op> ops;
    std::vector<double> angles;
    std::vector<int32_t> condition_starts{0}, condition_literals;

    Program view() const { return {qubits, bits, ops, angles, condition_starts, condition_literals}; }

    // Adds an IF on the literals that were added since the last one.
    void add_if() {
        ops.push_back({Kind::If, int32_t(condition_starts.size() - 1), 0});
        condition_starts.push_back(int32_t(condition_literals.size()));
    }
};

}  // namespace cliff::passes
