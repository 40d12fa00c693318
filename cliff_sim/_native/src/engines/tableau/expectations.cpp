#include "engines/tableau/expectations.h"

#include <cmath>

#include "circuit/no_fault.h"
#include "engines/tableau/strip.h"

namespace cliff::tableau {
namespace {

struct Damping final : Listener {
    Damping(const Noise& source, size_t width, size_t lanes)
        : noise(source), words(width), scales(source.ops.empty() ? 0 : 64 * width, 1) {
        for (size_t w = 0; w < kStripWords; w++) zero[w] = ~gf2::low_bits(lanes - std::min(lanes, 64 * w));
    }

    bool is_done() const override {
        return std::ranges::all_of(zero, [](Word lanes) { return !~lanes; });
    }

    void coin(size_t, const Word* lanes) override {
        for (size_t w = 0; w < words; w++) zero[w] |= lanes[w];
    }

    // Lanes that the same components flip have the same factor, so they are taken together.
    void site(const Channel& channel, std::span<const Word* const> components) override {
        Word left[kStripWords] = {}, alike[kStripWords];
        for (const Word* lanes : components) {
            for (size_t w = 0; w < words; w++) left[w] |= lanes[w] & ~zero[w];
        }
        for (size_t first = 0; first < words; first++) {
            while (left[first]) {
                const size_t lane = 64 * first + size_t(std::countr_zero(left[first]));
                std::copy_n(left, kStripWords, alike);
                for (const Word* lanes : components) {
                    const Word if_clear = Word(gf2::get(lanes, lane)) - 1;
                    for (size_t w = first; w < words; w++) alike[w] &= lanes[w] ^ if_clear;
                }
                gf2::add(left, alike, words);
                damp(alike, factor(channel, components, lane));
            }
        }
    }

    long double factor(const Channel& channel, std::span<const Word* const> components, size_t lane) const {
        long double odd = 0;
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            bool flipped = false;
            for (const int32_t component : noise.flips_of(fault))
                flipped ^= gf2::get(components[component], lane);
            if (flipped) odd += noise.chances[fault];
        }
        const bool rounded =
            channel.end_fault - channel.first_fault > 1 && std::abs(1 - 2 * odd) < kChanceRounding;
        return rounded ? 0 : 1 - 2 * odd;
    }

    // A lane is dropped once it is too small for a double, and so before its arithmetic gets slow.
    void damp(const Word* lanes, long double by) {
        constexpr long double kLeast = std::numeric_limits<double>::denorm_min() / 2.0L;
        gf2::for_each_one(lanes, 64 * words, [&](size_t lane) {
            if (std::abs(scales[lane] *= by) <= kLeast) gf2::flip(zero, lane);
        });
    }

    const Noise& noise;
    const size_t words;
    Word zero[kStripWords];  // the lanes whose value is 0, or that are not in use
    std::vector<long double> scales;
};

}  // namespace

std::vector<double> expectations(const Folded& folded, const Queries& paulis, double memory, Job& job) {
    std::vector<double> values(paulis.size());
    const size_t words = gf2::words_for(paulis.size());
    job.expect(double(words));
    for_each_strip(folded, words, memory, job, [&](Strip& strip, size_t first) {
        const size_t lanes = std::min(64 * strip.words(), paulis.size() - 64 * first);
        for (size_t lane = 0; lane < lanes; lane++) {
            for (const auto [qubit, letter] : paulis[64 * first + lane])
                strip.add(qubit, Letter(letter), lane / 64, Word(1) << lane % 64);
        }
        Damping damping(folded.noise, strip.words(), lanes);
        strip.sweep(damping, true, job);
        for (size_t lane = 0; lane < lanes; lane++) {
            if (gf2::get(damping.zero, lane)) continue;
            const double scale = damping.scales.empty() ? 1 : double(damping.scales[lane]);
            values[64 * first + lane] = (gf2::get(strip.negated(), lane) ? -scale : scale) + 0.0;
        }
    });
    return values;
}

}  // namespace cliff::tableau
