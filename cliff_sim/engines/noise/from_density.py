"""Noisy shots of a few qubits, drawn from their exact distribution. Once that is known, a shot costs next to nothing,
however long and noisy the circuit is.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator

from cliff_sim._native import clifford
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.problem import Problem
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import Plan
from cliff_sim.values.shots import Sampler, Shots

_MOST_QUBITS, _MOST_BITS = 10, 16
_MATRIX_OVERHEAD = 60  # as if it had so many more entries
_BYTES_PER_ENTRY, _BYTES_PER_OUTCOME = 48, 400
_MARGIN = 3
_BATCH = 1 << 18


def applies(problem: Problem) -> bool:
    """In a static circuit, a measurement shrinks the matrices by more than it multiplies them."""
    circuit = problem.survey.circuit
    return (
        problem.survey.static
        and circuit.num_qubits <= _MOST_QUBITS
        and 0 < circuit.num_outcome_bits <= _MOST_BITS
    )


def plan(problem: Problem, shots: int) -> Plan[Sampler | None]:
    """It gives None if other bits, such as heralds, turn out to need many matrices."""
    circuit, runtime = problem.survey.circuit, problem.options.runtime
    length, entries = circuit.num_outcome_bits, 4**circuit.num_qubits
    passes = problem.survey.size + sum(circuit._noise.ops[2::5])
    cost = costs.DENSITY_ENTRY * passes * (entries + _MATRIX_OVERHEAD) + costs.DENSITY_OUTCOME * 2**length
    memory = _BYTES_PER_ENTRY * entries + _BYTES_PER_OUTCOME * 2**length

    def run() -> Sampler | None:
        with runtime.stage("density matrix") as stage:
            kept = array("i", range(length))
            table = clifford.density_table(
                *with_readout(circuit), kept, False, _MARGIN * cost, _MARGIN * memory, stage
            )
        if table is None:
            return None

        def stream(seed: int, count: int) -> Iterator[Shots]:
            for first in range(0, count, _BATCH):
                number = min(_BATCH, count - first)
                with runtime.stage("sample", first / count, (first + number) / count) as stage:
                    rows = table.draw(seed, first, number, stage)
                yield Shots(number, rows)

        return stream

    return Plan("density matrix", run, cost, Growth(costs.DENSITY_SHOT), shots, _MARGIN * memory)
