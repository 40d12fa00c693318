"""The methods that work on one phased graph."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from cliff_sim.engines.conditioning import bit_by_bit
from cliff_sim.engines.contraction.solver import ContractionMethod
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.engines.stabilizer_rank.solver import CoreMethod
from cliff_sim.planning.engine import Estimate, Options, Sampler
from cliff_sim.planning.plans import Candidate, Plan, cheapest, run
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints


class GraphSolver:
    """A `Solver` for a graph with terms. The `plan_` methods take the rank to beat, as a Candidate does."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self.graph, self._options = graph, options
        self._core = [CoreMethod(graph, options)] if options.method in ("auto", "core") else []
        contraction = [ContractionMethod(graph, options)] if options.method in ("auto", "contraction") else []
        self._methods: list[CoreMethod | ContractionMethod] = [*self._core, *contraction]

    def plan_amplitudes(self, strings: list[bytes], budget: float) -> Plan[list[Amplitude]] | None:
        return cheapest(
            [partial(method.amplitudes, strings) for method in self._methods], self._options, budget
        )

    def plan_probability(self, fixed: Ints, budget: float) -> Plan[Probability] | None:
        return cheapest(
            [partial(method.probability, fixed) for method in self._methods], self._options, budget
        )

    def plan_sampler(
        self, outcome: Ints, fixed: Ints, shots: int, budget: float
    ) -> Plan[Sampler | None] | None:
        candidates: list[Candidate[Sampler | None]] = [
            *(partial(method.sampler, outcome, fixed, shots) for method in self._core),
            *(
                partial(bit_by_bit, method.probability, outcome, fixed, shots, self._options)
                for method in self._methods
            ),
        ]
        return cheapest(candidates, self._options, budget)

    def probability(self, fixed: Ints) -> Probability:
        return run(self.plan_probability(fixed, math.inf), self._options)

    def sampler(self, outcome: Ints, fixed: Ints, shots: int) -> Sampler | None:
        return run(self.plan_sampler(outcome, fixed, shots, math.inf), self._options)

    def estimate(self, shots: int) -> Estimate:
        """That of the graph without its terms, which gives its sizes."""
        return LdlSolver(self.graph, self._options).estimate(shots)
