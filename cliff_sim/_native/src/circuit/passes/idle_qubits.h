// Renumbering qubits so that none is idle.
#pragma once

#include "circuit/noise.h"

namespace cliff::passes {

// The operations and the targets of noise, with the qubits numbered in the order of their first use. The
// program's bits end as they did.
struct WithoutIdleQubits {
    WithoutIdleQubits(const Program& program, const Noise& noise)
        : ops(program.ops.begin(), program.ops.end()), targets(noise.targets.begin(), noise.targets.end()) {
        std::vector<int32_t> numbers(program.qubits, -1);
        const auto renumber = [&](int32_t& qubit) {
            if (numbers[qubit] < 0) numbers[qubit] = qubits++;
            qubit = numbers[qubit];
        };
        for (Op& op : ops) for_each_qubit(op, renumber);
        for (int32_t& qubit : targets) renumber(qubit);
    }

    int32_t qubits = 0;
    std::vector<Op> ops;
    std::vector<int32_t> targets;
};

}  // namespace cliff::passes
