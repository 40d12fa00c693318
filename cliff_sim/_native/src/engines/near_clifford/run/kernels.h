// The loops that depend on the width of the processor's vectors. Every width gives the same shots.
#pragma once

#include "engines/near_clifford/run/single.h"
#include "support/job.h"

namespace cliff::compiled {

constexpr size_t kMostLanes = 8;
constexpr int kLeastWideStep = 6;  // a narrower step on one state is not worth vectors

// Each is aligned to 64 bytes, and has its items for all lanes side by side.
struct LaneBuffers {
    void* vector;      // room for the amplitudes
    uint64_t* record;  // only the segment's words are used
    uint64_t* states;  // from Draws::state
    double* shares;    // gets the probability of +1 for each draw
};

struct Kernel {
    size_t lanes;

    // Runs a segment for a shot in each lane.
    void (*run)(const Segment& segment, const LaneBuffers& buffers, Job& job);

    // Steps on one state, as in steps.inc.
    void (*apply)(const Segment& segment, const Step& step, const uint64_t* record, single::Amplitude* state);
    single::Norms (*norms_of)(const Step& step, const single::Amplitude* state);
    void (*collapse)(const Step& step, const single::Amplitude* from, single::Amplitude* to,
                     single::Norms norms, bool minus);
};

// The widest with at most so many lanes, or else the narrowest. Naming a slower GF(2) kernel narrows it too.
Kernel widest_kernel(size_t most_lanes);

}  // namespace cliff::compiled
