// Runs segments for a few shots at a time, and keeps a memo of each for as long as that pays. For one thread.
#pragma once

#include <memory>

#include "engines/near_clifford/run/kernels.h"
#include "engines/near_clifford/run/memo.h"

namespace cliff::compiled {

class LaneRunner {
  public:
    static constexpr size_t kMemoBytes = size_t(96) << 20;  // the most that is worth having

    // The memos together stop growing at `memo_room` bytes. Their vectors may then have room for twice that.
    LaneRunner(Kernel kernel, size_t segments, size_t record_words, size_t memo_room)
        : kernel_(kernel), kept_(segments), memo_room_(memo_room), record_(record_words) {}

    // `number` tells the segment from the others.
    void run(const Segment& segment, size_t number, Records records, std::span<const uint32_t> shots,
             Draws draws, Job& job);

  private:
    struct alignas(64) Line {
        uint64_t words[kMostLanes];
    };

    struct Kept {
        std::unique_ptr<Memo> memo;
        double tries = 0, hits = 0;  // since it was last judged
        bool given_up = false;
    };

    void run_lanes(const Segment& segment, Memo* memo, Records records, std::span<const uint32_t> shots,
                   Draws draws, Job& job);
    void judge(const Segment& segment, Kept& kept);

    Kernel kernel_;
    std::vector<Kept> kept_;
    size_t memo_room_, memo_bytes_ = 0;
    std::vector<Line> record_, vector_, shares_;
    double unreported_ = 0;
};

}  // namespace cliff::compiled
