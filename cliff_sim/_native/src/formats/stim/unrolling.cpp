// Runs a script's commands into the builder, loops and all.
#include "formats/stim/limits.h"
#include "formats/stim/playhead.h"

namespace cliff::stim {
namespace {

using PauliGates = std::array<builder::Gate, 4>;

PauliGates pauli_gates(int64_t calls) {
    const auto gate = [calls](const char* name) { return find_traits(name)->word.gate(1, calls); };
    return {gate("I"), gate("X"), gate("Z"), gate("Y")};
}

// Result k of the record is bit k.
class Unroller {
  public:
    Unroller(const Script& script, builder::Builder& builder, Host& host, bool for_state)
        : script_(script), builder_(builder), pulse_(host) {
        if (!for_state) return;
        plain_ = final_results(script, builder.built().noise.view(), host);
        is_finished_.resize(script.qubits);
    }

    void run(int64_t& position) {
        const Size& size = script_.size;
        builder_.add_qubits(script_.qubits);
        builder_.add_bits(int64_t(size.results), true);
        first_probe_bit_ = builder_.add_bits(int64_t(script_.probe_bits.size()), false);
        builder_.expect(size.ops, size.calls);
        if (size.results > 0) builder_.count_as_measuring();
        if (script_.observables) builder_.add_to_observable(script_.observables - 1, {});
        for (const auto& [observable, index] : script_.probe_bits) {
            const int32_t bit = first_probe_bit_ + index;
            builder_.add_to_observable(observable, {&bit, 1});
        }
        for (; const Command* command = playhead_.next(); commands_done_++) {
            position = command->position;
            execute(*command);
            count_work(command->count);
        }
    }

  private:
    void count_work(size_t operands) {
        pulse_.add(1 + int64_t(operands), 0.5 + 0.5 * double(commands_done_) / script_.size.commands);
    }

    void execute(const Command& command) {
        switch (command.verb) {
            case Verb::Apply:
                return apply(command);
            case Verb::Measure:
            case Verb::Reset:
            case Verb::MeasureReset:
                return collapse(command);
            case Verb::MeasureProduct:
                return measure_product(command);
            case Verb::Pad:
                if (command.negated) builder_.mark(command.position);
                for (int32_t k = 0; k < command.count; k++)
                    builder_.write(results_++, FoldedLiteral::constant(command.negated));
                return;
            case Verb::Feedback:
                return feedback(command);
            case Verb::Noise:
                return builder_.add_noise(command.value, command.count, command.first,
                                          results_ - command.count);
            case Verb::Probe:
                return probe(command);
            case Verb::Errors:
                return errors(command);
            case Verb::Detector:
                return builder_.add_detector(recorded(command));
            case Verb::Observable:
                return builder_.add_to_observable(command.value, recorded(command));
            case Verb::Repeat:  // the playhead takes these two
            case Verb::End:
                return;
        }
    }

    void apply(const Command& command) {
        const builder::Gate& gate = *script_.gates[command.value];
        const std::span<const int32_t> qubits = script_.operands_of(command);
        if (!gate.ops.empty()) builder_.mark(command.position);
        for (size_t k = 0; k < qubits.size(); k += gate.qubits) builder_.apply(gate, &qubits[k]);
    }

    bool next_is_plain() const { return !plain_.empty() && plain_[results_]; }

    void measure_finally(int32_t qubit) { builder_.measure(qubit, results_), is_finished_[qubit] = true; }

    void collapse(const Command& command) {
        const GatesAround gates = gates_around(command.verb, command.pauli, command.negated);
        builder_.mark(command.position);
        for (const int32_t qubit : script_.operands_of(command)) collapse(command.verb, gates, qubit);
    }

    void collapse(Verb verb, const GatesAround& gates, int32_t qubit) {
        if (verb == Verb::Measure && next_is_plain()) return measure_finally(qubit), void(results_++);
        if (!gates.before.ops.empty()) builder_.apply(gates.before, &qubit);
        if (verb != Verb::Reset) builder_.measure(qubit, results_++);
        if (verb != Verb::Measure) builder_.reset(qubit);
        if (!gates.after.ops.empty()) builder_.apply(gates.after, &qubit);
        // Two Z gates keep a measurement from passing for final among the plain ones that follow it.
        for (int k = 0; k < 2 && verb == Verb::Measure && !plain_.empty(); k++)
            builder_.apply(faults_[int(Pauli::Z)], &qubit);
    }

    void measure_product(const Command& command) {
        factors_.clear();
        for (const int32_t code : script_.operands_of(command)) factors_.push_back(Factor::of(code));
        builder_.mark(command.position);
        if (next_is_plain()) {
            for (const Factor& factor : factors_) measure_finally(factor.qubit);
            results_++;
            return;
        }
        const auto [qubit, pauli] = fold(factors_, folds_);
        for (const Fold& step : folds_) builder_.apply(*step.gate, step.qubits);
        collapse(Verb::Measure, gates_around(Verb::Measure, pauli, command.negated), qubit);
        for (auto step = folds_.rbegin(); step != folds_.rend(); ++step)
            builder_.apply(*step->inverse, step->qubits);
    }

    // Runs `body` where a bit is 1.
    template <class Body>
    void if_set(int32_t bit, int64_t position, Body body) {
        const FoldedLiteral literal = builder_.read(bit);
        const builder::Condition condition = builder_.all_of({&literal, 1});
        if (condition == builder::kNever) return;
        builder_.mark(position);
        if (condition != builder::kAlways) builder_.open(condition);
        body();
        if (condition != builder::kAlways) builder_.close();
    }

    void feedback(const Command& command) {
        const builder::Gate& pauli = paulis_[int(command.pauli)];
        if_set(results_ - command.value, command.position, [&] {
            for (const int32_t& qubit : script_.operands_of(command)) builder_.apply(pauli, &qubit);
        });
    }

    void probe(const Command& command) {
        const int32_t bit = first_probe_bit_ + command.value;
        if (command.pauli != Pauli::Z) builder_.add_noise(kProbeX, 1, command.first, bit);
        if (command.pauli != Pauli::X) builder_.add_noise(kProbeZ, 1, command.first, bit);
    }

    // A chain that is all in one run is one channel. Any other chain draws, at its start, a bit for each of
    // its errors, of which at most one is 1. Each error is then a Pauli under its bit, which is still affine.
    void errors(const Command& command) {
        const ErrorRun& run = script_.runs[command.value];
        if (next_error_bit_ == end_error_bit_) {
            const std::vector<double> chances = chances_if_interrupted(run);
            if (chances.empty()) return builder_.add_noise(run.channel, 1, run.first_target);
            next_error_bit_ = builder_.add_bits(int64_t(chances.size()), false);
            end_error_bit_ = next_error_bit_ + int32_t(chances.size());
            builder_.add_noise(add_choice_among(chances, builder_), 1, 0, next_error_bit_);
        }
        for (const CorrelatedError& error : run.errors) {
            count_work(error.factors.size());
            if_set(next_error_bit_++, command.position, [&] {
                for (const Factor& factor : error.factors) {
                    if (is_finished_.empty() || !is_finished_[factor.qubit])
                        builder_.apply(faults_[int(factor.pauli)], &factor.qubit);
                }
            });
        }
    }

    // Those of the whole chain that starts with this run, or none if the run is all of it.
    std::vector<double> chances_if_interrupted(const ErrorRun& first) {
        std::vector<double> chances;
        if (!script_.has_interrupted_chain) return chances;
        for (Playhead ahead = playhead_; const Command* command = ahead.next(); count_work(0)) {
            if (command->verb != Verb::Errors) continue;
            const ErrorRun& run = script_.runs[command->value];
            if (!run.continues) break;
            if (chances.empty()) {
                for (const CorrelatedError& error : first.errors) chances.push_back(error.chance);
            }
            for (const CorrelatedError& error : run.errors) chances.push_back(error.chance);
            kMaxScatteredErrors.check(double(chances.size()));
        }
        return chances;
    }

    std::span<const int32_t> recorded(const Command& command) {
        bits_.clear();
        for (const int32_t places : script_.operands_of(command)) bits_.push_back(results_ - places);
        return bits_;
    }

    const Script& script_;
    builder::Builder& builder_;
    Pulse pulse_;
    Playhead playhead_{script_, Playhead::kForwards};
    std::vector<bool> plain_;        // for each result, or for none: its measurement gets no gates
    std::vector<bool> is_finished_;  // for each qubit, or for none: noise comes too late to change its state
    const PauliGates paulis_ = pauli_gates(1), faults_ = pauli_gates(0);
    int32_t results_ = 0, first_probe_bit_ = 0;
    int32_t next_error_bit_ = 0, end_error_bit_ = 0;  // those that the open chain has yet to use
    int64_t commands_done_ = 0;
    std::vector<Factor> factors_;
    std::vector<Fold> folds_;
    std::vector<int32_t> bits_;
};

}  // namespace

void unroll(const Script& script, builder::Builder& builder, Host& host, bool for_state, int64_t& position) {
    Unroller(script, builder, host, for_state).run(position);
}

}  // namespace cliff::stim
