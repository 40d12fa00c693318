"""Choosing a tree decomposition by its estimated cost.

Elimination is so fast that finding an order easily costs more than using it. So the cheap orders come first,
and a dearer one is tried only while it could pay for itself. Costs are counts scaled to nanoseconds on one
core, never readings of the clock or of the machine: the same job always gets the same order, and the same shots.
"""

from __future__ import annotations

import math
import os
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.decomposition.orderings import ORDERINGS, SWEEPS, Order, Subject
from cliff_sim.planning import costs
from cliff_sim.planning.options import AUTO, GivenOrder, Strategy
from cliff_sim.support.errors import InputError, LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import read_text
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

GIVEN = "given"
MOST_EXPLICIT_BITS = 1 << 31  # in the matrix that takes random bits to outcomes

_PAYBACK = 4  # an order is tried if the most that it could save is this many times its cost
# If its scout cost this many times the best order so far, it takes the larger payback instead.
_SCOUT_MARGIN, _LONG_SHOT_PAYBACK = 4, 30
_PLANAR_WIDTH = 3  # times the square root of the vertices: levels on a torus stay below this
_BYTES_PER_ENTRY = 32


class Workload(NamedTuple):
    """What a factorization will be used for."""

    replays: int = 0  # amplitudes, beyond the one that can be summed during the elimination
    tapes: int = 0
    shots: int = 0
    keeps_factor: bool = False
    rival_cost: float = math.inf  # of another way to the same end, which bounds what an order can save


class Decomposition(NamedTuple):
    ordering: str
    explicit: bool  # all outputs are finished in the root, so that queries need nothing else of the factor
    adjacency: clifford.Adjacency
    outline: clifford.Outline
    workload: Workload
    outputs: Ints

    @property
    def width(self) -> int:
        return self.outline.width

    @property
    def shots_cost(self) -> float:
        # A tape that runs for more shots than it has outputs gives way to its explicit form, whatever the order.
        outputs, shots = len(self.outputs), self.workload.shots
        shots = min(shots, 2 * outputs) if outputs**2 <= MOST_EXPLICIT_BITS else shots
        return costs.TAPE_BIT * shots * self.outline.tape_bits

    @property
    def query_cost(self) -> float:
        outline, load = self.outline, self.workload
        bits = load.replays * outline.record_bits + load.tapes * outline.parameter_work
        return costs.PRODUCT_BIT * bits + self.shots_cost

    @property
    def cost(self) -> float:
        return costs.ELIMINATION * self.outline.factor_cost + self.query_cost

    @property
    def memory(self) -> float:
        """Bytes, the graph included."""
        outline, load = self.outline, self.workload
        sparse = (
            _BYTES_PER_ENTRY * (self.adjacency.size + self.adjacency.edge_count) + 12 * outline.bag_entries
        )
        kept_bits = load.keeps_factor * outline.record_bits + 4 * bool(load.tapes) * outline.tape_bits
        return sparse + 2 * outline.front_bytes + kept_bits / 8

    def tree(self, runtime: Runtime) -> clifford.Tree:
        runtime.reserve(self.memory, f"elimination at width {self.width}")
        return self._tree_of(self.outline, runtime)

    def bags(self, runtime: Runtime) -> clifford.Tree:
        """The tree with no width traded for speed, so that its largest bag has `width` + 1 vertices."""
        with runtime.stage("decompose") as stage:
            outline = clifford.Outline(
                self.adjacency, self.outline.order, self.outputs, array("i"), self.explicit, False, stage
            )
        runtime.reserve(_BYTES_PER_ENTRY * (outline.bag_entries + self.adjacency.size), "listing the bags")
        return self._tree_of(outline, runtime)

    def _tree_of(self, outline: clifford.Outline, runtime: Runtime) -> clifford.Tree:
        with runtime.stage("decompose") as stage:
            try:
                return clifford.Tree(self.adjacency, outline, stage)
            except OverflowError:
                raise LimitError("the tree decomposition is past the limit of 2^31 entries") from None


def check_strategy(strategy: str) -> None:
    if _is_path(strategy) and not strategy.lower().endswith(".td") and not os.path.exists(strategy):
        raise InputError(
            f"unknown decomposition {strategy!r}; choose {', '.join([AUTO, *ORDERINGS])} or a .td file"
        )


def _is_path(strategy: str) -> bool:
    return strategy != AUTO and strategy not in ORDERINGS


def with_given_order(strategy: Strategy, graph_of: Callable[[], PhasedGraph], runtime: Runtime) -> Strategy:
    """If the strategy is a file, reads it and checks it against the graph."""
    if isinstance(strategy, GivenOrder) or not _is_path(strategy):
        return strategy
    check_strategy(strategy)
    from cliff_sim.decomposition.pace import elimination_order

    text, graph = read_text(strategy, runtime), graph_of()
    with runtime.stage("decompose") as stage:
        adjacency = clifford.Adjacency(graph.size, graph.edges, stage)
    return GivenOrder(graph.edges, elimination_order(text, adjacency, runtime))


def adapted(strategy: Strategy, graph: PhasedGraph) -> Strategy:
    """For a graph that has lost edges or gained leaves since an order was given. Leaves go first, and add no width."""
    if not isinstance(strategy, GivenOrder):
        return strategy
    order = array("i", range(len(strategy.order), graph.size))
    order.frombytes(bytes(strategy.order))
    return GivenOrder(graph.edges, order)


def decompose(
    graph: PhasedGraph,
    workload: Workload,
    runtime: Runtime,
    strategy: Strategy = AUTO,
    kept: Ints | None = None,
) -> Decomposition:
    """The cheapest decomposition found. The distinct vertices of `kept` are left for the remainder."""
    if isinstance(strategy, GivenOrder):
        if len(strategy.order) != graph.size or bytes(strategy.edges) != bytes(graph.edges):
            strategy = AUTO
    elif _is_path(strategy):
        check_strategy(strategy)
        raise InputError(
            "a .td file decomposes the graph of one circuit, so it cannot serve a comparison of two"
        )
    runtime.reserve(_BYTES_PER_ENTRY * (graph.size + len(graph.edges) // 2), "the tree decomposition")
    with runtime.stage("decompose") as stage:
        subject = Subject(graph, array("i") if kept is None else kept, stage)

        def outlined(name: str, order: Order, explicit: bool = False) -> Decomposition:
            outline = clifford.Outline(
                subject.adjacency,
                order.vertices,
                graph.outputs,
                subject.kept,
                explicit,
                True,
                stage,
                order.breaks,
            )
            return Decomposition(name, explicit, subject.adjacency, outline, workload, graph.outputs)

        if isinstance(strategy, GivenOrder):
            best = outlined(GIVEN, Order(strategy.order))
        else:
            best = _search(subject, subject.worth_trying() if strategy == AUTO else [strategy], outlined)
        if best.query_cost > _PAYBACK * (
            costs.OUTLINE_ENTRY * subject.entries + costs.PRODUCT_BIT * len(graph.outputs) ** 3
        ):
            best = min(best, outlined(best.ordering, Order(best.outline.order), explicit=True), key=_cost)
    return best


def _search(
    subject: Subject, names: list[str], outlined: Callable[[str, Order], Decomposition]
) -> Decomposition:
    best = None
    aside: list[Decomposition] = []
    tried: dict[str | None, float] = {}
    for name in names:
        ordering, saving = ORDERINGS[name], math.inf
        if best and ordering.scout:
            best = min([best, *aside], key=_cost)
        if best:
            if best.ordering == "levels" and name in SWEEPS:
                continue
            saving = min(best.cost, best.workload.rival_cost) - costs.LDL_VERTEX * subject.graph.size
            hopeful = not ordering.scout or tried.get(ordering.scout, math.inf) < _SCOUT_MARGIN * best.cost
            price = costs.OUTLINE_ENTRY * subject.entries + ordering.price(subject)
            if saving < (_PAYBACK if hopeful else _LONG_SHOT_PAYBACK) * price:
                continue
        if (order := ordering.find(subject, saving / _PAYBACK)) is not None:
            found = outlined(name, order)
            tried[name] = found.cost
            # Levels are about as good as any order on a planar lattice, where no sweep can beat them. On other
            # graphs they may be far too wide, so there they must not keep the cheap orders from being tried.
            if name == "levels" and found.width > _PLANAR_WIDTH * math.sqrt(subject.graph.size):
                aside.append(found)
            else:
                best = min(best or found, found, key=_cost)
    return min([best, *aside] if best else aside, key=_cost)


def _cost(decomposition: Decomposition) -> float:
    return decomposition.cost
