"""Clifford circuits and graph states on the LDL engine."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.planning.engine import Estimate, Options, Pattern, Pauli, Sampler
from cliff_sim.support.errors import LimitError
from cliff_sim.values.amplitude import Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph, state_graph

if TYPE_CHECKING:
    from cliff_sim.api.parts import OutcomeSource, Parts
    from cliff_sim.circuit.model import Bytes
    from cliff_sim.zx.branches import Outcomes

T = TypeVar("T")

_FEW_DECISIONS = 3
_DENSITY_EFFORT = 3e10  # operations: about half a minute


class GraphSource:
    """A `Source` that is a single phased graph."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self.graph = graph
        self._solver = LdlSolver(graph, options)

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._solver.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        return self._solver.probability(self.graph.literals(pattern))

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        return self._solver.sampler(self.graph.outcome, self.graph.literals(given), shots)

    def estimate(self, shots: int) -> Estimate:
        return self._solver.estimate(shots)


class CliffordBackend:
    """A `Backend`. One graph serves the amplitudes and the outcomes of a static circuit."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self._survey = survey
        self._options = options

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._state.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        return self._ask(lambda source: source.probability(pattern))

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        if not given:
            return self._outcomes.sampler(given, shots)
        return self._ask(lambda source: source.sampler(given, shots))

    def estimate(self, shots: int) -> Estimate:
        return self._outcomes.estimate(shots)

    def expectation(self, pauli: Pauli) -> float:
        if not self._survey.static:
            return self._parts.expectation(pauli)
        if not pauli:
            return 1.0
        from cliff_sim.circuit.passes.paulis import measuring_pauli

        graph = outcome_graph(measuring_pauli(self._survey.unitary, pauli), b"", self._options.runtime)
        return 1 - 2 * float(GraphSource(graph, self._options).probability({0: 1}))

    def _ask(self, query: Callable[[OutcomeSource], T]) -> T:
        """Asks the whole circuit if it has few branches, since all queries then share their factorizations, and
        otherwise the parts of the query's light cone.
        """
        decisions = len(self._outcomes.graph.decisions)
        if decisions <= _FEW_DECISIONS:
            try:
                return query(self._outcomes)
            except LimitError:
                if not decisions:
                    raise
        return query(self._parts)

    @cached_property
    def _state(self) -> GraphSource:
        graph = state_graph(self._survey.unitary, self._options.runtime)
        if self._survey.circuit._measures and self._survey.readout is not None:
            graph = graph._replace(outcome=self._survey.readout)
        return GraphSource(graph, self._options)

    @cached_property
    def _outcomes(self) -> GraphSource | Outcomes:
        survey = self._survey
        if survey.static and (not survey.circuit._measures or survey.readout is not None):
            return self._state
        return self._by_branches(survey.circuit, 2**_FEW_DECISIONS)

    @cached_property
    def _parts(self) -> Parts:
        return self._in_parts(exact=True)

    def _in_parts(self, exact: bool) -> Parts:
        from cliff_sim.api.parts import Method, Parts
        from cliff_sim.zx.branches import affordable_branches

        def source_for(part: Circuit, effort: float) -> Outcomes:
            return self._by_branches(part, affordable_branches(part, effort))

        return Parts(self._survey.circuit, Method(source_for, exact, _DENSITY_EFFORT, self._options.runtime))

    def _by_branches(self, circuit: Circuit, most: float) -> Outcomes:
        from cliff_sim.zx.branches import Outcomes

        return Outcomes(circuit, partial(LdlSolver, options=self._options), self._options.runtime, most)
