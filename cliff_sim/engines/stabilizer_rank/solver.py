"""The methods that start from one LDL of the Clifford part, and work on the core that it leaves."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim._native.magic import Core
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.engines.ldl.sampling import TapeSampler
from cliff_sim.engines.stabilizer_rank import gatewise, sums
from cliff_sim.engines.stabilizer_rank.remainder import Remainder, remainder_of, rows_of
from cliff_sim.planning.engine import Options, Sampler, Shots
from cliff_sim.planning.plans import Candidate, Plan, cheapest, power_of_two, then
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.arithmetic import ZERO, Number, scalar
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

NAME = "stabilizer decomposition"

_VANISHES = 4
_MOST_KEPT = 4000  # the remainder is dense, and simplifying it takes cubic time
_VERTEX_COST, _TERM_COST, _SETUP_COST = 200, 3000, 2e5
_STRINGS_AT_ONCE = 1 << 12


class CoreMethod:
    """One graph, factored on first use with the vertices of its terms kept."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self._graph, self._options = graph, options
        self._kept = array("i", sorted({literal >> 1 for literal in graph.term_literals}))
        self._core_cost = _TERM_COST * (len(graph.term_angles) + 4) + len(self._kept) ** 3 / 20

    def amplitudes(self, strings: list[bytes], budget: float) -> Plan[list[Amplitude]] | None:
        if not self._pays(budget):
            return None
        factor, remainder = self._factored
        with self._options.runtime.stage("amplitudes") as stage:
            quarters, matrix = factor.replay(b"".join(strings), len(strings), stage)
        sides = rows_of(matrix, len(strings))
        distinct = list(
            dict.fromkeys(side for side, q in zip(sides, quarters, strict=True) if q != _VANISHES)
        )

        def plan_for(batch: list[int], budget: float) -> Plan[list[tuple[Number, float]]]:
            return self._evaluation([remainder.shifted(side).core() for side in batch], budget)

        # A large batch is judged by its beginning.
        judged = max(1, min(_STRINGS_AT_ONCE, int(min(budget, 1e9) / 4 / self._core_cost)))
        first = plan_for(distinct[:judged], budget)

        def run() -> list[Amplitude]:
            values = first.run()
            for start in range(judged, len(distinct), _STRINGS_AT_ONCE):
                values += plan_for(distinct[start : start + _STRINGS_AT_ONCE], math.inf).run()
            by_side, turn = (
                dict(zip(distinct, values, strict=True)),
                self._graph.half_turns + factor.eighths / 4,
            )
            return [
                ZERO.amplitude()
                if q == _VANISHES
                else by_side[side][0].amplitude(by_side[side][1] + turn + q / 2)
                for side, q in zip(sides, quarters, strict=True)
            ]

        rest = max(len(distinct) - judged, 0)
        return Plan(NAME, run, first.cost + rest * (first.cost / judged + self._core_cost))

    def probability(self, fixed: Ints, budget: float) -> Plan[Probability] | None:
        """The sum of |amplitude|² over the tape's parameters is one core with every term twice."""
        if not self._pays(budget / 4):
            return None
        if (opened := self._open(array("i"), fixed)) is None:
            return Plan(NAME, lambda: Probability(0), 0)
        tape, remainder = opened

        def weighted(values: list[tuple[Number, float]]) -> Probability:
            value, phase = values[0]
            return value.turned(phase).times(scalar(2 * tape.dimension)).probability()

        return then(self._evaluation([remainder.core().doubled()], budget), weighted)

    def sampler(self, outcome: Ints, fixed: Ints, shots: int, budget: float) -> Plan[Sampler | None] | None:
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
            lambda _: gatewise.table(remainder.core(), self._options),
            partial(gatewise.gate_by_gate, remainder, shots, self._core_cost, self._options),
        ]
        return then(cheapest(candidates, self._options, budget), sampler)

    def _pays(self, budget: float) -> bool:
        factoring = 0 if "_factored" in vars(self) else _SETUP_COST + _VERTEX_COST * self._graph.size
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

    def _open(self, outcome: Ints, fixed: Ints) -> tuple[clifford.Tape, Remainder] | None:
        """A tape, and the remainder as a function of its parameters; None if `fixed` is ruled out."""
        if (roles := clifford.roles(len(self._graph.outputs), outcome, fixed)) is None:
            return None
        factor, remainder = self._factored
        with self._options.runtime.stage("marginals") as stage:
            tape = factor.tape(roles, stage)
        if not tape.possible:
            return None
        *sides, constant = rows_of(tape.right_hand_sides(), tape.parameters + 1)
        return tape, remainder.shifted(constant).with_parameters(sides)

    def _evaluation(self, cores: list[Core], budget: float) -> Plan[list[tuple[Number, float]]]:
        """Gives each core's value as a number and a further phase, which leaves an exact number exact."""
        runtime = self._options.runtime
        variants = [cores]
        if any(core.has_products for core in cores):
            # As parities, Toffoli gates can cancel against T gates; whole, they split into fewer terms.
            variants.append([core.expanded() for core in cores])
        with runtime.stage("plan") as stage:
            log2_cost, cores = min(
                ((sums.estimate(each, stage, budget), each) for each in variants), key=lambda pair: pair[0]
            )
        cost = power_of_two(log2_cost)

        def run() -> list[tuple[Number, float]]:
            with runtime.stage("terms") as stage:
                values = sums.evaluate(cores, cost, self._options, stage)
            return [(value, core.phase) for value, core in zip(values, cores, strict=True)]

        return Plan(NAME, run, cost)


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
