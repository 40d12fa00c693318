// Runs a segment for groups of shots that share a state, until a key bit or a draw parts them.
#pragma once

#include "engines/near_clifford/run/kernels.h"

namespace cliff::compiled {

// For one thread. The smaller part of a group goes first, on a copy, so that the states in use at once are at
// most one more than the logarithm of the shots.
class GroupRunner {
  public:
    explicit GroupRunner(Kernel kernel) : kernel_(kernel) {}

    // Reorders `shots`.
    void run(const Segment& segment, Records records, std::span<uint32_t> shots, Draws draws, Job& job);

  private:
    struct alignas(64) Line {
        single::Amplitude amplitudes[4];
    };

    struct Place {
        size_t depth, step;
        uint32_t term;  // the group agrees on the key bits of the earlier ones
        uint64_t draw;
    };

    void walk(std::span<uint32_t> shots, Place place);
    bool keys_agree(std::span<const uint32_t> shots) const;
    single::Amplitude* state(size_t depth, int width);

    Kernel kernel_;
    const Segment* segment_ = nullptr;
    Records records_{};
    Draws draws_{};
    Job* job_ = nullptr;
    std::vector<std::vector<Line>> states_;
    double unreported_ = 0;
};

}  // namespace cliff::compiled
