#include "values/verdicts.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <vector>

#include "support/require.h"

namespace cliff::shots {
namespace {

constexpr size_t kProbeBytes = sizeof(uint64_t);

// Both masks for the eight bytes at an offset in a shot.
struct Probe {
    size_t offset;
    uint64_t postselected, observables;
};

uint64_t word_at(const uint8_t* from, size_t bytes = kProbeBytes) {
    uint64_t word = 0;
    std::memcpy(&word, from, bytes);
    return word;
}

// Only where a mask has bits. The last overlaps the one before, so that no probe reads past a shot of eight
// bytes or more.
std::vector<Probe> probes_for(std::span<const uint8_t> postselected, std::span<const uint8_t> observables) {
    const size_t stride = postselected.size(), bytes = std::min(stride, kProbeBytes);
    std::vector<Probe> probes;
    for (size_t start = 0; start < stride; start += kProbeBytes) {
        const size_t offset = std::min(start, stride - bytes);
        const Probe probe{offset, word_at(&postselected[offset], bytes),
                          word_at(&observables[offset], bytes)};
        if (probe.postselected | probe.observables) probes.push_back(probe);
    }
    return probes;
}

// It has no branch on a shot's bits, which could not be predicted.
template <class Probes>
Verdicts probe_shots(const uint8_t* shot, size_t count, size_t stride, const Probes& probes) {
    size_t kept = 0, correct = 0;
    for (size_t k = 0; k < count; k++, shot += stride) {
        uint64_t fired = 0, flipped = 0;
        for (const Probe& probe : probes) {
            const uint64_t word = word_at(shot + probe.offset);
            fired |= word & probe.postselected;
            flipped |= word & probe.observables;
        }
        kept += fired == 0;
        correct += (fired | flipped) == 0;
    }
    return {count - kept, kept - correct};
}

// One or two probes stay in registers.
Verdicts probe_range(const uint8_t* shot, size_t count, size_t stride, const std::vector<Probe>& probes) {
    if (probes.size() == 1) return probe_shots(shot, count, stride, std::array{probes[0]});
    if (probes.size() == 2) return probe_shots(shot, count, stride, std::array{probes[0], probes[1]});
    return probe_shots(shot, count, stride, probes);
}

}  // namespace

Verdicts count_verdicts(Batch batch, std::span<const uint8_t> postselected,
                        std::span<const uint8_t> observables, Job& job) {
    const size_t stride = batch.stride();
    require(postselected.size() == stride && observables.size() == stride,
            "a mask must be as long as a shot");
    const std::vector<Probe> probes = probes_for(postselected, observables);
    if (probes.empty()) return {};

    std::atomic<size_t> discards = 0, errors = 0;
    const auto add = [&](const uint8_t* first, size_t count) {
        const Verdicts found = probe_range(first, count, stride, probes);
        discards += found.discards;
        errors += found.errors;
    };
    // The probe of a short shot reads on into the next ones, so the last few are copied to where there is
    // room.
    const size_t last = std::min(batch.count(), (kProbeBytes - 1) / stride), direct = batch.count() - last;
    batch.for_each_range(job, 1, [&](size_t first, size_t end) {
        if (first < direct) add(batch[first], std::min(end, direct) - first);
    });
    std::array<uint8_t, 2 * kProbeBytes> padded{};
    std::copy_n(batch[direct], last * stride, padded.begin());
    add(padded.data(), last);
    return {discards, errors};
}

}  // namespace cliff::shots
