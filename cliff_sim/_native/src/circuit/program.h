// A circuit's arrays: the Program of cliff_sim/circuit/model.py, as a view or with storage of its own.
#pragma once

#include <span>
#include <vector>

#include "circuit/ops.h"

namespace cliff {

struct Program {
    int32_t qubits = 0, bits = 0;
    std::span<const Op> ops;
    std::span<const double> angles;
    std::span<const int32_t> condition_starts;
    std::span<const BitLiteral> condition_literals;

    std::span<const BitLiteral> condition(int32_t index) const {
        return condition_literals.subspan(condition_starts[index],
                                          condition_starts[index + 1] - condition_starts[index]);
    }

    // The position of the END_IF that closes the IF at `position`.
    size_t end_of_if(size_t position) const {
        for (size_t depth = 1; depth > 0;) {
            const Kind kind = ops[++position].kind;
            depth += opens_block(kind) - closes_block(kind);
        }
        return position;
    }

    // Throws unless every index is in range and IFs and CONTROLs are closed, so that loops need no checks.
    void validate() const;
};

struct OwnedProgram {
    int32_t qubits = 0, bits = 0;
    std::vector<Op> ops;
    std::vector<double> angles;
    std::vector<int32_t> condition_starts{0};
    std::vector<BitLiteral> condition_literals;

    Program view() const { return {qubits, bits, ops, angles, condition_starts, condition_literals}; }

    // Adds an IF on the literals that were added since the last one.
    void add_if() {
        ops.push_back({Kind::If, int32_t(condition_starts.size() - 1), 0});
        condition_starts.push_back(int32_t(condition_literals.size()));
    }
};

}  // namespace cliff
