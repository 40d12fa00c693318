"""The part of a noisy circuit that prepares its state."""

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.support.runtime import Runtime

_STEP_BYTES, _TARGET_BYTES, _WIRE_BYTES = 96, 32, 64


def noisy_state(circuit: Circuit, runtime: Runtime) -> tuple[Program, Noise]:
    """Without the final measurements, and without the noise that follows them. `noisy_state.h` has the details."""
    program, noise = circuit._program, circuit._noise
    if not circuit._measures and not program.bits:
        return program, noise._replace(readout=0.0)
    steps, wires = program.size + noise.size, program.qubits + program.bits
    size = _STEP_BYTES * steps + _TARGET_BYTES * len(noise.targets) + _WIRE_BYTES * wires
    runtime.reserve(size, "the state before the final measurements")
    with runtime.stage("reduce"):
        fields, ops, targets = clifford.noisy_state(program, noise)
    return Program(**fields), noise._replace(ops=ops, targets=targets, readout=0.0)
