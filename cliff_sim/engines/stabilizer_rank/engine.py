"""Circuits with few non-Clifford gates, on any number of qubits."""

from cliff_sim.engines.stabilizer_rank.solver import CoreSolver
from cliff_sim.engines.with_terms import TermEngine
from cliff_sim.zx.graph import PhasedGraph


class StabilizerRankEngine(TermEngine):
    def _solver(self, graph: PhasedGraph) -> CoreSolver:
        return CoreSolver(graph, self._options)
