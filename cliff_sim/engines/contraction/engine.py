"""Narrow circuits, whatever their angles and T count."""

from cliff_sim.engines.contraction.prefixes import over_prefixes
from cliff_sim.engines.contraction.solver import ContractionSolver
from cliff_sim.engines.with_terms import TermEngine
from cliff_sim.planning.plans import Plan, cheapest
from cliff_sim.values.queries import Pattern
from cliff_sim.values.shots import Sampler
from cliff_sim.zx.graph import PhasedGraph


class ContractionEngine(TermEngine):
    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        def gate_by_gate(budget: float) -> Plan[Sampler | None] | None:
            if given or self._survey.readout is None or not self._can_reduce(budget):
                return None
            return over_prefixes(self._survey, lambda: self._state_solver, shots, self._options, budget)

        on_graph = super().sampler
        return cheapest([lambda budget: on_graph(given, shots, budget), gate_by_gate], self._options, budget)

    def _solver(self, graph: PhasedGraph) -> ContractionSolver:
        return ContractionSolver(graph, self._options)
