// Channels as products of independent flips.
#pragma once

#include <limits>

#include "engines/noise/draws.h"

namespace cliff::noise {

constexpr size_t kMostProductComponents = 6;

// A flip with chance q has the strength -ln(1 - 2q). The strengths of independent flips add up.
constexpr double kCoinStrength = std::numeric_limits<double>::infinity();
inline double strength_of(double chance) { return -std::log1p(-2 * chance); }
inline double chance_at(double strength) { return -std::expm1(-strength) / 2; }

struct Flip {
    uint32_t components;  // a mask
    double strength;
};

// The independent flips whose product is the channel, or none if there are no such.
std::vector<Flip> independent_flips(const Noise& noise, const Channel& channel, const ChannelDraws& draws);

}  // namespace cliff::noise
