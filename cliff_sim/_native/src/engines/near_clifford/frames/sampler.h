// Shots of any program with Pauli noise, in program order, at a cost exponential only in the active width.
// branch.h describes the method.
#pragma once

#include "engines/noise/sampler.h"

namespace cliff::near_clifford::frames {

constexpr size_t kMostLanes = 512;

// Draws `lanes` shots at a time. Throws a LimitError if the amplitudes of all threads pass `memory` bytes.
std::unique_ptr<noise::Sampler> sampler(const noise::NoisyProgram& noisy, const noise::Outputs& outputs,
                                        size_t lanes, double memory);

struct Pilot {
    int width;                 // the peak; if no block forks, it is that of every shot
    bool cut_short;            // the width was far beyond reach, and may go on to grow
    double spent;              // about the nanoseconds that the dry run itself took
    std::vector<double> work;  // about the nanoseconds for a block of 1, 2, 4, … shots
};

// A block of shots without amplitudes, in which every result that would need them is a coin's. Nothing if
// that takes more than `budget` nanoseconds.
std::optional<Pilot> dry_run(const noise::NoisyProgram& noisy, size_t lanes, double budget, Job& job);

// The packed outputs of the run without noise in which every measurement and reset has its likelier result,
// and 0 in a tie. With `probes`, they include what those read from the frame of this run itself.
std::vector<uint8_t> reference_outputs(const noise::NoisyProgram& noisy, const noise::Outputs& outputs,
                                       bool probes, double memory, Job& job);

}  // namespace cliff::near_clifford::frames
