"""Exact answers from density matrices, for a small noisy circuit that is not affine or not Clifford."""

from __future__ import annotations

from array import array

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.paulis import measuring_pauli
from cliff_sim.engines import density_matrix
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.support.errors import LimitError
from cliff_sim.support.memory import format_size
from cliff_sim.values.arithmetic import NOISE
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Pattern, Pauli

_WELL_RESOLVED = 2.0**-10  # above this, an absolute error near 1e-15 leaves twelve digits
_FIRST_ORDERS, _ROUGH_ORDERS, _MOST_ORDERS = 4, 8, 1024
_MATRICES = 16  # that the values of the bits may need at once, as a guess
_ENTRY_BYTES, _PASSES_PER_FAULT = 16, 2


def probability(circuit: Circuit, pattern: Pattern, reason: str, options: Options) -> Plan[Probability]:
    """`reason` says why the circuit needs density matrices."""
    program, noise = circuit._program, circuit._noise
    if not circuit._measures:
        program, noise = _reading(program, noise, list(pattern))
        pattern = dict(enumerate(pattern.values()))
    matrices = _Matrices(program, noise, pattern, reason, options)
    return Plan("density matrices", matrices.resolved, matrices.cost, memory=matrices.memory)


def rough_probability(circuit: Circuit, pattern: Pattern, reason: str, options: Options) -> Plan[Probability]:
    """Of a circuit that measures. It is far cheaper for a long one, and may miss what has a chance below 2^-100."""
    matrices = _Matrices(circuit._program, circuit._noise, pattern, reason, options)
    return Plan(
        "density matrices", lambda: matrices.evolved(_ROUGH_ORDERS)[0], matrices.cost, memory=matrices.memory
    )


def expectation(program: Program, noise: Noise, pauli: Pauli, reason: str, options: Options) -> Plan[float]:
    """At the end of the program."""
    matrices = _Matrices(measuring_pauli(program, pauli)._program, noise, {0: 1}, reason, options)

    def value() -> float:
        result = 1 - 2 * float(matrices.evolved()[0])
        return result if abs(result) >= NOISE else 0.0

    return Plan("density matrices", value, matrices.cost, memory=matrices.memory)


def _reading(program: Program, noise: Noise, qubits: list[int]) -> tuple[Program, Noise]:
    """Measures these qubits into the first bits. Each bit gets its noise at once, so that matrices can merge."""
    end, channel = program.size, len(noise.channels) // 4
    program = program.extended(n for bit, qubit in enumerate(qubits) for n in (Op.MEASURE, qubit, bit))
    if noise.readout:
        noise = noise.with_flips(end + 1, 1, noise.readout)
        flips = array("i", [n for bit in range(1, len(qubits)) for n in (end + 1 + bit, channel, 1, 0, bit)])
        noise = noise._replace(ops=array("i", bytes(noise.ops)) + flips)
    return program._replace(bits=max(program.bits, len(qubits))), noise


class _Matrices:
    def __init__(
        self, program: Program, noise: Noise, pattern: Pattern, reason: str, options: Options
    ) -> None:
        self._program, self._noise, self._pattern = program, noise, pattern
        self._reason, self._options = reason, options
        width = clifford.density_width(program, noise)
        if width > density_matrix.MOST_QUBITS:
            raise LimitError(
                f"{reason}, so an exact answer under noise needs density matrices, at a cost of 4^{width} for each "
                f"gate; {width:,} qubits in use at once are over the limit of {density_matrix.MOST_QUBITS}"
            )
        channels = noise.channels
        faults = sum(
            sites * (1 + channels[4 * channel + 3] - channels[4 * channel + 2])
            for channel, sites in zip(noise.ops[1::5], noise.ops[2::5], strict=True)
            if channel >= 0
        )
        self.cost = costs.DENSITY_ENTRY * (program.size + _PASSES_PER_FAULT * faults) * 4.0**width
        self.memory = 3 * _ENTRY_BYTES * 4.0**width

    def resolved(self) -> Probability:
        """Keeps rarer and rarer faults apart from the rest, until those kept apart make up enough of the answer."""
        found, orders = self.evolved()[0], _FIRST_ORDERS
        if float(found) >= _WELL_RESOLVED:
            return found
        if not self.evolved(evenly=True)[0]:
            return Probability(0)
        while orders <= _MOST_ORDERS:
            found, share = self.evolved(orders)
            if share >= _WELL_RESOLVED:
                return found
            orders *= 2
        raise LimitError(f"{self._reason}, and the probability is too small for density matrices to resolve")

    def evolved(self, orders: int = 0, evenly: bool = False) -> tuple[Probability, float]:
        """As `density_matrix.evolve`, or refuses."""
        options, runtime = self._options, self._options.runtime
        effort = min(max(options.trial_limit, _MATRICES * self.cost), options.cost_limit)
        found = density_matrix.evolve(
            self._program, self._noise, self._pattern, effort / costs.DENSITY_ENTRY, runtime, orders, evenly
        )
        if found is None:
            memory = min(runtime.planned_memory, runtime.max_memory)
            raise LimitError(
                f"{self._reason}, so an exact answer under noise needs a density matrix for each value of the bits "
                f"in use; their cost is over the limit of {effort:.1e} operations (--max-cost) or of "
                f"{format_size(memory)} (--max-memory)"
            )
        return found
