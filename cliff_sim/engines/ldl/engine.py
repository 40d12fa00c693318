"""Clifford circuits, by LDL factorization of their phased graph."""

from __future__ import annotations

from functools import cached_property

from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.engines.on_graphs import GraphEngine
from cliff_sim.planning.growth import Growth, from_pilot
from cliff_sim.planning.plans import Plan, power_of_two, then
from cliff_sim.values.queries import Pauli
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph

_PILOT_SHARE, _MOST_PILOT_COST = 0.25, 1e8  # what pilot shots may take of the budget, and in all


class LdlEngine(GraphEngine):
    """It gives a plan whatever the budget, since pricing a graph takes only the decomposition that solving needs."""

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        from cliff_sim.circuit.passes.paulis import measuring_pauli

        graph = outcome_graph(measuring_pauli(self._survey.unitary, pauli), b"", self._options.runtime)
        plan = self._solver(graph).probability(graph.literals({0: 1}), budget)
        return then(plan, lambda odd: 1 - 2 * float(odd))

    def _solver(self, graph: PhasedGraph) -> LdlSolver:
        return LdlSolver(graph, self._options)

    def _can_reduce(self, budget: float) -> bool:
        return True

    def _branch_growth(self, each: float, budget: float) -> Growth:
        """Most decisions may be certain, so pilot shots count the branches that are really taken."""
        effort, conditions = min(_PILOT_SHARE * budget, _MOST_PILOT_COST), self._survey.conditions
        opened = self._branches.pilot(1 + effort / each)
        growth = from_pilot(lambda shots: (count := opened(shots)) and each * count, max(effort, 2 * each))
        return (growth or Growth(slope=each * conditions))._replace(most=each * power_of_two(conditions))

    @cached_property
    def _state_solver(self) -> LdlSolver:
        return self._problem.state_ldl

    @cached_property
    def _outcome_solver(self) -> LdlSolver:
        return self._problem.outcome_ldl
