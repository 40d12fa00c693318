// Faults in Pauli frames.
#include "engines/noise/frames.h"

namespace cliff::noise {
namespace {

// For a channel on so many qubits and no bits, in all lanes. It has no branch that depends on the fault.
template <size_t Qubits, size_t Words>
void add_paulis(Row<Words>* rows, const int32_t* targets, int64_t sites, const ChannelDraws& draws,
                int64_t& gap, Random& shared) {
    constexpr size_t kLanes = 64 * Words;
    Random random = shared;
    gap = for_each_hit(random, draws.spacing, gap, sites * kLanes, [&](uint64_t trial) {
        const uint64_t flips = draws.masks[draws.fault(random)];
        const int32_t* const qubits = targets + trial / kLanes * Qubits;
        for (size_t k = 0; k < 2 * Qubits; k++)
            rows[2 * size_t(qubits[k / 2]) + k % 2].flip(trial % kLanes, flips >> k & 1);
    });
    shared = random;
}

}  // namespace

template <size_t Words>
void Frames<Words>::apply_noise(const NoiseOp& op, const Row* mask) {
    const Noise& noise = noisy_->noise;
    const int32_t* const targets = noise.targets.data() + op.first_target;
    if (op.is_probe()) {
        bit(op.first_bit) ^= (op.channel == kProbeX ? z(*targets) : x(*targets)) & (mask ? *mask : live_);
        return;
    }
    const size_t count = lanes_.empty() ? kLanes : lanes_.size();
    int64_t& gap = chance_->gaps[op.channel];
    if (gap >= int64_t(op.sites * count)) return void(gap -= int64_t(op.sites * count));
    const Channel channel = noise.channels[op.channel];
    const ChannelDraws& draws = noisy_->draws[op.channel];
    Random& random = chance_->faults;
    if (lanes_.empty() && !mask && !channel.bits) {
        if (channel.qubits == 1) return add_paulis<1>(rows_.data(), targets, op.sites, draws, gap, random);
        if (channel.qubits == 2) return add_paulis<2>(rows_.data(), targets, op.sites, draws, gap, random);
    }
    gap = for_each_hit(random, draws.spacing, gap, int64_t(op.sites * count), [&](uint64_t trial) {
        const size_t site = lanes_.empty() ? trial / kLanes : trial / count;
        const size_t lane = lanes_.empty() ? trial % kLanes : lanes_[trial % count];
        if (mask && !mask->at(lane)) return;
        for (const int32_t k : noise.flips_of(channel.first_fault + int32_t(draws.fault(random)))) {
            if (k < 2 * channel.qubits) {
                rows_[2 * size_t(targets[site * channel.qubits + k / 2]) + k % 2].flip(lane);
            } else {
                bit(op.first_bit + int32_t(site) * channel.bits + (k - 2 * channel.qubits)).flip(lane);
            }
        }
    });
}

template void Frames<1>::apply_noise(const NoiseOp&, const Row*);
template void Frames<8>::apply_noise(const NoiseOp&, const Row*);

}  // namespace cliff::noise
