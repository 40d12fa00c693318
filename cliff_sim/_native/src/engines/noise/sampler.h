// What the samplers of noisy programs share: shots in blocks, each drawn by one thread from its own stream.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "engines/noise/noisy_program.h"
#include "support/job.h"

namespace cliff::noise {

class Sampler {
  public:
    virtual ~Sampler() = default;

    size_t block() const { return block_; }
    size_t shot_bytes() const { return shot_bytes_; }

    // Fills `out` with whole blocks, from block `first` of the seed's stream, and adds `offset` to each shot
    // unless it is empty. Each shot is padded to whole bytes.
    void sample(uint64_t seed, uint64_t first, std::span<const uint8_t> offset, std::span<uint8_t> out,
                Job& job);

    // One block by itself, for a caller that has its own threads. `prepare` comes before the calls of `draw`,
    // which are from the workers below its number.
    virtual void prepare(unsigned) {}
    virtual void draw(uint64_t seed, uint64_t block, uint8_t* shots, unsigned worker, Job& job) = 0;

    double shot_cost = 0, memory = 0;  // of a table of faults, as in FaultTable

  protected:
    Sampler(size_t block, size_t shot_bytes) : block_(block), shot_bytes_(shot_bytes) {}

  private:
    size_t block_, shot_bytes_;
    std::mutex mutex_;
};

// Runs the program on Pauli frames, 512 shots at a time, or 64 if `narrow`. A program whose blocks fork takes
// a tableau for each history of a block of shots. Any other replays `results`, which are those of the
// reference run; an affine one needs none, and then gives how the outputs differ from those of a noiseless
// run.
std::unique_ptr<Sampler> frame_sampler(const NoisyProgram& noisy, const Outputs& outputs,
                                       std::optional<std::vector<uint8_t>> results, bool narrow);

// Runs a tableau for each of 512 shots at once. The program may have no probes.
std::unique_ptr<Sampler> shot_tableau_sampler(const NoisyProgram& noisy, const Outputs& outputs);

// Nanoseconds for a block of frames, roughly, if nothing forks.
double frame_block_cost(const NoisyProgram& noisy, const Outputs& outputs, bool narrow);

}  // namespace cliff::noise
