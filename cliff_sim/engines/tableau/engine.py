"""Shots and probabilities of a noiseless affine circuit, from the affine space of its outcomes."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.engines.ldl.sampling import TapeSampler, sampling_memory, shot_cost
from cliff_sim.engines.ldl.solver import least_ldl_cost
from cliff_sim.engines.problem import Problem
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import Plan
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.values.amplitudes import Amplitudes

METHOD = "tableau"

_PARALLEL = 0.6


class TableauEngine:
    """Its costs follow from counts, whereas LDL must decompose a graph to know its own. So other engines are not
    asked if the tableau costs less than LDL could at best.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._runtime, self._shape = problem, problem.options.runtime, problem.outcome_shape
        self._length = problem.survey.circuit.num_outcome_bits
        self._least_ldl_cost = least_ldl_cost(problem.survey.circuit._program)
        self._last: tuple[list[int], clifford.Support] | None = None

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        """A tableau has no global phase."""
        return None

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        """`Observables` answers these without a plan."""
        return None

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        """Patterns on the same bits share the work."""
        bits = sorted(pattern)

        def run() -> Probability:
            support = self._support(bits)
            allowed = support.allows(bytes(map(pattern.__getitem__, bits)))
            return Probability(1, -support.dimension) if allowed else Probability(0)

        if self._last and self._last[0] == bits:
            return Plan(METHOD, run, 0, polynomial=True)
        cost, memory = self._shape.support_cost(len(bits)), self._shape.support_bytes(len(bits))
        if not self._applies(memory):
            return None
        return Plan(METHOD, run, cost, memory=memory, reusable=True, polynomial=cost <= self._least_ldl_cost)

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        length, runtime = self._length, self._runtime
        cost, memory = self._shape.support_cost(length), self._shape.support_bytes(length)
        if not self._applies(memory):
            return None

        def run() -> Sampler | None:
            # The given bits come first, so that they depend on no others.
            bits = [*given, *(bit for bit in range(length) if bit not in given)] if given else range(length)
            tape = self._support(list(bits)).tape(bytes(given.values()))
            outcome = array("i", range(2, 2 * length + 2, 2))
            if given:
                for output, bit in enumerate(bits):
                    outcome[bit] = 2 * output + 2
            return TapeSampler(tape, outcome, 0, runtime) if tape.possible else None

        # A shot takes a product with a matrix of the free bits by the others. That is often far below its worst, and
        # a tableau that is cheap is reduced at once to find out.
        free = min(length / 2, self._shape.coins)
        sums, sampler = costs.PRODUCT_BIT * free * (length - free), None
        if cost <= self._least_ldl_cost < cost + sums * shots and sums > shot_cost(length):
            sampler = run()
            sums = sampler.shot_cost if isinstance(sampler, TapeSampler) else 0
        return Plan(
            METHOD,
            (lambda: sampler) if sampler else run,
            cost,
            Growth(shot_cost(length) + sums),
            shots,
            memory + sampling_memory(length, length, shots, 1),
            _PARALLEL,
            polynomial=cost + max(sums - shot_cost(length), 0) * shots <= self._least_ldl_cost,
        )

    def _applies(self, memory: float) -> bool:
        """Only a condition can keep a Clifford circuit from being affine."""
        problem = self._problem
        if not problem.may_use_tableau or not self._runtime.plans_for(memory):
            return False
        return not problem.survey.conditions or problem.outcome_strips is not None

    def _support(self, bits: list[int]) -> clifford.Support:
        last = self._last
        if last is None or last[0] != bits:
            self._runtime.reserve(self._shape.support_bytes(len(bits)), "the tableau")
            strips = self._problem.outcome_strips
            assert strips, "the circuit is affine"
            last = self._last = (bits, strips.support(array("i", bits)))
        return last[1]
