// Runs a segment for as many shots as a vector register has lanes.
#pragma once

#include "engines/near_clifford/run/shots.h"
#include "support/job.h"

namespace cliff::compiled {

constexpr size_t kMostLanes = 8;

// Each is aligned to 64 bytes, and has its items for all lanes side by side.
struct LaneBuffers {
    void* vector;      // room for the amplitudes
    uint64_t* record;  // only the segment's words are used
    uint64_t* states;  // from Draws::state
    double* shares;    // gets the probability of +1 for each draw
};

struct LaneKernel {
    size_t lanes;
    void (*run)(const Segment& segment, const LaneBuffers& buffers, Job& job);
};

// The widest with at most so many lanes, or else the narrowest. Naming a slower GF(2) kernel narrows it too.
LaneKernel lane_kernel(size_t most_lanes);

}  // namespace cliff::compiled
