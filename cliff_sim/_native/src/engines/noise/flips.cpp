#include "engines/noise/flips.h"

#include <tuple>
#include <utility>

namespace cliff::noise {

// A parity a of the components is odd with some chance, whose strength g(a) is the sum of the strengths of
// the flips that a sees. The Walsh-Hadamard transform inverts that. It fails if a strength comes out
// negative.
std::vector<Flip> independent_flips(const Noise& noise, const Channel& channel, const ChannelDraws& draws) {
    if (size_t(channel.components()) > kMostProductComponents) return {};
    const uint32_t size = 1u << channel.components();
    std::vector<double> seen(size);
    for (uint32_t a = 0; a < size; a++) {
        double odd = 0;
        for (size_t k = 0; k < draws.masks.size(); k++)
            odd += std::popcount(a & draws.masks[k]) % 2 * noise.chances[channel.first_fault + k];
        if (odd > 0.49) return {};  // near 1/2 the logarithm would lose digits
        seen[a] = strength_of(odd);
    }
    const double rounding = 1e-15 * std::ranges::max(seen);
    for (uint32_t step = 1; step < size; step *= 2) {
        for (uint32_t a = 0; a < size; a++) {
            if (a & step)
                std::tie(seen[a - step], seen[a]) =
                    std::pair(seen[a - step] + seen[a], seen[a - step] - seen[a]);
        }
    }
    std::vector<Flip> flips;
    for (uint32_t mask = 1; mask < size; mask++) {
        const double strength = -2 * seen[mask] / size;
        if (strength < -rounding) return {};
        if (strength > rounding) flips.push_back({mask, strength});
    }
    return flips;
}

}  // namespace cliff::noise
