// A noise model as the Builder holds it. cliff_sim/circuit/noise_placement.py decides which calls get which
// rule.
//
// A gate's template lists sites: places among its operations where a rule applies. So noise is copied with
// the gate, through definitions of any depth, and a channel is looked up only once the qubits are known.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace cliff::builder {

// In place of a channel that does nothing.
constexpr int32_t kNoChannel = INT32_MIN;

constexpr int32_t kNoRule = -1;

struct NoiseRule {
    int32_t qubits;
    int32_t channel;                                // for qubits that `local` does not list
    std::map<std::vector<int32_t>, int32_t> local;  // channels for particular qubits, in their order
    bool unconditional_only;                        // it does not apply under a condition
    bool within_calls;                              // it applies even inside a gate that counts as one call
};

struct NoiseSite {
    int32_t position;  // it comes just before this operation of the gate
    int32_t rule;
    int32_t first_qubit;  // in the gate's `site_qubits`
};

// The rules of the instructions other than gates, each on one qubit.
struct InstructionRules {
    int32_t before_measure = kNoRule;
    int32_t readout = kNoRule;  // its channels act on the measured bit, and those of the others on the qubit
    int32_t reset = kNoRule, delay = kNoRule;
};

// What surrounds the code that is being read. Each is a depth of nesting.
struct NoiseContext {
    int32_t conditions = 0;  // bodies of `if`, `else` and `switch`, even where it is known that they run
    int32_t calls = 0;       // gates that count as one call, whose bodies are run without a template
};

}  // namespace cliff::builder
