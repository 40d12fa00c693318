// The chance that a channel does nothing, for exact answers.
#pragma once

#include "circuit/noise.h"

namespace cliff {

// What rounding may leave of a sum of several chances that is meant to be 1 or 1/2.
constexpr long double kChanceRounding = 1e-15L;

// It is exactly 0 if the chances of the faults add up to 1 but for rounding.
inline long double chance_of_no_fault(const Noise& noise, const Channel& channel) {
    long double left = 1;
    for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++)
        left -= noise.chances[fault];
    return left > (channel.end_fault - channel.first_fault > 1 ? kChanceRounding : 0) ? left : 0;
}

}  // namespace cliff
