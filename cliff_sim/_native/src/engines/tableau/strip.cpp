#include "engines/tableau/strip.h"

#include "support/loops.h"

namespace cliff::tableau {
namespace {

constexpr size_t kLineWords = 8, kStepsAtOnce = 1 << 14;
constexpr Word kNoLanes[kStripWords] = {};

template <size_t Words, bool kSigns>
void apply(const Masks masks, Word* __restrict rows, Word* __restrict signs) {
    for (size_t w = 0; w < Words; w++) {
        const Word x = rows[w], z = rows[Words + w];
        rows[w] = masks.x(x, z), rows[Words + w] = masks.z(x, z);
        if (kSigns) signs[w] ^= masks.sign(x, z);
    }
}

template <size_t Words, bool kSigns>
void apply_cz(const Masks on_a, const Masks on_b, Word* __restrict a, Word* __restrict b,
              Word* __restrict signs) {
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

Strip::Strip(const Steps& steps, size_t words)
    : steps_(steps),
      words_(words),
      awake_(steps.wires()),
      storage_(new Word[2 * words * steps.wires() + kLineWords]),
      rows_(storage_.get() + (-reinterpret_cast<uintptr_t>(storage_.get()) / sizeof(Word) % kLineWords)) {}

void Strip::sweep(Listener& listener, bool with_signs, Job& job) {
    if (words_ == 1) return sweep_as<1, true>(listener, job);
    vectorized([&] {
        with_signs ? sweep_as<kStripWords, true>(listener, job) : sweep_as<kStripWords, false>(listener, job);
    });
}

template <size_t Words, bool kSigns>
void Strip::sweep_as(Listener& listener, Job& job) {
    const std::span<const Step> steps = steps_.steps;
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
        const Channel& channel = steps_.noise.channels[steps[end - 1].b];
        components.clear();
        for (const Step& step : steps.first(end).last(size_t(channel.qubits + channel.bits))) {
            components.push_back(awake[step.a] ? x_of(step.a) + Words : kNoLanes);
            if (step.a < steps_.qubits) components.push_back(awake[step.a] ? x_of(step.a) : kNoLanes);
        }
        listener.site(channel, components);
    };

    for (size_t first = 0; first < steps.size(); first += kStepsAtOnce) {
        const size_t end = std::min(steps.size(), first + kStepsAtOnce);
        for (size_t index = first; index < end; index++) {
            const auto [a, b, action, on_a, on_b] = steps[index];
            Word *const x = x_of(a), *const z = x + Words;
            if (action == Step::kCz) {
                if (!(awake[a] & awake[b])) {
                    if (!(awake[a] | awake[b])) continue;
                    wake(a), wake(b);
                }
                apply_cz<Words, kSigns>(kMasks[on_a], kMasks[on_b], x, x_of(b), signs);
                continue;
            }
            if (awake[a] && on_a != kIdentity) apply<Words, kSigns>(kMasks[on_a], x, signs);
            switch (action) {
                case Step::kMeasure:
                    if (awake[a]) toss(index, x);
                    if (awake[b]) wake(a), gf2::add(z, x_of(b) + Words, Words), awake[b] = false;
                    break;
                case Step::kReset:
                    if (awake[a]) toss(index, x), awake[a] = false;
                    break;
                case Step::kFeedback:
                case Step::kAdd:
                    if (awake[a] && any<Words>(z)) wake(b), gf2::add(x_of(b) + Words, z, Words);
                    break;
                case Step::kSite:
                    site_is_met |= awake[a];
                    if (b >= 0 && std::exchange(site_is_met, false)) end_site(index + 1);
                    break;
                case Step::kCz:
                    break;
            }
        }
        job.advance(double(Words * (end - first)) / double(steps.size()));
    }
    for (int32_t qubit = 0; qubit < steps_.qubits; qubit++) {
        if (!awake[qubit]) continue;
        apply<Words, kSigns>(kMasks[steps_.first_gates[qubit]], x_of(qubit), signs);
        toss(steps.size() + size_t(qubit), x_of(qubit));
    }
    std::ranges::fill(awake_, false);
    std::copy_n(signs, Words, signs_);
}

void for_each_strip(const Steps& steps, size_t words, double memory, Job& job,
                    const std::function<void(Strip&, size_t)>& body) {
    constexpr size_t kWorthSharing = 1 << 16;  // steps
    const double narrow = double(steps.wires() + 1) * 2 * sizeof(Word);
    const size_t width = words > 1 && narrow * kStripWords <= memory ? kStripWords : 1;
    const size_t count = (words + width - 1) / width;
    const double fitting = std::clamp(memory / (narrow * double(width)), 1.0, double(job.idle_threads()));
    const size_t workers = count * steps.steps.size() < kWorthSharing ? 1 : size_t(fitting);
    std::atomic<size_t> next = 0;
    job.parallel_for(std::min(workers, count), [&](size_t, unsigned) {
        Strip strip(steps, width);
        for (size_t index; (index = next++) < count;) body(strip, index * width);
    });
}

}  // namespace cliff::tableau
