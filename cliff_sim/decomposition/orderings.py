"""The elimination orders on offer, and what finding each one is expected to cost."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import engine
from cliff_sim.runtime import Stage
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

_METIS_IMPORT = 1e8  # nanoseconds, as are all costs here


class Subject:
    """A graph to be ordered, and the graph of its qubits."""

    def __init__(self, graph: PhasedGraph, kept: Ints, stage: Stage) -> None:
        self.graph = graph
        self.kept = kept
        self.stage = stage
        self.adjacency = engine.Adjacency(graph.size, graph.edges, stage)
        self.site_count = graph.site_count or graph.size
        self.entries = graph.size + self.adjacency.edge_count

    @cached_property
    def site_graph(self) -> engine.Adjacency:
        if not self.graph.site_count:
            return self.adjacency
        return self.adjacency.quotient(self.graph.sites, self.site_count, self.stage)

    def lifted(self, site_order: Ints) -> Ints:
        return engine.lifted_order(self.graph.sites, site_order) if self.graph.site_count else site_order


class Ordering(NamedTuple):
    find: Callable[[Subject], Ints]
    cost: Callable[[Subject, int], float]  # given the best width so far; infinite if it is not worth a try


def _nested_dissection(graph: engine.Adjacency, stage: Stage) -> Ints:
    from cliff_sim.decomposition.metis import nested_dissection

    return nested_dissection(graph, stage)


def _if_coarser(subject: Subject, cost: float) -> float:
    """Ordering the qubits is a short cut only where they are a good deal fewer than the vertices."""
    return cost + 20 * subject.entries if 2 * subject.site_count <= subject.graph.size else float("inf")


# From the cheapest to the dearest.
ORDERINGS = {
    "time": Ordering(lambda s: s.adjacency.time_order(), lambda s, width: 0),
    "qubits": Ordering(lambda s: s.lifted(engine.inward_order(s.site_count)), lambda s, width: 0),
    "qubit-degree": Ordering(
        lambda s: s.lifted(s.site_graph.minimum_degree_order(array("i"), s.stage)),
        lambda s, width: _if_coarser(s, (600 + width / 4) * s.site_count),
    ),
    "min-degree": Ordering(
        lambda s: s.adjacency.minimum_degree_order(s.kept, s.stage),
        lambda s, width: (200 + min(width, 4000) / 4) * s.entries,
    ),
    "qubit-dissection": Ordering(
        lambda s: s.lifted(_nested_dissection(s.site_graph, s.stage)),
        lambda s, width: _if_coarser(s, _METIS_IMPORT + 8000 * s.site_count + 100 * s.entries),
    ),
    "dissection": Ordering(
        lambda s: _nested_dissection(s.adjacency, s.stage),
        lambda s, width: _METIS_IMPORT + 4000 * s.entries,
    ),
}
