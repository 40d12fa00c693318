// Runs a script's commands into the builder, loops and all.
#include <algorithm>

#include "formats/stim/limits.h"
#include "formats/stim/script.h"

namespace cliff::stim {
namespace {

constexpr int64_t kWorkBetweenPolls = 1 << 18;  // commands and their operands

using PauliGates = std::array<builder::Gate, 4>;

PauliGates pauli_gates(int64_t calls) {
    const auto gate = [calls](const char* name) { return find_traits(name)->word.gate(1, calls); };
    return {gate("I"), gate("X"), gate("Z"), gate("Y")};
}

// A place in the unrolled sequence of commands.
class Playhead {
  public:
    explicit Playhead(const Script& script) : script_(&script) {}

    // The next command other than a Repeat or an End, or null after the last.
    const Command* next() {
        while (index_ < script_->commands.size()) {
            const Command& command = script_->commands[index_++];
            if (command.verb == Verb::Repeat) {
                loops_.push_back({index_, script_->repetitions[command.value]});
            } else if (command.verb != Verb::End) {
                return &command;
            } else if (--loops_.back().left) {
                index_ = loops_.back().start;
            } else {
                loops_.pop_back();
            }
        }
        return nullptr;
    }

  private:
    struct Loop {
        size_t start;
        int64_t left;
    };

    const Script* script_;
    size_t index_ = 0;
    std::vector<Loop> loops_;
};

// Result k of the record is bit k.
class Unroller {
  public:
    Unroller(const Script& script, builder::Builder& builder, Host& host)
        : script_(script), builder_(builder), host_(host), playhead_(script) {}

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
            count_work(*command);
        }
    }

  private:
    void count_work(const Command& command) {
        if ((work_ += 1 + command.count) < kWorkBetweenPolls) return;
        work_ = 0;
        host_.poll(0.5 + 0.5 * double(commands_done_) / script_.size.commands);
    }

    std::span<const int32_t> operands(const Command& command) const {
        return std::span(script_.operands).subspan(command.first, command.count);
    }

    void execute(const Command& command) {
        switch (command.verb) {
            case Verb::Apply:
                return apply(command);
            case Verb::Measure:
            case Verb::Reset:
            case Verb::MeasureReset:
                return collapse(command);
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
        const std::span<const int32_t> qubits = operands(command);
        if (!gate.ops.empty()) builder_.mark(command.position);
        for (size_t k = 0; k < qubits.size(); k += gate.qubits) builder_.apply(gate, &qubits[k]);
    }

    void collapse(const Command& command) {
        const BasisChanges& changes = basis_changes();
        const int basis = int(command.pauli);
        const bool measures = command.verb != Verb::Reset, resets = command.verb != Verb::Measure;
        const builder::Gate& before = changes.to_z[basis][command.negated];
        const builder::Gate& after =
            resets ? changes.from_zero[basis] : changes.from_z[basis][command.negated];
        builder_.mark(command.position);
        for (const int32_t& qubit : operands(command)) {
            if (measures && !before.ops.empty()) builder_.apply(before, &qubit);
            if (measures) builder_.measure(qubit, results_++);
            if (resets) builder_.reset(qubit);
            if (!after.ops.empty()) builder_.apply(after, &qubit);
        }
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
            for (const int32_t& qubit : operands(command)) builder_.apply(pauli, &qubit);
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
            work_ += 1 + int64_t(error.factors.size());
            if_set(next_error_bit_++, command.position, [&] {
                for (const Factor& factor : error.factors)
                    builder_.apply(faults_[int(factor.pauli)], &factor.qubit);
            });
        }
    }

    // Those of the whole chain that starts with this run, or none if the run is all of it.
    std::vector<double> chances_if_interrupted(const ErrorRun& first) {
        std::vector<double> chances;
        if (!any_run_continues_) return chances;
        for (Playhead ahead = playhead_; const Command* command = ahead.next(); count_work(*command)) {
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
        for (const int32_t places : operands(command)) bits_.push_back(results_ - places);
        return bits_;
    }

    const Script& script_;
    builder::Builder& builder_;
    Host& host_;
    Playhead playhead_;
    const bool any_run_continues_ = std::ranges::any_of(script_.runs, &ErrorRun::continues);
    const PauliGates paulis_ = pauli_gates(1), faults_ = pauli_gates(0);
    int32_t results_ = 0, first_probe_bit_ = 0;
    int32_t next_error_bit_ = 0, end_error_bit_ = 0;  // those that the open chain has yet to use
    int64_t commands_done_ = 0, work_ = 0;
    std::vector<int32_t> bits_;
};

}  // namespace

void unroll(const Script& script, builder::Builder& builder, Host& host, int64_t& position) {
    Unroller(script, builder, host).run(position);
}

}  // namespace cliff::stim
