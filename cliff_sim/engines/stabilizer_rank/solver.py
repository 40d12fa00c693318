"""One LDL of a graph's Clifford part leaves a core, which is then summed as a combination of stabilizer states."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim._native.magic import Core
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.engines.conditioning import bit_by_bit
from cliff_sim.engines.ldl.sampling import TapeSampler, shot_cost
from cliff_sim.engines.ldl.solver import VANISHES
from cliff_sim.engines.stabilizer_rank import gatewise, sums
from cliff_sim.engines.stabilizer_rank.remainder import Remainder, remainder_of, rows_of
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Candidate, Plan, cheapest, then
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.arithmetic import as_probability, rotated, times
from cliff_sim.values.cyclotomic import ONE, ZERO
from cliff_sim.values.literals import OutputLiteral
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings
from cliff_sim.values.shots import Sampler, Shots
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

NAME = "stabilizer decomposition"

_MOST_KEPT = 4000  # the remainder is dense, and simplifying it takes cubic time
_PARALLEL = 0.95
_STRINGS_AT_ONCE = 1 << 12


class CoreSolver:
    """A `Solver` that factors the graph on first use, with the vertices of its terms kept."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self._graph, self._options = graph, options
        self._kept = array("i", sorted({vertex for vertex, _ in graph.term_conditions()}))
        self._core_cost = (
            costs.CORE_TERM * (len(graph.term_angles) + 4) + costs.CORE_CUBE * len(self._kept) ** 3
        )

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        if not self._pays(budget):
            return None
        factor, remainder = self._factored
        with self._options.runtime.stage("amplitudes") as stage:
            quarters, matrix = factor.replay(b"".join(strings.distinct), len(strings.distinct), stage)
        sides = rows_of(matrix, len(strings.distinct))
        distinct = list(dict.fromkeys(side for side, q in zip(sides, quarters, strict=True) if q != VANISHES))

        def plan_for(batch: list[int], budget: float) -> Plan[list[Amplitude]]:
            return self._evaluation([remainder.shifted(side).core() for side in batch], budget)

        # A large batch is judged by its beginning.
        judged = max(1, min(_STRINGS_AT_ONCE, int(min(budget, 1e9) / 4 / self._core_cost)))
        first = plan_for(distinct[:judged], budget)

        def run() -> Amplitudes:
            values = first.run()
            for start in range(judged, len(distinct), _STRINGS_AT_ONCE):
                values += plan_for(distinct[start : start + _STRINGS_AT_ONCE], math.inf).run()
            by_side = dict(zip(distinct, values, strict=True))
            half_turns = self._graph.half_turns + factor.eighths / 4
            found = [
                Amplitude(ZERO) if q == VANISHES else rotated(by_side[side], half_turns + q / 2)
                for side, q in zip(sides, quarters, strict=True)
            ]
            return Amplitudes(found, strings.index)

        rest = max(len(distinct) - judged, 0)
        return Plan(
            NAME, run, first.cost + rest * (first.cost / judged + self._core_cost), parallel=_PARALLEL
        )

    def probability(self, fixed: list[OutputLiteral], budget: float) -> Plan[Probability] | None:
        """The sum of |amplitude|² over the tape's parameters is one core with every term twice."""
        if not self._pays(budget / 4):
            return None
        if (opened := self._open(array("i"), fixed)) is None:
            return Plan(NAME, lambda: Probability(0), 0)
        tape, remainder = opened

        def weighted(values: list[Amplitude]) -> Probability:
            return as_probability(times(values[0], Amplitude(ONE, 2 * tape.dimension)))

        return then(self._evaluation([remainder.core().doubled()], budget), weighted)

    def sampler(
        self, outcome: Ints, fixed: list[OutputLiteral], shots: int, budget: float
    ) -> Plan[Sampler | None] | None:
        candidates: list[Candidate[Sampler | None]] = [
            partial(self._on_tape, outcome, fixed, shots),
            partial(bit_by_bit, self.probability, outcome, fixed, shots, self._options),
        ]
        return cheapest(candidates, self._options, budget)

    def _on_tape(
        self, outcome: Ints, fixed: list[OutputLiteral], shots: int, budget: float
    ) -> Plan[Sampler | None] | None:
        """Draws the tape's parameters by their weight; the tape does the rest."""
        if not self._pays(budget):
            return None
        if (opened := self._open(outcome, fixed)) is None:
            return Plan(NAME, lambda: None, 0)
        tape, remainder = opened

        def sampler(draw: gatewise.Draw | None) -> Sampler | None:
            if draw is None:
                return None
            return partial(
                _stream, TapeSampler(tape, outcome, shots, self._options.runtime), draw, tape.parameters
            )

        candidates: list[Candidate[gatewise.Draw | None]] = [
            lambda _: gatewise.table(remainder.core(), shots, self._options),
            partial(gatewise.gate_by_gate, remainder, shots, self._core_cost, self._options),
        ]
        if (plan := then(cheapest(candidates, self._options, budget), sampler)) is None:
            return None
        each = plan.growth.each + shot_cost(len(outcome))
        return plan._replace(growth=plan.growth._replace(each=each), shots=shots)

    def _pays(self, budget: float) -> bool:
        factoring = (
            0 if "_factored" in vars(self) else costs.CORE_SETUP + costs.CORE_VERTEX * self._graph.size
        )
        return len(self._kept) <= _MOST_KEPT and factoring + self._core_cost < budget

    @cached_property
    def _factored(self) -> tuple[clifford.Factor, Remainder]:
        runtime, workload = self._options.runtime, Workload(tapes=1, keeps_factor=True)
        tree = decompose(self._graph, workload, runtime, self._options.decomposition, self._kept).tree(
            runtime
        )
        with runtime.stage("factor") as stage:
            factor = clifford.Factor(tree, self._graph.diagonal, stage)
        return factor, remainder_of(factor, self._graph, self._kept)

    def _open(self, outcome: Ints, fixed: list[OutputLiteral]) -> tuple[clifford.Tape, Remainder] | None:
        """A tape, and the remainder as a function of its parameters; None if `fixed` is ruled out."""
        if (roles := clifford.roles(len(self._graph.outputs), outcome, array("i", fixed))) is None:
            return None
        factor, remainder = self._factored
        with self._options.runtime.stage("marginals") as stage:
            tape = factor.tape(roles, stage)
        if not tape.possible:
            return None
        *sides, constant = rows_of(tape.right_hand_sides(), tape.parameters + 1)
        return tape, remainder.shifted(constant).with_parameters(sides)

    def _evaluation(self, cores: list[Core], budget: float) -> Plan[list[Amplitude]]:
        runtime = self._options.runtime
        variants = [cores]
        if any(core.has_products for core in cores):
            # As parities, Toffoli gates can cancel against T gates; whole, they split into fewer terms.
            variants.append([core.expanded() for core in cores])
        with runtime.stage("plan") as stage:
            priced = [(sums.estimate(each, stage, budget), each) for each in variants]
        cost, cores = min(priced, key=lambda pair: pair[0])

        def run() -> list[Amplitude]:
            with runtime.stage("terms") as stage:
                values = sums.evaluate(cores, cost, self._options, stage)
            return [rotated(value, core.phase) for value, core in zip(values, cores, strict=True)]

        return Plan(NAME, run, cost, parallel=_PARALLEL)


def _stream(
    tape: TapeSampler, draw: gatewise.Draw, parameters: int, seed: int, count: int
) -> Iterator[Shots]:
    size, words = -(-parameters // 8), -(-parameters // 64)

    def values(first: int, number: int) -> Ints:
        rows, padded = draw(seed, first, number, count), bytearray(8 * words * number)
        for byte in range(size):
            padded[byte :: 8 * words] = rows[byte::size]
        return memoryview(padded).cast("Q") if padded else array("Q")

    return tape(seed, count, values)
