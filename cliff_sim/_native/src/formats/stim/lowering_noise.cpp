// The lowering of noise, and of an observable's Pauli targets.
#include "formats/stim/lowering.h"

namespace cliff::stim {

void Lowering::noise(const Instruction& instruction, std::span<const int32_t> qubits, int32_t sites) {
    if (instruction.arguments.empty() || sites == 0) return;
    key_.first = instruction.traits;
    key_.second = instruction.arguments;
    const auto [entry, added] = made_.try_emplace(key_);
    if (added) entry->second = add_channel_of(*instruction.traits, instruction.arguments, builder_);
    const int32_t channel = entry->second;
    if (channel == builder::kNoChannel) return;
    const int32_t first = qubits.empty() ? 0 : builder_.add_targets(qubits);
    // Some files give each site a line of its own. The targets of such lines follow each other in the table.
    if (!script_.commands.empty() && !builder_.built().noise.channels[channel].bits) {
        Command& last = script_.commands.back();
        if (last.verb == Verb::Noise && last.value == channel) return void(last.count += sites);
    }
    emit_alone({.verb = Verb::Noise, .value = channel, .first = first, .count = sites});
    script_.size.noise_ops++;
}

void Lowering::probe(int32_t observable, const Target& target) {
    const int32_t bit =
        script_.probe_bits.try_emplace(observable, int32_t(script_.probe_bits.size())).first->second;
    emit_alone({Verb::Probe, target.pauli, false, bit, builder_.add_targets({&target.value, 1})});
    script_.size.noise_ops += target.pauli == Pauli::Y ? 2 : 1;
}

void Lowering::correlated_error(const Instruction& instruction) {
    const bool continues = instruction.traits->action == Action::ElseError;
    if (!continues || script_.commands.empty() || script_.commands.back().verb != Verb::Errors) {
        emit_alone({.verb = Verb::Errors, .value = int32_t(script_.runs.size())});
        script_.runs.push_back({continues, {}});
        script_.size.noise_ops++;
    }
    product_.assign(instruction.targets);
    ErrorRun& run = script_.runs.back();
    run.errors.push_back({instruction.arguments[0], product_.factors});
    bytes_in_tables_ +=
        double(2 * (sizeof(ErrorRun) + sizeof(CorrelatedError)) + product_.factors.size() * sizeof(Factor));
    if (!run.continues) return;
    script_.has_interrupted_chain = true;
    // Such an error becomes an IF on a bit of its own.
    script_.size.ops += 2;
    for (const Factor& factor : product_.factors) script_.size.ops += factor.pauli == Pauli::Y ? 2 : 1;
}

}  // namespace cliff::stim
