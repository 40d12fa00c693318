"""Choosing a tree decomposition by its estimated cost.

Elimination is so fast that finding an order easily costs more than using it. So the cheap orders come first,
and a dearer one is tried only while it could pay for itself. Costs are counts scaled to nanoseconds on one
core, never readings of the clock or of the machine: the same job always gets the same order, and the same shots.
"""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import engine
from cliff_sim.decomposition.orderings import ORDERINGS, Subject
from cliff_sim.errors import InputError, LimitError
from cliff_sim.runtime import Runtime
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

AUTO = "auto"

_OUTLINE_COST = 35  # for each vertex and edge
_LEAST_COST = 200  # of eliminating a vertex, whatever the order
_BIT_COST = 3e-4  # of a bit operation within a product
_SHOT_BIT_COST = 1.5e-3
_PAYBACK = 1.5  # an order is tried if the most that it could save is this many times its cost
_BYTES_PER_ENTRY = 40


class Workload(NamedTuple):
    """What a factorization will be used for."""

    replays: int = 0  # amplitudes, beyond the one that can ride along with the elimination
    tapes: int = 0
    shots: int = 0
    keeps_factor: bool = False


class Decomposition(NamedTuple):
    ordering: str
    explicit: bool  # all outputs are finished in the root, so that queries need nothing else of the factor
    adjacency: engine.Adjacency
    outline: engine.Outline
    workload: Workload

    @property
    def width(self) -> int:
        return self.outline.width

    @property
    def query_cost(self) -> float:
        outline, load = self.outline, self.workload
        bits = load.replays * outline.record_bits + load.tapes * outline.parameter_work
        return _BIT_COST * bits + _SHOT_BIT_COST * load.shots * outline.tape_bits

    @property
    def cost(self) -> float:
        return self.outline.factor_cost + self.query_cost

    @property
    def memory(self) -> float:
        """Bytes, the graph included."""
        outline, load = self.outline, self.workload
        sparse = (
            _BYTES_PER_ENTRY * (self.adjacency.size + self.adjacency.edge_count) + 12 * outline.bag_entries
        )
        kept_bits = load.keeps_factor * outline.record_bits + 4 * bool(load.tapes) * outline.tape_bits
        return sparse + 2 * outline.front_bytes + kept_bits / 8

    def tree(self, runtime: Runtime) -> engine.Tree:
        runtime.reserve(self.memory, f"elimination at width {self.width}")
        with runtime.stage("decompose") as stage:
            try:
                return engine.Tree(self.adjacency, self.outline, stage)
            except OverflowError:
                raise LimitError("the tree decomposition is past the limit of 2^31 entries") from None


def check_strategy(strategy: str) -> None:
    if strategy != AUTO and strategy not in ORDERINGS:
        raise InputError(f"unknown decomposition {strategy!r}; choose {', '.join([AUTO, *ORDERINGS])}")


def decompose(
    graph: PhasedGraph, workload: Workload, runtime: Runtime, strategy: str = AUTO, kept: Ints | None = None
) -> Decomposition:
    """The cheapest decomposition found. The distinct vertices of `kept` are left for the remainder."""
    check_strategy(strategy)
    runtime.reserve(_BYTES_PER_ENTRY * (graph.size + len(graph.edges) // 2), "the tree decomposition")
    with runtime.stage("decompose") as stage:
        subject = Subject(graph, array("i") if kept is None else kept, stage)
        outline_cost = _OUTLINE_COST * subject.entries

        def outlined(name: str, order: Ints, explicit: bool = False) -> Decomposition:
            outline = engine.Outline(
                subject.adjacency, order, graph.outputs, subject.kept, explicit, True, stage
            )
            return Decomposition(name, explicit, subject.adjacency, outline, workload)

        first, *others = ORDERINGS if strategy == AUTO else [strategy]
        best = outlined(first, ORDERINGS[first].find(subject))
        for name in others:
            price = outline_cost + ORDERINGS[name].cost(subject, best.width)
            if best.cost - _LEAST_COST * graph.size > _PAYBACK * price:
                best = min(best, outlined(name, ORDERINGS[name].find(subject)), key=_cost)
        if best.query_cost > _PAYBACK * (outline_cost + _BIT_COST * len(graph.outputs) ** 3):
            best = min(best, outlined(best.ordering, best.outline.order, explicit=True), key=_cost)
    return best


def _cost(decomposition: Decomposition) -> float:
    return decomposition.cost
