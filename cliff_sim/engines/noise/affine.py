"""Exact probabilities on a program whose outcome is an affine function of its coins and faults."""

from __future__ import annotations

from array import array
from functools import lru_cache
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.planning import costs
from cliff_sim.planning.options import DEFAULT_MAX_COST
from cliff_sim.planning.plans import Plan, power_of_two, run
from cliff_sim.support.errors import LimitError
from cliff_sim.support.memory import format_size
from cliff_sim.values.probability import Probability, at_most_one
from cliff_sim.values.queries import Pattern

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

_WIRE_BYTES, _PATTERN_BIT_BYTES = 64, 400
# The nanoseconds that each pass of planning may take under the default limit on cost, and more for each step.
_PLANNING, _PLANNING_PER_STEP = 2e9, 2000
_MOST_WIDTH = 48
_ENTRY_BYTES = 8


class Marginals:
    """Probabilities of patterns of a program's first final bits. Patterns on the same bits share a trellis."""

    def __init__(self, noisy: NoisyProgram, length: int) -> None:
        self._noisy, self._length, self._options = noisy, length, noisy.options
        self._marginal = lru_cache(maxsize=4)(self._new_marginal)
        self._reference: Bytes = b""

    def probability(self, pattern: Pattern) -> Plan[Probability]:
        bits = sorted(pattern)
        marginal, values = self._marginal(array("i", bits).tobytes()), bytes(map(pattern.__getitem__, bits))
        if marginal.checks and not self._reference:
            self._reference = self._noisy.noiseless(self._length)
        if marginal.excludes(values, self._reference):
            return Plan("trellis", lambda: Probability(0), 0, polynomial=True)
        return self._trellis(marginal, values, wide=False)

    def _trellis(self, marginal: clifford.NoisyMarginal, values: bytes, wide: bool) -> Plan[Probability]:
        method = f"trellis with {marginal.width:,} of {marginal.checks:,} parities open at once"

        def walk() -> Probability:
            if marginal.width > _MOST_WIDTH:
                raise LimitError(f"the {method} is over the limit of {_MOST_WIDTH}")
            with self._options.runtime.stage("trellis") as stage:
                found = marginal.chance(values, self._reference, wide, stage)
            if found is None:
                return run(self._trellis(marginal, values, wide=True), self._options)
            return at_most_one(found[0], found[1] - marginal.coins)

        cost = marginal.cost * (costs.WIDE_TRELLIS_ENTRY if wide else costs.TRELLIS_ENTRY)
        memory = _ENTRY_BYTES * (1 + wide) * marginal.tables * power_of_two(marginal.width)
        return Plan(method, walk, cost, memory=memory)

    def _new_marginal(self, packed: bytes) -> clifford.NoisyMarginal:
        program, runtime, bits = self._noisy.program, self._options.runtime, memoryview(packed).cast("i")
        purpose = f"finding what the noise does to {len(bits):,} bits"
        least = _WIRE_BYTES * (2 * program.qubits + program.bits) + _PATTERN_BIT_BYTES * len(bits)
        runtime.reserve(least, purpose)
        steps = program.size + program.qubits + self._noisy.noise.size + len(self._noisy.noise.targets)
        time = (_PLANNING + _PLANNING_PER_STEP * steps) * max(self._options.cost_limit / DEFAULT_MAX_COST, 1)
        memory = runtime.planned_memory
        with runtime.stage("plan") as stage:
            found = clifford.noisy_marginal(self._noisy.native, bits, time, memory - least, stage)
        if not isinstance(found, str):
            return found
        if found == "memory":
            raise LimitError(
                f"{purpose} needs more than the memory limit of {format_size(memory)} (--max-memory)"
            )
        raise LimitError(
            f"{purpose} is past its limit of {time / costs.NANOSECONDS:.1e} operations, and the cost of the exact "
            "probability is likely to be far more; fix fewer bits, or raise that limit in proportion with --max-cost"
        )
