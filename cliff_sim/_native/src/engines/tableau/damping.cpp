#include "engines/tableau/damping.h"

#include <cmath>

#include "circuit/no_fault.h"

namespace cliff::tableau {
namespace {

constexpr size_t kMostTalliedComponents = 6, kMostTalliedChannels = 1 << 10;
constexpr size_t kSitesBeforeTallies = 8;  // a channel that is met less often is not worth them

// Of a lane that component k flips if flips(k).
template <class Flips>
long double factor_of(const Noise& noise, const Channel& channel, Flips&& flips) {
    long double odd = 0;
    for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
        bool flipped = false;
        for (const int32_t component : noise.flips_of(fault)) flipped ^= flips(component);
        if (flipped) odd += noise.chances[fault];
    }
    const bool rounded =
        channel.end_fault - channel.first_fault > 1 && std::abs(1 - 2 * odd) < kChanceRounding;
    return rounded ? 0 : 1 - 2 * odd;
}

}  // namespace

Damping::Damping(const Noise& noise, size_t words, size_t lanes)
    : noise_(noise), words_(words), scales_(noise.ops.empty() ? 0 : lanes, 1) {
    for (size_t w = 0; w < kStripWords; w++) zero_[w] = ~gf2::low_bits(lanes - std::min(lanes, 64 * w));
}

void Damping::coin(size_t, const Word* lanes) {
    for (size_t w = 0; w < words_; w++) zero_[w] |= lanes[w];
}

bool Damping::is_done() const {
    return std::ranges::all_of(zero_, [](Word lanes) { return !~lanes; });
}

void Damping::site(const Channel& channel, std::span<const Word* const> components) {
    Lanes left{};
    for (const Word* lanes : components) {
        for (size_t w = 0; w < words_; w++) left[w] |= lanes[w] & ~zero_[w];
    }
    if (left == Lanes{}) return;
    Tallies& tallies = tallies_of(channel);
    if (tallies.is_uniform) return tallies.by_pattern[1].add(left);
    for (size_t first = 0; first < words_; first++) {
        while (left[first]) {
            const size_t lane = 64 * first + size_t(std::countr_zero(left[first]));
            const auto flips = [&](size_t component) { return gf2::get(components[component], lane); };
            Lanes alike = left;
            size_t pattern = 0;
            for (size_t k = components.size(); k-- > 0;) {
                for (size_t w = 0; w < words_; w++) alike[w] &= components[k][w] ^ (Word(flips(k)) - 1);
                pattern = 2 * pattern + flips(k);
            }
            gf2::add(left.data(), alike.data(), kStripWords);
            if (tallies.by_pattern.empty()) {
                multiply(alike, factor_of(noise_, channel, flips));
            } else {
                tallies.by_pattern[pattern].add(alike);
            }
        }
    }
}

Damping::Tallies& Damping::tallies_of(const Channel& channel) {
    if (tallies_.size() > kMostTalliedChannels) settle();
    Tallies& tallies = tallies_[&channel];
    if (++tallies.sites != kSitesBeforeTallies || size_t(channel.components()) > kMostTalliedComponents)
        return tallies;
    std::vector<Tally>& all = tallies.by_pattern;
    all.resize(size_t(1) << channel.components());
    tallies.is_uniform = true;
    for (size_t pattern = 1; pattern < all.size(); pattern++) {
        all[pattern].factor = factor_of(noise_, channel, [&](size_t k) { return bool(pattern >> k & 1); });
        tallies.is_uniform &= all[pattern].factor == all[1].factor;
    }
    return tallies;
}

void Damping::Tally::add(Lanes lanes) {
    for (Lanes& plane : planes) {
        Word carries = 0;
        for (size_t w = 0; w < kStripWords; w++) {
            plane[w] ^= lanes[w];
            carries |= lanes[w] &= ~plane[w];
        }
        if (!carries) return;
    }
    planes.push_back(lanes);
}

void Damping::settle() {
    for (auto& [channel, tallies] : tallies_) {
        for (auto& [factor, planes] : tallies.by_pattern) {
            for (const Lanes& plane : planes) multiply(plane, factor), factor *= factor;
        }
    }
    tallies_.clear();
}

// A lane is dropped once it is too small for a double, and so before its arithmetic gets slow.
void Damping::multiply(const Lanes& lanes, long double factor) {
    constexpr long double kLeast = std::numeric_limits<double>::denorm_min() / 2.0L;
    gf2::for_each_one(lanes.data(), scales_.size(), [&](size_t lane) {
        if (std::abs(scales_[lane] *= factor) <= kLeast) zero_[lane / 64] |= Word(1) << lane % 64;
    });
}

}  // namespace cliff::tableau
