// Which of a script's measurements are final.
#include "formats/stim/playhead.h"

namespace cliff::stim {

// Until a result is reached, its flag says that no feedback reads it.
std::vector<bool> final_results(const Script& script, const Noise& noise, Host& host) {
    size_t results = size_t(script.size.results);
    std::vector<bool> is_final(results, true), is_used(script.qubits);
    std::vector<Pauli> later(script.qubits, Pauli::I);  // the basis of the qubit's later measurements
    const auto disturb = [&](int32_t qubit) {
        if (later[qubit] != Pauli::I) is_used[qubit] = true;
    };
    const auto measure = [&](int32_t qubit, Pauli basis) {
        if (later[qubit] != basis) disturb(qubit);
        if (is_used[qubit]) is_final[results] = false;
        later[qubit] = basis;
    };
    Pulse pulse(host);
    for (Playhead playhead(script, Playhead::kBackwards); const Command* command = playhead.next();) {
        pulse.add(1 + command->count, 0.5);
        switch (command->verb) {
            case Verb::Measure:
                for (int32_t k = command->count; k--;) {
                    const int32_t qubit = script.operands_of(*command)[k];
                    results--;
                    measure(qubit, command->pauli);
                    is_used[qubit] = !is_final[results];
                }
                break;
            case Verb::MeasureProduct:
                results--;
                for (const int32_t code : script.operands_of(*command))
                    measure(Factor::of(code).qubit, Factor::of(code).pauli);
                for (const int32_t code : script.operands_of(*command))
                    is_used[Factor::of(code).qubit] = !is_final[results];
                break;
            case Verb::MeasureReset:
                for (int32_t k = 0; k < command->count; k++) is_final[--results] = false;
                [[fallthrough]];
            case Verb::Reset:
                for (const int32_t qubit : script.operands_of(*command)) is_used[qubit] = true;
                break;
            case Verb::Apply:
                if (script.gates[command->value]->ops.empty()) break;
                for (const int32_t qubit : script.operands_of(*command)) is_used[qubit] = true;
                break;
            case Verb::Feedback:
                is_final[results - command->value] = false;
                for (const int32_t qubit : script.operands_of(*command)) is_used[qubit] = true;
                break;
            case Verb::Pad:
                results -= command->count;
                break;
            case Verb::Noise: {
                const size_t count = size_t(command->count) * noise.channels[command->value].qubits;
                for (const int32_t qubit : noise.targets.subspan(command->first, count)) disturb(qubit);
                break;
            }
            case Verb::Errors:
                for (const CorrelatedError& error : script.runs[command->value].errors) {
                    pulse.add(1 + int64_t(error.factors.size()), 0.5);
                    for (const Factor& factor : error.factors) disturb(factor.qubit);
                }
                break;
            case Verb::Probe:
            case Verb::Detector:
            case Verb::Observable:
            case Verb::Repeat:
            case Verb::End:
                break;
        }
    }
    return is_final;
}

}  // namespace cliff::stim
