// The Builder's noise, detectors and observables.
#include <algorithm>

#include "circuit/builder/builder.h"
#include "support/require.h"

namespace cliff::builder {

int32_t Builder::add_channel(int32_t qubits, int32_t bits, std::vector<Fault> faults) {
    double sum = 0;
    for (const auto& [chance, flips] : faults) {
        require(chance >= 0 && (sum += chance) <= kMostTotalChance, "chances that are not probabilities");
    }
    std::erase_if(faults, [](const Fault& fault) { return fault.chance == 0 || fault.flips.empty(); });
    if (faults.empty()) return kNoChannel;
    OwnedNoise& noise = built_.noise;
    const auto [entry, added] =
        channels_.try_emplace({qubits, bits, std::move(faults)}, int32_t(noise.channels.size()));
    if (!added) return entry->second;
    const int32_t first = int32_t(noise.chances.size());
    for (const auto& [chance, flips] : std::get<2>(entry->first)) {
        kMaxNoiseTargets.check(double(noise.flips.size() + flips.size()));
        charge(double(kFaultOverhead + 3 * sizeof(int32_t) * flips.size()));
        noise.chances.push_back(chance / std::max(sum, 1.0));
        noise.flips.insert(noise.flips.end(), flips.begin(), flips.end());
        noise.fault_starts.push_back(int32_t(noise.flips.size()));
    }
    noise.channels.push_back({qubits, bits, first, int32_t(noise.chances.size())});
    return entry->second;
}

int32_t Builder::add_targets(std::span<const int32_t> qubits) {
    std::vector<int32_t>& targets = built_.noise.targets;
    kMaxNoiseTargets.check(double(targets.size() + qubits.size()));
    charge(double(2 * qubits.size_bytes()));
    targets.insert(targets.end(), qubits.begin(), qubits.end());
    return int32_t(targets.size() - qubits.size());
}

void Builder::add_noise(int32_t channel, int32_t sites, int32_t first_target, int32_t first_bit) {
    if (channel == kNoChannel || sites == 0) return;
    require(!recording_, "noise within a gate");
    std::vector<NoiseOp>& ops = built_.noise.ops;
    kMaxNoiseOps.check(double(ops.size() + 1));
    charge(2 * sizeof(NoiseOp));
    const int32_t bits = channel < 0 ? 1 : sites * built_.noise.channels[channel].bits;
    ops.push_back({int32_t(built_.ops.size()), channel, sites, first_target, bits ? first_bit : 0});
    for (int32_t bit = first_bit; bit < first_bit + bits; bit++) learn(bit, kMeasured);
}

void Builder::add_detector(std::span<const int32_t> bits) {
    kMaxDetectors.check(double(built_.parity_starts.size()));
    count_parity_bits(bits.size());
    charge(2 * sizeof(int32_t));
    built_.parity_bits.insert(built_.parity_bits.end(), bits.begin(), bits.end());
    built_.parity_starts.push_back(int32_t(built_.parity_bits.size()));
}

void Builder::add_to_observable(int64_t index, std::span<const int32_t> bits) {
    kMaxObservables.check(double(index) + 1);
    if (size_t(index) >= observables_.size()) {
        charge(double((size_t(index) + 1 - observables_.size()) * sizeof(observables_[0])));
        observables_.resize(index + 1);
    }
    count_parity_bits(bits.size());
    observables_[index].insert(observables_[index].end(), bits.begin(), bits.end());
}

void Builder::count_parity_bits(size_t count) {
    kMaxParityBits.check(double(parity_bits_ += count));
    charge(double(2 * sizeof(int32_t) * count));
}

void Builder::put_observables_after_detectors() {
    built_.detectors = int32_t(built_.parity_starts.size() - 1);
    for (const std::vector<int32_t>& bits : std::exchange(observables_, {})) {
        built_.parity_bits.insert(built_.parity_bits.end(), bits.begin(), bits.end());
        built_.parity_starts.push_back(int32_t(built_.parity_bits.size()));
    }
    parity_bits_ = 0;
}

}  // namespace cliff::builder
