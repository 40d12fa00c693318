// A circuit that is lowered but not yet unrolled.
//
// The text is read once, into commands that each take a few calls of the builder. Gates, channels and lists
// of targets are made then, and all iterations of a loop share them. So the unrolled size is known, and held
// to the limits, before any of it is built.
#pragma once

#include "formats/stim/channels.h"
#include "formats/stim/host.h"

namespace cliff::stim {

// `first` and `count` select from the script's operands, unless a verb says otherwise.
enum class Verb : uint8_t {
    Apply,           // gates[value] to each group of qubits
    Measure,         // each qubit, in the basis `pauli`, with the result inverted if `negated`
    Reset,           // each qubit, in that basis
    MeasureReset,    // both
    MeasureProduct,  // one product of two or more factors, given by their codes, and perhaps `negated`
    Pad,             // `count` results that are all `negated`
    Feedback,        // `pauli` on each qubit if the result `value` places back is 1
    Noise,       // the channel `value` on `count` sites from the builder's target `first`; any bits are the
                 // latest results
    Probe,       // `pauli` on the builder's target `first`, into the probe bit `value`
    Errors,      // runs[value]
    Detector,    // of the results so many places back
    Observable,  // the same, added to the observable `value`
    Repeat,      // the commands up to the End with the same `value`, repetitions[value] times
    End,
};

struct Command {
    Verb verb;
    Pauli pauli = Pauli::I;
    bool negated = false;
    int32_t value = 0, first = 0, count = 0;
    int64_t position = 0;  // of its instruction in the text
};

// The gates before and after the MEASURE, the RESET or both that a verb puts on one qubit.
struct GatesAround {
    const builder::Gate &before, &after;
};
GatesAround gates_around(Verb verb, Pauli basis, bool negated);

// Of an unrolled circuit. Doubles cannot overflow here, and are exact within the limits.
struct Size {
    double ops = 0, calls = 0, results = 0, noise_ops = 0, detectors = 0, parity_bits = 0;
    double commands = 0;

    // Adds `times` copies of what has been added since this was `before`.
    void repeat_since(const Size& before, double times);
    void check_limits() const;
    double bytes() const;
};

struct Script {
    std::vector<Command> commands;
    std::vector<int32_t> operands;
    std::vector<const builder::Gate*> gates;
    std::vector<int64_t> repetitions;
    std::vector<ErrorRun> runs;
    std::map<int32_t, int32_t>
        probe_bits;  // for each observable with a Pauli target; they follow the results
    int32_t qubits = 0, observables = 0;
    bool has_interrupted_chain = false;  // some run continues another
    bool measures_with_gates = false;    // some Measure or MeasureProduct is more than a MEASURE
    Size size;

    std::span<const int32_t> operands_of(const Command& command) const {
        return std::span(operands).subspan(command.first, command.count);
    }
};

// For each result of a measurement, whether that is final as in circuit/passes/final_measurements.h, with
// products and other bases taken as measurements and not as the gates that they become. It is not final
// if one of its qubits is measured again in another basis, or after noise. (final_results.cpp)
std::vector<bool> final_results(const Script& script, const Noise& noise, Host& host);

// Runs a script into an empty builder. The other arguments are as for read(). (unrolling.cpp)
void unroll(const Script& script, builder::Builder& builder, Host& host, bool for_state, int64_t& position);

}  // namespace cliff::stim
