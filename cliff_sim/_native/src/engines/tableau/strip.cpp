#include "engines/tableau/strip.h"

#include "support/loops.h"

namespace cliff::tableau {
namespace {

constexpr size_t kLineWords = 8, kFirstOps = 1 << 9, kOpsAtOnce = 1 << 14;
constexpr Word kNoLanes[kStripWords] = {};

template <size_t Words, bool kSigns>
void apply(const Masks& __restrict masks, Word* __restrict rows, Word* __restrict signs) {
    for (size_t w = 0; w < Words; w++) {
        const Word x = rows[w], z = rows[Words + w];
        rows[w] = masks.x(x, z), rows[Words + w] = masks.z(x, z);
        if (kSigns) signs[w] ^= masks.sign(x, z);
    }
}

template <size_t Words, bool kSigns>
void apply_cz(const Masks& __restrict on_a, const Masks& __restrict on_b, Word* __restrict a,
              Word* __restrict b, Word* __restrict signs) {
    for (size_t w = 0; w < Words; w++) {
        const Word xa = on_a.x(a[w], a[Words + w]), za = on_a.z(a[w], a[Words + w]);
        const Word xb = on_b.x(b[w], b[Words + w]), zb = on_b.z(b[w], b[Words + w]);
        if (kSigns)
            signs[w] ^= on_a.sign(a[w], a[Words + w]) ^ on_b.sign(b[w], b[Words + w]) ^ (xa & xb & (za ^ zb));
        a[w] = xa, a[Words + w] = za ^ xb;
        b[w] = xb, b[Words + w] = zb ^ xa;
    }
}

template <size_t Words>
bool any(const Word* lanes) {
    Word sum = 0;
    for (size_t w = 0; w < Words; w++) sum |= lanes[w];
    return sum;
}

}  // namespace

Strip::Strip(const Folded& folded, size_t words)
    : folded_(folded),
      words_(words),
      awake_(folded.wires()),
      storage_(new Word[2 * words * folded.wires() + kLineWords]),
      rows_(storage_.get() + (-reinterpret_cast<uintptr_t>(storage_.get()) / sizeof(Word) % kLineWords)) {}

void Strip::sweep(Listener& listener, bool with_signs, Job& job) {
    if (words_ == 1) return sweep_as<1, true>(listener, job);
    vectorized([&] {
        with_signs ? sweep_as<kStripWords, true>(listener, job) : sweep_as<kStripWords, false>(listener, job);
    });
}

template <size_t Words, bool kSigns>
void Strip::sweep_as(Listener& listener, Job& job) {
    const std::span<const FoldedOp> ops = folded_.ops;
    uint8_t* const awake = awake_.data();
    Word* const rows = rows_;
    alignas(64) Word signs[Words] = {};
    const auto x_of = [rows](int32_t wire) { return rows + 2 * Words * size_t(wire); };
    const auto wake = [&](int32_t wire) {
        if (!awake[wire]) awake[wire] = true, std::fill_n(x_of(wire), 2 * Words, 0);
    };
    // Taking the X away only adds this coin to some earlier ones.
    const auto toss = [&](size_t number, Word* x) {
        if (any<Words>(x)) listener.coin(number, x), std::fill_n(x, Words, 0);
    };
    std::vector<const Word*> components;
    bool site_is_met = false;
    const auto end_site = [&](size_t end) {
        const Channel& channel = folded_.noise.channels[ops[end - 1].b];
        components.clear();
        for (const FoldedOp& op : ops.first(end).last(size_t(channel.qubits + channel.bits))) {
            components.push_back(awake[op.a] ? x_of(op.a) + Words : kNoLanes);
            if (op.a < folded_.qubits) components.push_back(awake[op.a] ? x_of(op.a) : kNoLanes);
        }
        listener.site(channel, components);
    };

    for (size_t first = 0, end = 0; first < ops.size() && !listener.is_done(); first = end) {
        end = std::min(ops.size(), first + std::clamp(first / 2, kFirstOps, kOpsAtOnce));
        for (size_t index = first; index < end; index++) {
            const auto [a, b, action, on_a, on_b] = ops[index];
            Word *const x = x_of(a), *const z = x + Words;
            if (action == FoldedOp::kCz) {
                if (!(awake[a] & awake[b])) {
                    if (!(awake[a] | awake[b])) continue;
                    wake(a), wake(b);
                }
                apply_cz<Words, kSigns>(kMasks[on_a], kMasks[on_b], x, x_of(b), signs);
                continue;
            }
            if (awake[a] && on_a != kIdentity) apply<Words, kSigns>(kMasks[on_a], x, signs);
            switch (action) {
                case FoldedOp::kMeasure:
                    if (awake[a]) toss(index, x);
                    if (awake[b]) wake(a), gf2::add(z, x_of(b) + Words, Words), awake[b] = false;
                    break;
                case FoldedOp::kReset:
                    if (awake[a]) toss(index, x), awake[a] = false;
                    break;
                case FoldedOp::kFeedback:
                case FoldedOp::kAdd:
                    if (awake[a] && any<Words>(z)) wake(b), gf2::add(x_of(b) + Words, z, Words);
                    break;
                case FoldedOp::kSite:
                    site_is_met |= awake[a];
                    if (b >= 0 && std::exchange(site_is_met, false)) end_site(index + 1);
                    break;
                case FoldedOp::kCz:
                    break;
            }
        }
        job.advance(double(Words * (end - first)) / double(ops.size()));
    }
    for (int32_t qubit = 0; qubit < folded_.qubits; qubit++) {
        if (!awake[qubit]) continue;
        apply<Words, kSigns>(kMasks[folded_.first_gates[qubit]], x_of(qubit), signs);
        toss(ops.size() + size_t(qubit), x_of(qubit));
    }
    std::ranges::fill(awake_, false);
    std::copy_n(signs, Words, signs_);
}

void for_each_strip(const Folded& folded, size_t words, double memory, Job& job,
                    const std::function<void(Strip&, size_t)>& body) {
    constexpr size_t kWorthSharing = 1 << 16;  // operations
    const double narrow = double(folded.wires() + 1) * 2 * sizeof(Word);
    const size_t width = words > 1 && narrow * kStripWords <= memory ? kStripWords : 1;
    const size_t count = (words + width - 1) / width;
    const double fitting = std::clamp(memory / (narrow * double(width)), 1.0, double(job.idle_threads()));
    const size_t workers = count * folded.ops.size() < kWorthSharing ? 1 : size_t(fitting);
    std::atomic<size_t> next = 0;
    job.parallel_for(std::min(workers, count), [&](size_t, unsigned) {
        Strip strip(folded, width);
        for (size_t index; (index = next++) < count;) body(strip, index * width);
    });
}

}  // namespace cliff::tableau
