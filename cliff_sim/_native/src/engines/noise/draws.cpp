#include "engines/noise/draws.h"

namespace cliff::noise {
namespace {

constexpr double kTailStart = 9.256164544265545;  // makes the top layer end at x = 0

}  // namespace

Ziggurat::Ziggurat() {
    const double area = (kTailStart + 1) * std::exp(-kTailStart);
    double width = kTailStart + 1;
    height[0] = 0;
    for (size_t layer = 0; layer < kLayers; layer++) {
        height[layer + 1] = layer + 1 == kLayers ? 1 : height[layer] + area / width;
        const double above = layer == 0 ? kTailStart : -std::log(height[layer + 1]);
        scale[layer] = width * 0x1p-53;
        inside[layer] = int64_t(above / width * 0x1p53);
        width = above;
    }
}

const Ziggurat kZiggurat;

double Random::near_the_edge(size_t layer, double x) {
    if (layer == 0) return kTailStart + exponential();
    const double floor = kZiggurat.height[layer], ceiling = kZiggurat.height[layer + 1];
    return floor + uniform() * (ceiling - floor) < std::exp(-x) ? x : exponential();
}

ChannelDraws::ChannelDraws(const Noise& noise, const Channel& channel)
    : chance(noise.chance_of(channel)), spacing(spacing_for(chance)) {
    double sum = 0;
    for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
        if (fault > channel.first_fault) bounds_.push_back(sum / chance);
        sum += noise.chances[fault];
        equally_likely_ &= noise.chances[fault] == noise.chances[channel.first_fault];
        if (channel.components() > 8) continue;
        masks.push_back(0);
        for (const int32_t component : noise.flips_of(fault)) masks.back() |= uint8_t(1 << component);
    }
}

}  // namespace cliff::noise
