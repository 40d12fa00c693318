#include "circuit/noise.h"

#include <algorithm>
#include <functional>

#include "support/require.h"

namespace cliff {
namespace {

bool divides(std::span<const int32_t> starts, size_t items) {
    return !starts.empty() && starts[0] == 0 && std::ranges::is_sorted(starts) &&
           size_t(starts.back()) == items;
}

bool all_below(std::span<const int32_t> numbers, int32_t end) {
    return std::ranges::all_of(numbers, [end](int32_t number) { return uint32_t(number) < uint32_t(end); });
}

}  // namespace

double Noise::chance_of(const Channel& channel) const {
    double sum = 0;
    for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) sum += chances[fault];
    return std::min(sum, 1.0);
}

void Noise::validate(const Program& program) const {
    constexpr uint32_t kMost = 1 << 29;
    require(fault_starts.size() == chances.size() + 1 && divides(fault_starts, flips.size()),
            "malformed faults");
    for (const Channel& channel : channels) {
        require(uint32_t(channel.qubits) < kMost && uint32_t(channel.bits) < kMost &&
                    uint32_t(channel.first_fault) < uint32_t(channel.end_fault) &&
                    size_t(channel.end_fault) <= chances.size(),
                "a malformed channel");
        double sum = 0;
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            const auto flipped = flips_of(fault);
            require(chances[fault] > 0 && (sum += chances[fault]) <= kMostTotalChance && !flipped.empty() &&
                        all_below(flipped, channel.components()) &&
                        std::ranges::adjacent_find(flipped, std::greater_equal()) == flipped.end(),
                    "a malformed fault");
        }
    }
    require(all_below(targets, program.qubits), "a qubit out of range");
    int32_t position = 0;
    for (const NoiseOp& op : ops) {
        require(op.position >= position && size_t(position = op.position) <= program.ops.size() &&
                    op.channel >= kProbeZ && op.channel < int64_t(channels.size()) && op.sites > 0 &&
                    (op.sites == 1 || !op.is_probe()),
                "malformed noise");
        const Channel site = op.is_probe() ? Channel{1, 1, 0, 0} : channels[op.channel];
        require(op.first_target >= 0 &&
                    op.first_target + int64_t(op.sites) * site.qubits <= int64_t(targets.size()) &&
                    op.first_bit >= 0 && op.first_bit + int64_t(op.sites) * site.bits <= program.bits,
                "noise out of range");
    }
}

void Parities::validate(const Program& program) const {
    require(divides(starts, bits.size()) && all_below(bits, program.bits), "malformed parities");
}

}  // namespace cliff
