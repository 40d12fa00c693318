"""Dense contraction along a tree decomposition: for narrow circuits, whatever their angles and T count."""

from __future__ import annotations

import math
from array import array
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from cliff_sim._native import magic
from cliff_sim.engines.state_vector.states import packed
from cliff_sim.planning.engine import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.arithmetic import Number, scalar
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

NAME = "dense contraction"

_ENTRY_COST, _VERTEX_COST = 12, 300
_PLANNING_COST, _PLANNING_BYTES = 3000, 1000  # for each vertex
_NUMPY_COST = 1e8  # of importing it


class ContractionMethod:
    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self._graph, self._options = graph, options
        self._doubled_network = lru_cache(maxsize=2)(lambda fixed: self._network_of(_doubled(graph, fixed)))

    def amplitudes(self, strings: list[bytes], budget: float) -> Plan[list[Amplitude]] | None:
        graph, runtime = self._graph, self._options.runtime
        if (
            budget < (_PLANNING_COST + _VERTEX_COST * len(strings)) * graph.size
            or (network := self._network) is None
        ):
            return None

        def run() -> list[Amplitude]:
            with runtime.stage("contract") as stage:
                values = network.contract([packed(string) for string in strings], stage)
            return [Amplitude(factor, root2 + graph.root2, graph.half_turns) for factor, root2 in values]

        return Plan(NAME, run, len(strings) * _cost(network, graph.size), memory=network.peak_bytes)

    def probability(self, fixed: Ints, budget: float) -> Plan[Probability] | None:
        """Contracts the graph with its conjugate, the two joined at the outputs that are not fixed."""
        graph = self._graph
        values = {literal // 2 - 1: 1 - literal % 2 for literal in sorted(fixed) if literal > 1}
        if 0 in fixed or len(values) < len({literal for literal in fixed if literal > 1}):
            return Plan(NAME, lambda: Probability(0), 0)
        if budget < _NUMPY_COST + 2 * _PLANNING_COST * graph.size:
            return None
        if (network := self._doubled_network(tuple(values))) is None:
            return None

        def run() -> Probability:
            with self._options.runtime.stage("contract") as stage:
                value = Number(*network.contract([packed(2 * bytes(values.values()))], stage)[0])
            return value.times(scalar(2 * graph.root2)).probability()

        return Plan(NAME, run, _cost(network, 2 * graph.size), memory=network.peak_bytes)

    @cached_property
    def _network(self) -> magic.Network | None:
        return self._network_of(self._graph)

    def _network_of(self, graph: PhasedGraph) -> magic.Network | None:
        if _PLANNING_BYTES * graph.size > self._options.runtime.max_memory:
            return None
        with self._options.runtime.stage("plan") as stage:
            network = magic.Network(graph, stage)
        return network if math.isfinite(network.entries) else None


def _cost(network: magic.Network, vertices: int) -> float:
    return _ENTRY_COST * network.entries + _VERTEX_COST * vertices


def _doubled(graph: PhasedGraph, fixed: tuple[int, ...]) -> PhasedGraph:
    """Vertex v becomes 2v, and 2v + 1 in the conjugate, so that time order goes through both together. Each
    output that is not fixed becomes a vertex, summed over. The outputs are the fixed ones, of each copy in
    turn.
    """
    import numpy as np
    from numpy.typing import ArrayLike

    def flat(*parts: ArrayLike) -> memoryview:
        return np.concatenate([np.ravel(part) for part in parts]).astype(np.int32).data

    diagonal, outputs = np.asarray(graph.diagonal, np.uint8), np.asarray(graph.outputs, np.int32)
    edges, sites = 2 * np.asarray(graph.edges, np.int32), np.asarray(graph.sites, np.int32)
    literals, starts = np.asarray(graph.term_literals, np.int32), np.asarray(graph.term_starts, np.int32)
    held, free = 2 * outputs[list(fixed)], np.delete(outputs, list(fixed))
    joints = 2 * graph.size + np.arange(len(free))
    literals = 2 * literals - literals % 2
    return PhasedGraph(
        diagonal=np.stack([diagonal, (4 - diagonal) % 4], axis=1).tobytes() + bytes(len(free)),
        edges=flat(edges, edges + 1, np.stack([joints, 2 * free, joints, 2 * free + 1], axis=1)),
        outputs=flat(held, held + 1),
        outcome=array("i"),
        sites=flat(np.repeat(sites, 2), sites[free]),
        term_angles=array("d", [*graph.term_angles, *(-angle for angle in graph.term_angles)]),
        term_starts=flat(starts, starts[1:] + starts[-1]),
        term_literals=flat(literals, literals + 2),
    )
