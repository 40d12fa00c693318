"""What the engines for graphs with non-Clifford terms have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from cliff_sim.engines.on_graphs import GraphEngine
from cliff_sim.planning import costs
from cliff_sim.planning.engine import Solver
from cliff_sim.planning.options import AUTO
from cliff_sim.planning.plans import SMALL_STATE_QUBITS, Plan, then
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.zx.graph import PhasedGraph

T = TypeVar("T")


class TermEngine(GraphEngine):
    """The cost is exponential in the terms, so a marginal or an expectation first drops the gates outside its light cone."""

    _last: tuple[PhasedGraph, Solver] | None = None

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        handling = 0 if strings.prefers_exact else costs.EXACT_STRING * strings.number
        plan = super().amplitudes(strings, budget) if budget > handling else None
        return plan and plan._replace(handicap=plan.handicap + handling)

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        if (qubits := self._problem.qubit_values(pattern)) is None:
            return super().probability(pattern, budget)
        if budget < costs.REWRITE_OP * self._survey.size:
            return None
        graph = self._problem.marginal_graph(qubits)
        return self._kept_solver(graph).probability(graph.literals(qubits), budget)

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        if budget < costs.REWRITE_OP * self._survey.size + costs.BRANCH:
            return None
        solver = self._kept_solver(self._problem.expectation_graph(pauli))
        plan = solver.amplitudes(Bitstrings.zeros(self._survey.circuit.num_qubits), budget)
        return then(plan, lambda values: complex(values[0]).real)

    def _kept_solver(self, graph: PhasedGraph) -> Solver:
        last = self._last
        if last is None or last[0] is not graph:
            last = self._last = (graph, self._solver(graph))
        return last[1]

    def _over_branches(self, first: Plan[T] | None, run: Callable[[], T], branches: float) -> Plan[T] | None:
        """A branch after the first might be over the limit, which a state of few qubits never is."""
        if self._survey.used_qubits <= SMALL_STATE_QUBITS and self._options.method == AUTO:
            return None
        return super()._over_branches(first, run, branches)
