// Holds an instruction to its traits.
#include <cmath>

#include "circuit/noise.h"
#include "formats/stim/instruction.h"
#include "support/errors.h"

namespace cliff::stim {
namespace {

[[noreturn]] void refuse(const Instruction& instruction, const std::string& fault, const char* at = nullptr) {
    throw ParseError(std::string(instruction.name) + " " + fault, at ? at : instruction.name.data());
}

void check_arguments(const Instruction& instruction) {
    const auto [numbers, least, most] = instruction.traits->arguments;
    const int64_t given = int64_t(instruction.arguments.size());
    if (given < least || given > most) {
        const std::string wanted =
            most ? (least < most ? "at most " : "") + counted(most, "argument") : "nothing";
        refuse(instruction, "takes " + wanted + " in parentheses, but has " + std::to_string(given));
    }
    double sum = 0;
    for (int64_t k = 0; k < given; k++) {
        const double number = instruction.arguments[k];
        const char* const at = instruction.argument_places[k];
        if (numbers == Numbers::Chances && !(number >= 0 && number <= 1))
            refuse(instruction, "takes probabilities, which are from 0 to 1", at);
        if (numbers == Numbers::Chances && (sum += number) > kMostTotalChance)
            refuse(instruction, "has probabilities that add up to more than 1", at);
        if (numbers == Numbers::Index && (number < 0 || number != std::floor(number)))
            refuse(instruction, "takes an index, which is a whole number from 0 up", at);
    }
}

const char* described(uint8_t sorts) {
    if (sorts & kQubit)
        return sorts & kRecord ? "only qubits, rec[-k] and sweep[k]" : "only qubits, such as 5";
    if (sorts & kRecord) return sorts & kPauli ? "only rec[-k], and Paulis such as X5" : "only rec[-k]";
    return sorts ? "only products of Paulis, such as X5*Z6" : "no targets";
}

void check_sorts(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    for (const Target& target : instruction.targets) {
        if (traits.action == Action::Pad && (target.sort != kQubit || target.inverted || target.value > 1))
            refuse(instruction, "takes only the results 0 and 1", target.at);
        if (!(target.sort & traits.targets))
            refuse(instruction, std::string("takes ") + described(traits.targets), target.at);
        if (target.inverted && !(traits.targets & kInverted))
            refuse(instruction, "has no result for '!' to invert", target.at);
    }
}

void check_groups(const Instruction& instruction) {
    const std::vector<Target>& targets = instruction.targets;
    const size_t width = instruction.traits->width;
    if (const size_t left = targets.size() % width) {
        refuse(instruction,
               std::string("takes its targets in ") + (width == 2 ? "pairs" : "threes") + ", but has " +
                   std::to_string(targets.size()),
               targets[targets.size() - left].at);
    }
    for (size_t first = 0; first < targets.size(); first += width) {
        for (size_t k = 0; k < width; k++) {
            const Target& target = targets[first + k];
            for (size_t before = 0; before < k; before++) {
                const Target& other = targets[first + before];
                if (other.value == target.value && other.sort == target.sort &&
                    other.inverted == target.inverted)
                    refuse(instruction, "acts on the same target twice at once", target.at);
            }
            if (target.is_bit() && !(instruction.traits->controls >> k & 1)) {
                refuse(instruction,
                       std::string("cannot change a bit; one may only be its control, which comes ") +
                           (k ? "first" : "second"),
                       target.at);
            }
        }
    }
}

void check_combiners(const std::vector<Target>& targets) {
    for (size_t k = 0; k < targets.size(); k++) {
        if (targets[k].sort == kCombiner &&
            (k == 0 || k + 1 == targets.size() || targets[k - 1].sort == kCombiner))
            throw ParseError("'*' must stand between two Paulis", targets[k].at);
    }
}

}  // namespace

void check(const Instruction& instruction) {
    const Traits& traits = *instruction.traits;
    if (traits.action == Action::Leakage)
        refuse(instruction, "is not supported: leakage and loss of qubits are not simulated");
    if (traits.action == Action::EditRecord)
        refuse(instruction,
               "is not supported; give the measurement its chance of a wrong result, as in M(0.01)");
    check_arguments(instruction);
    check_sorts(instruction);
    if (traits.width > 1) check_groups(instruction);
    // All the targets of a correlated error form one product, so Stim ignores any '*' among them.
    const bool is_error = traits.action == Action::CorrelatedError || traits.action == Action::ElseError;
    if (traits.targets & kCombiner && !is_error) check_combiners(instruction.targets);
}

}  // namespace cliff::stim
