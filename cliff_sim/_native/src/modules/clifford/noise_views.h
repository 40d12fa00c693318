// Checked views of noise and outputs, for the bindings of the noise engine.
#pragma once

#include "engines/noise/noisy_program.h"
#include "modules/clifford/bindings.h"

namespace cliff::noise {

// The checked view of a cliff_sim.circuit.noise.Noise.
inline Noise noise_of(nb::handle noise, const Program& program) {
    const Noise result{span_as<NoiseOp>(field<int32_t>(noise, "ops")),
                       field<int32_t>(noise, "targets"),
                       span_as<Channel>(field<int32_t>(noise, "channels")),
                       field<double>(noise, "chances"),
                       field<int32_t>(noise, "fault_starts"),
                       field<int32_t>(noise, "flips")};
    result.validate(program);
    return result;
}

// From a cliff_sim.circuit.noise.Parities, or a number of bits.
inline Outputs outputs_of(nb::handle outputs, const Program& program) {
    if (nb::isinstance<nb::int_>(outputs)) {
        require(nb::cast<size_t>(outputs) <= size_t(program.bits), "more outputs than bits");
        return {nb::cast<size_t>(outputs), {}};
    }
    const Parities parities{field<int32_t>(outputs, "starts"), field<int32_t>(outputs, "bits")};
    parities.validate(program);
    return {parities.size(), parities};
}

}  // namespace cliff::noise
