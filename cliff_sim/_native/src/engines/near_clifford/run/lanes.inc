// A Kernel for vectors of kLanes doubles, which the including file defines.

#if defined(__GNUC__)
using Real = double __attribute__((vector_size(8 * kLanes)));
using Bits = uint64_t __attribute__((vector_size(8 * kLanes)));
#else
using Real = double;
using Bits = uint64_t;
#endif

#include "engines/near_clifford/run/steps.inc"

void run(const Segment& segment, const LaneBuffers& buffers, Job& job) {
    auto* const vector = static_cast<Amplitude*>(buffers.vector);
    auto* const record = reinterpret_cast<Bits*>(buffers.record);
    auto* shares = reinterpret_cast<Real*>(buffers.shares);
    Bits state = *reinterpret_cast<const Bits*>(buffers.states);
    uint64_t unreported = 0;
    for (const Step& step : segment.steps) {
        if ((unreported += uint64_t(1) << step.width) > kReportedAmplitudes) unreported = 0, job.advance();
        if (step.type != Step::Type::Measure) {
            apply(segment, step, record, vector);
            continue;
        }
        const Norms norms = norms_of(step, vector);
        const Bits minus = draws_minus(state, *shares++ = norms.plus / (norms.plus + norms.minus));
        state += Draws::kStride;
        if (step.width > 1) {
            collapse(step, vector, vector, norms, minus);
        } else {
            vector[0] = {Real{} + 1.0, Real{}};
        }
        for (uint32_t k = step.first; k < step.end; k++)
            record[segment.flips[k].word] ^= minus & segment.flips[k].bits;
    }
}
