// The part of a noisy circuit that prepares its state.
#pragma once

#include "circuit/noise.h"

namespace cliff::passes {

// The program without its final measurements, as final_measurements.h defines them, and its noise operations
// at their new positions. The channels stay as they are. A measurement is not final if noise comes between it
// and a later one of its qubit.
//
// The program has one more qubit, on which no operation acts. That takes the place of a qubit in all noise
// that follows the qubit's final measurements. Probes are left out.
struct NoisyState {
    NoisyState(const Program& source, const Noise& noise);

    OwnedProgram program;
    std::vector<NoiseOp> ops;
    std::vector<int32_t> targets;
};

}  // namespace cliff::passes
