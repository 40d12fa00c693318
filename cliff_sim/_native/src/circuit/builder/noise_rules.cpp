// How the Builder applies the rules of a noise model.
#include "circuit/builder/builder.h"

namespace cliff::builder {

int32_t Builder::add_rule(NoiseRule rule) {
    rules_.push_back(std::move(rule));
    return int32_t(rules_.size() - 1);
}

int32_t Builder::as_one_call(int32_t index, std::span<const RuleOnQubits> after) {
    Gate call = gate(index);
    // A gate that keeps a site is not shortened, so the site's position stays right.
    std::erase_if(call.sites, [&](NoiseSite site) { return !rules_[site.rule].within_calls; });
    if (call.sites.empty()) call.site_qubits.clear();
    shorten_if_clifford(call, built_.angles, tolerance_);
    for (const auto& [rule, qubits] : after) {
        call.sites.push_back({int32_t(call.ops.size()), rule, int32_t(call.site_qubits.size())});
        call.site_qubits.insert(call.site_qubits.end(), qubits.begin(), qubits.end());
    }
    charge(double(call.sites.size() * sizeof(NoiseSite) + call.site_qubits.size() * sizeof(int32_t)));
    return keep(std::move(call));
}

void Builder::copy_with_noise(const Gate& gate, const int32_t* qubits) {
    const std::span<const Op> ops = gate.ops;
    int32_t done = 0;
    for (const auto& [position, rule, first_qubit] : gate.sites) {
        copy_ops(built_.ops, ops.subspan(done, position - done), qubits);
        done = position;
        site_.resize(rules_[rule].qubits);
        for (size_t k = 0; k < site_.size(); k++) site_[k] = qubits[gate.site_qubits[first_qubit + k]];
        apply_rule(rule, 0);
    }
    copy_ops(built_.ops, ops.subspan(done), qubits);
}

void Builder::apply_rule(int32_t index, int32_t bit) {
    const NoiseRule& rule = rules_[index];
    if (noise_context.calls && !rule.within_calls) return;
    if (noise_context.conditions && rule.unconditional_only) return;
    if (recording_) {
        kMaxNoiseTargets.check(double(recorded_site_qubits_.size() + site_.size()));
        charge(double(2 * (sizeof(NoiseSite) + site_.size() * sizeof(int32_t))));
        recorded_sites_.push_back({int32_t(built_.ops.size()), index, int32_t(recorded_site_qubits_.size())});
        recorded_site_qubits_.insert(recorded_site_qubits_.end(), site_.begin(), site_.end());
        return;
    }
    const auto local = rule.local.find(site_);
    const int32_t channel = local == rule.local.end() ? rule.channel : local->second;
    if (channel == kNoChannel) return;
    add_noise(channel, 1, built_.noise.channels[channel].qubits ? add_targets(site_) : 0, bit);
}

}  // namespace cliff::builder
