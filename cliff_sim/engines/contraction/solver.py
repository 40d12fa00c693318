"""A phased graph as a tensor network, contracted along a tree decomposition."""

from __future__ import annotations

import math
from array import array
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from cliff_sim._native import magic
from cliff_sim.engines.conditioning import bit_by_bit
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.arithmetic import as_probability
from cliff_sim.values.literals import OutputLiteral, fixed_output
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, packed
from cliff_sim.values.shots import Sampler
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

NAME = "dense contraction"

_PLANNING_BYTES = 1000  # for each vertex


class ContractionSolver:
    """A `Solver` that sums the graph's tensor network, one vertex at a time."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self._graph, self._options = graph, options
        self._doubled_network = lru_cache(maxsize=2)(lambda fixed: self._network_of(_doubled(graph, fixed)))

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        graph, count = self._graph, len(strings.distinct)
        least = (costs.NETWORK_ORDER_VERTEX + costs.NETWORK_VERTEX * count) * graph.size
        if budget < least or (network := self._network) is None:
            return None

        def run() -> Amplitudes:
            with self._options.runtime.stage("contract") as stage:
                values = network.contract(list(map(packed, strings.distinct)), stage)
            scaled = [Amplitude(factor, root2 + graph.root2, graph.half_turns) for factor, root2 in values]
            return Amplitudes(scaled, strings.index)

        return Plan(NAME, run, count * _cost(network, graph.size), memory=network.peak_bytes)

    def sampler(
        self, outcome: Ints, fixed: list[OutputLiteral], shots: int, budget: float
    ) -> Plan[Sampler | None] | None:
        return bit_by_bit(self.probability, outcome, fixed, shots, self._options, budget)

    def probability(self, fixed: list[OutputLiteral], budget: float) -> Plan[Probability] | None:
        """Contracts the graph with its conjugate, the two joined at the outputs that are not fixed."""
        graph = self._graph
        values = dict(fixed_output(literal) for literal in sorted(fixed) if literal > 1)
        if OutputLiteral(0) in fixed or len(values) < len({literal for literal in fixed if literal > 1}):
            return Plan(NAME, lambda: Probability(0), 0)
        if budget < costs.NUMPY_IMPORT + 2 * costs.NETWORK_ORDER_VERTEX * graph.size:
            return None
        if (network := self._doubled_network(tuple(values))) is None:
            return None

        def run() -> Probability:
            with self._options.runtime.stage("contract") as stage:
                factor, root2 = network.contract([packed(2 * bytes(values.values()))], stage)[0]
            return as_probability(Amplitude(factor, root2 + 2 * graph.root2))

        return Plan(NAME, run, _cost(network, 2 * graph.size), memory=network.peak_bytes)

    @cached_property
    def _network(self) -> magic.Network | None:
        return self._network_of(self._graph)

    def _network_of(self, graph: PhasedGraph) -> magic.Network | None:
        if not self._options.runtime.plans_for(size := _PLANNING_BYTES * graph.size):
            return None
        self._options.runtime.reserve(size, "ordering the tensor network")
        with self._options.runtime.stage("plan") as stage:
            network = magic.Network(graph, stage)
        return network if math.isfinite(network.entries) else None


def _cost(network: magic.Network, vertices: int) -> float:
    return costs.NETWORK_ENTRY * network.entries + costs.NETWORK_VERTEX * vertices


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
