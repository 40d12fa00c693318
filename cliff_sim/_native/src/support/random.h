// Random numbers are computed from their address (seed, shot, counter), not taken from a shared stream. So a
// shot does not depend on threads, or on which other shots are drawn with it.
#pragma once

#include <cstdint>

namespace cliff {

// Output number `index` of the generator SplitMix64 (Steele, Lea and Flood, 2014). It also serves as a hash.
constexpr uint64_t splitmix64(uint64_t seed, uint64_t index = 0) {
    uint64_t x = seed + (index + 1) * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

// The random numbers of one shot: one for each value of a counter.
class ShotRandom {
  public:
    ShotRandom(uint64_t seed, uint64_t shot) : key_(splitmix64(splitmix64(seed) ^ splitmix64(~shot))) {}

    uint64_t word(uint64_t counter) const { return splitmix64(key_ + splitmix64(counter)); }
    double uniform(uint64_t counter) const { return double(word(counter) >> 11) * 0x1p-53; }

  private:
    uint64_t key_;
};

}  // namespace cliff
