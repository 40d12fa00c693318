// Random numbers addressed by shot and step, so that no shot depends on which others are drawn with it.
#pragma once

#include <cstdint>

namespace cliff::magic {

// The output function of SplitMix64 (Steele, Lea and Flood).
constexpr uint64_t mixed(uint64_t x) {
    x += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

// The randomness of one shot.
class Dice {
  public:
    Dice(uint64_t seed, uint64_t shot) : key_(mixed(mixed(seed) ^ mixed(~shot))) {}

    uint64_t word(uint64_t step) const { return mixed(key_ + mixed(step)); }
    double uniform(uint64_t step) const { return double(word(step) >> 11) * 0x1p-53; }

  private:
    uint64_t key_;
};

}  // namespace cliff::magic
