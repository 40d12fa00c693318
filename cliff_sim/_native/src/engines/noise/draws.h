// Random faults, at a cost for each fault that happens and not for each that might.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "circuit/noise.h"
#include "support/random.h"

namespace cliff::noise {

// Layers of equal area under exp(-x) (Marsaglia and Tsang, "The ziggurat method for generating random
// variables", 2000). Layer 0 is the base with the tail.
struct Ziggurat {
    static constexpr size_t kLayers = 1024;

    Ziggurat();

    double scale[kLayers];       // a layer's width, over 2^53
    int64_t inside[kLayers];     // a 53-bit number below this is under the curve at any height of the layer
    double height[kLayers + 1];  // of a layer's floor
};

extern const Ziggurat kZiggurat;

// One block's stream of random numbers, from xoshiro256++ (Blackman and Vigna). Each block of shots has its
// own, so that threads cannot change the shots.
class Random {
  public:
    Random(uint64_t seed, uint64_t block) {
        for (uint64_t k = 0; k < 4; k++) state_[k] = splitmix64(splitmix64(seed), 4 * block + k);
    }

    uint64_t word() {
        auto& [a, b, c, d] = state_;
        const uint64_t result = std::rotl(a + d, 23) + a, shifted = b << 17;
        c ^= a, d ^= b, b ^= c, a ^= d;
        c ^= shifted, d = std::rotl(d, 45);
        return result;
    }

    double uniform() { return double(int64_t(word() >> 11)) * 0x1p-53; }

    // With mean 1.
    double exponential() {
        const uint64_t bits = word();
        const size_t layer = bits % Ziggurat::kLayers;
        const int64_t across = int64_t(bits >> 11);
        const double x = double(across) * kZiggurat.scale[layer];
        if (across < kZiggurat.inside[layer]) [[likely]]
            return x;
        Random copy = *this;  // so that no address of the state is taken, and it can stay in registers
        const double result = copy.near_the_edge(layer, x);
        *this = copy;
        return result;
    }

  private:
    double near_the_edge(size_t layer, double x);

    uint64_t state_[4];
};

// The whole part of an exponential variate times this is the number of failures before the next success.
inline double spacing_for(double chance) {
    return chance >= 1 ? 0 : std::min(-1 / std::log1p(-chance), 1e300);
}

inline int64_t draw_gap(Random& random, double spacing) {
    return int64_t(std::min(random.exponential() * spacing, 0x1p62));
}

// Calls hit(trial), in order, for each success among independent trials, of which the first `gap` fail.
// Returns the failures that follow them, which may serve as the gap of further trials.
template <class Hit>
int64_t for_each_hit(Random& random, double spacing, int64_t gap, int64_t trials, Hit&& hit) {
    for (; gap < trials; gap += 1 + draw_gap(random, spacing)) hit(uint64_t(gap));
    return gap - trials;
}

template <class Hit>
void for_each_hit(Random& random, double spacing, int64_t trials, Hit&& hit) {
    for_each_hit(random, spacing, draw_gap(random, spacing), trials, hit);
}

// Draws where a channel has a fault, and which.
class ChannelDraws {
  public:
    ChannelDraws(const Noise& noise, const Channel& channel);

    // One of the channel's faults, counted from 0, given that one happens.
    size_t fault(Random& random) const {
        if (bounds_.empty()) return 0;
        const double u = random.uniform();
        if (equally_likely_) return size_t(int64_t(u * double(int64_t(bounds_.size() + 1))));
        return size_t(std::ranges::upper_bound(bounds_, u) - bounds_.begin());
    }

    double chance, spacing;
    std::vector<uint8_t> masks;  // the components that each fault flips, if the site has at most 8

  private:
    std::vector<double> bounds_;  // between the faults' shares of the interval from 0 to 1
    bool equally_likely_ = true;
};

}  // namespace cliff::noise
