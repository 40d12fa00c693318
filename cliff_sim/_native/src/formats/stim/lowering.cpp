#include "formats/stim/lowering.h"

#include <algorithm>

#include "formats/stim/limits.h"

namespace cliff::stim {

void Lowering::add(const Instruction& instruction, int64_t position) {
    position_ = position;
    // Like Stim, this counts the results of MPAD as qubits.
    for (const Target& target : instruction.targets) {
        if (target.sort & (kQubit | kPauli)) script_.qubits = std::max(script_.qubits, target.value + 1);
    }
    kMaxWrittenTargets.check(double(instruction.targets.size()));
    lower(instruction);
    script_.size.check_limits();
}

void Lowering::lower(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    const Targets targets = instruction.targets;
    const int32_t count = int32_t(targets.size());
    switch (traits.action) {
        case Action::Clifford:
            return clifford(instruction);
        case Action::LibraryGate:
            return apply(library_gate(traits.library, instruction.arguments, traits.width),
                         values_of(targets));
        case Action::RotateProduct:
        case Action::MeasurePair:
        case Action::MeasureProduct:
            return products(instruction);
        case Action::Measure:
        case Action::MeasureReset:
        case Action::Reset: {
            const Verb verb = traits.action == Action::Measure ? Verb::Measure
                              : traits.action == Action::Reset ? Verb::Reset
                                                               : Verb::MeasureReset;
            for (const Target& target : targets)
                collapse(verb, {target.value, traits.pauli}, target.inverted);
            return noise(instruction, {}, count);
        }
        case Action::Pad:
            for (const Target& target : targets) pad(target.value, 1);
            return noise(instruction, {}, count);
        case Action::Erase:
        case Action::HeraldedChannel:
            pad(false, count);  // Stim allows a '!' here, and ignores it
            return noise(instruction, values_of(targets), count);
        case Action::PauliError:
        case Action::Depolarize:
        case Action::PauliChannel:
            return noise(instruction, values_of(targets), count / traits.width);
        case Action::CorrelatedError:
        case Action::ElseError:
            return correlated_error(instruction);
        case Action::Detector:
            script_.size.detectors++;
            return parity({Verb::Detector}, targets);
        case Action::Observable:
            return observable(instruction);
        case Action::Repeat:
            return open_block(instruction.repetitions);
        case Action::Nothing:
        case Action::Expectation:
        case Action::Leakage:  // check() refuses these two
        case Action::EditRecord:
            return;
    }
}

// A block that runs once, or that does nothing, leaves no commands of its own.
void Lowering::open_block(int64_t repetitions) {
    kMaxDepth.check(double(blocks_.size() + 1));
    blocks_.push_back({position_, repetitions, int32_t(script_.repetitions.size()), script_.size});
    if (repetitions == 1) return;
    script_.commands.push_back({.verb = Verb::Repeat, .value = blocks_.back().index});
    script_.repetitions.push_back(repetitions);
}

void Lowering::close_block() {
    const Block block = blocks_.back();
    blocks_.pop_back();
    if (block.repetitions == 1) return;
    if (script_.commands.back().verb == Verb::Repeat) {
        script_.commands.pop_back();
        script_.repetitions.pop_back();
        return;
    }
    script_.commands.push_back({.verb = Verb::End, .value = block.index});
    script_.size.repeat_since(block.before, double(block.repetitions - 1));
    script_.size.check_limits();
}

const Script& Lowering::finish() {
    for (ErrorRun& run : script_.runs) run.add_channel(builder_);
    return script_;
}

double Lowering::bytes() const {
    return bytes_in_tables_ +
           2 * double(script_.commands.size() * sizeof(Command) + script_.operands.size() * sizeof(int32_t));
}

// Adds the operands to the last command, if that is the same but for its operands, or else to a new one.
void Lowering::emit(Command command, std::span<const int32_t> operands) {
    std::vector<Command>& commands = script_.commands;
    const auto resembles = [&](const Command& last) {
        return last.position == position_ && last.verb != Verb::MeasureProduct && last.verb == command.verb &&
               last.value == command.value && last.pauli == command.pauli && last.negated == command.negated;
    };
    if (commands.empty() || !resembles(commands.back())) {
        command.first = int32_t(script_.operands.size());
        emit_alone(command);
    }
    kMaxWrittenTargets.check(double(script_.operands.size() + operands.size()));
    commands.back().count += int32_t(operands.size());
    for (const int32_t operand : operands) script_.operands.push_back(operand);
}

void Lowering::emit_alone(Command command) {
    command.position = position_;
    script_.commands.push_back(command);
    script_.size.commands++;
}

// Open blocks count once so far, so this checks their first iteration, which has the fewest results.
int32_t Lowering::lookback(const Target& target) const {
    if (target.value == 0) throw ParseError("rec[-0] is no result; the latest is rec[-1]", target.at);
    if (target.value <= script_.size.results) return target.value;
    throw ParseError("rec[-" + std::to_string(target.value) +
                         "] is before the start of the record, which has " +
                         counted(int64_t(script_.size.results), "result") + " here",
                     target.at);
}

std::span<const int32_t> Lowering::values_of(Targets targets) {
    values_.clear();
    for (const Target& target : targets) values_.push_back(target.value);
    return values_;
}

void Lowering::parity(Command command, Targets targets) {
    values_.clear();
    for (const Target& target : targets) {
        if (target.sort == kRecord) values_.push_back(lookback(target));
    }
    script_.size.parity_bits += double(values_.size());
    if (command.verb == Verb::Detector || !values_.empty()) emit(command, values_);
}

void Lowering::observable(const Instruction& instruction) {
    builder::kMaxObservables.check(instruction.arguments[0] + 1);
    const int32_t index = int32_t(instruction.arguments[0]);
    script_.observables = std::max(script_.observables, index + 1);
    parity({.verb = Verb::Observable, .value = index}, instruction.targets);
    for (const Target& target : instruction.targets) {
        if (target.sort == kPauli) probe(index, target);
    }
}

}  // namespace cliff::stim
