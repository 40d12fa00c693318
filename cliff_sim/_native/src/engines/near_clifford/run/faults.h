// Draws what a circuit's faults flip in the records, by the methods for Clifford circuits.
#pragma once

#include "engines/near_clifford/compile/schedule.h"
#include "engines/noise/fault_table.h"

namespace cliff::compiled {

// It runs the circuit with probes in place of the rotations: a fault reverses a rotation if it flips the
// probe.
class Faults {
  public:
    Faults(const Program& program, const Noise& noise, const noise::Outputs& outputs,
           const Schedule& schedule, Effort& effort);
    Faults(const Faults&) = delete;

    // Chooses the cheaper of a table and frames for so many shots, which come in blocks of at most
    // `most_block`. A table may take `room` bytes.
    void compile(double shots, size_t most_block, double room, Effort& effort, Job& job);

    noise::Sampler& sampler() const { return *sampler_; }

    double shot_cost = 0, shared_memory = 0, thread_memory = 0;  // nanoseconds and bytes, roughly

  private:
    void add_probes(const Program& program, const Noise& noise, Row rows, Effort& effort);

    const int32_t first_bit_;  // that of row 0
    OwnedProgram program_;
    OwnedNoise noise_;
    std::vector<int32_t> starts_{0}, bits_;  // of the parities that make up a record
    std::optional<noise::NoisyProgram> noisy_;
    std::unique_ptr<noise::Sampler> sampler_;
};

}  // namespace cliff::compiled
