"""The elimination orders on offer, and what finding each one is expected to cost."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.planning import costs
from cliff_sim.support.runtime import Stage
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

SWEEPS = ("time", "qubits")

_HOPELESS_CUT = 3  # a sweep that cuts this many times more edges than the other is not tried
_LEAST_FOR_LEVELS = 1 << 14  # vertices; minimum degree is narrower below that, and takes little time
_TREE_LIKE = 1.2  # edges for each vertex, below which minimum degree is much narrower than levels are
_WIDE_CUT = 300  # edges; a sweep that cuts more is likely to cost more than finding levels does


class Order(NamedTuple):
    vertices: Ints
    breaks: Ints = array("i")  # positions from which threads can work on it independently


class Subject:
    """A graph to be ordered, and the graph of its qubits. Without qubits, each vertex is its own."""

    def __init__(self, graph: PhasedGraph, kept: Ints, stage: Stage) -> None:
        self.graph = graph
        self.kept = kept
        self.stage = stage
        self.adjacency = clifford.Adjacency(graph.size, graph.edges, stage)
        self.site_count = graph.site_count or graph.size
        self.entries = graph.size + self.adjacency.edge_count

    @cached_property
    def site_graph(self) -> clifford.Adjacency:
        if not self.graph.site_count:
            return self.adjacency
        return self.adjacency.quotient(self.graph.sites, self.site_count, self.stage)

    def lifted(self, sites: Order) -> Order:
        if not self.graph.site_count:
            return sites
        return Order(*clifford.lifted_order(self.graph.sites, *sites, self.stage))

    def worth_trying(self) -> list[str]:
        """The orderings, the cheap and promising ones first."""
        graph = self.graph
        if not graph.size:
            return ["qubits"]
        in_time, across_qubits = clifford.edge_spans(graph.edges, graph.sites, self.stage)
        (least, first), (most, second) = sorted(
            [(in_time / graph.size, "time"), (across_qubits / self.site_count, "qubits")]
        )
        names = [first, "qubit-degree", "min-degree", second, "qubit-dissection", "dissection"]
        # Without qubits, "time" would be the same sweep again.
        if most > _HOPELESS_CUT * least or not graph.site_count:
            names.remove(second)
        # Ordering the qubits is a short cut only where they are a good deal fewer than the vertices.
        if 2 * self.site_count <= graph.size:
            return names
        if graph.size >= _LEAST_FOR_LEVELS and self.adjacency.edge_count > _TREE_LIKE * graph.size:
            names.insert(int(least < _WIDE_CUT), "levels")
        return [name for name in names if not name.startswith("qubit-")]


class Ordering(NamedTuple):
    find: Callable[[Subject, float], Order | None]  # None if it would take more than the budget
    price: Callable[[Subject], float] = lambda subject: 0
    scout: str | None = None  # a cheaper ordering whose result shows whether this one has a chance


def _qubit_degree(subject: Subject, budget: float) -> Order | None:
    order = subject.site_graph.minimum_degree_order(array("i"), budget, subject.stage)
    return None if order is None else subject.lifted(Order(order))


def _min_degree(subject: Subject, budget: float) -> Order | None:
    order = subject.adjacency.minimum_degree_order(subject.kept, budget, subject.stage)
    return None if order is None else Order(order)


def _dissection(graph: clifford.Adjacency, stage: Stage) -> Order:
    from cliff_sim.decomposition.metis import nested_dissection

    return Order(nested_dissection(graph, stage))


ORDERINGS = {
    "time": Ordering(lambda s, budget: Order(s.adjacency.time_order(s.stage))),
    "qubits": Ordering(lambda s, budget: s.lifted(Order(*clifford.inward_order(s.site_count)))),
    "levels": Ordering(
        lambda s, budget: Order(*s.adjacency.level_order(s.stage)), lambda s: costs.LEVELS_ENTRY * s.entries
    ),
    "qubit-degree": Ordering(
        _qubit_degree, lambda s: costs.MIN_DEGREE_QUBIT * s.site_count + costs.QUOTIENT_ENTRY * s.entries
    ),
    "min-degree": Ordering(_min_degree, lambda s: costs.MIN_DEGREE_ENTRY * s.entries),
    "qubit-dissection": Ordering(
        lambda s, budget: s.lifted(_dissection(s.site_graph, s.stage)),
        lambda s: (
            costs.METIS_IMPORT + costs.DISSECTION_QUBIT * s.site_count + costs.QUOTIENT_ENTRY * s.entries
        ),
        scout="qubit-degree",
    ),
    "dissection": Ordering(
        lambda s, budget: _dissection(s.adjacency, s.stage),
        lambda s: costs.METIS_IMPORT + costs.DISSECTION_ENTRY * s.entries,
        scout="min-degree",
    ),
}
