// Shots from a schedule, in blocks: the faults, and then one segment after the other.
#pragma once

#include <algorithm>
#include <mutex>

#include "engines/near_clifford/run/faults.h"
#include "engines/near_clifford/run/groups.h"
#include "engines/near_clifford/run/lanes.h"
#include "engines/near_clifford/run/method.h"

namespace cliff::compiled {

struct Request {
    double compiling_memory() const { return std::min(memory / 2, 0x1p31); }

    Program program;
    Noise noise;
    noise::Outputs outputs;
    std::span<const uint8_t> postselected;  // a mask of the outputs, or empty
    double shots;                           // to plan for
    double memory;                          // bytes
    Runner runner = Runner::Cheapest;
    size_t most_lanes = kMostLanes;
};

// Nanoseconds and bytes, roughly.
struct Price {
    double first_shot = 0;
    double least = 0, most = 0;  // for each shot
    double shared_memory = 0, thread_memory = 0;
};

class CompiledSampler {
  public:
    CompiledSampler(const Request& request, Schedule schedule, Effort& effort, Job& job);

    int width() const { return schedule_.width; }
    bool hurried() const { return schedule_.hurried; }
    const Price& price() const { return price_; }
    size_t block() const { return block_; }
    size_t shot_bytes() const { return shot_bytes_; }

    // Draws so many shots, from block `first` of the seed's stream, and adds `offset` to each unless
    // it is empty. It may leave out those in which a postselected bit is then 1. Returns the number written.
    size_t sample(uint64_t seed, uint64_t first, size_t count, std::span<const uint8_t> offset,
                  std::span<uint8_t> out, Job& job);

  private:
    struct Worker {
        std::vector<uint64_t> records;
        std::vector<uint32_t> shots;
        LaneRunner lanes;
        GroupRunner groups;
    };

    // Faults are drawn for whole blocks of their own sampler.
    size_t drawn_block() const { return std::max(block_, faults_ ? faults_->sampler().block() : 0); }

    void plan_filters(std::span<const uint8_t> postselected);
    std::vector<Keys> pilot_keys(double shots, Job& job) const;
    void plan_segments(const Request& request, Effort& effort, Job& job);

    size_t draw(uint64_t seed, uint64_t block, size_t count, unsigned worker, uint8_t* out, Job& job);
    void draw_faults(uint64_t seed, Records records, unsigned worker, Job& job) const;

    const Schedule schedule_;
    const size_t shot_bytes_, record_words_;
    const Kernel kernel_;
    std::optional<Faults> faults_;
    std::vector<Method> methods_;
    std::vector<std::vector<Mask>> filters_;  // the postselected bits to look at before each segment
    size_t block_ = 0;
    double memo_bytes_ = 0;  // for each thread
    Price price_;

    std::mutex mutex_;
    std::vector<uint64_t> added_;  // to the outputs of every record
    std::vector<Worker> workers_;
};

}  // namespace cliff::compiled
