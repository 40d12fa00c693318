"""The readout of a circuit that does not measure, written out."""

from array import array

from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import Op


def with_readout(circuit: Circuit) -> tuple[Program, Noise]:
    """A program whose first bits end as the circuit's outcome, and its noise."""
    program, noise, qubits = circuit._program, circuit._noise, circuit.num_qubits
    if circuit._measures or not qubits:
        return program, noise
    measurements = array("i", [Op.MEASURE, 0, 0]) * qubits
    measurements[1::3] = measurements[2::3] = array("i", range(qubits))
    program = program.extended(measurements)._replace(bits=max(program.bits, qubits))
    return program, noise.with_flips(program.size, qubits, noise.readout) if noise.readout else noise
