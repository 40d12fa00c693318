"""The edges of an Adjacency, and a spanning forest of it."""

import numpy as np

from cliff_sim._native import clifford
from cliff_sim.support.rows import Indices


def owners(starts: Indices) -> Indices:
    """For lists that lie end to end, the list that each item is in."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def edges_of(graph: clifford.Adjacency) -> Indices:
    """Shape (edges, 2), the lower vertex first."""
    starts, neighbours = (np.asarray(part, np.int64) for part in graph.lists())
    arcs = np.stack([owners(starts), neighbours], axis=1)
    return arcs.compress(arcs[:, 0] < arcs[:, 1], axis=0)


def breadth_first(graph: clifford.Adjacency) -> tuple[Indices, Indices]:
    """The vertices, component by component and parents first, and each vertex's parent.
    The root of a component is its lowest vertex, and is its own parent.
    """
    starts, neighbours = graph.lists()
    order: list[int] = []
    parents = [-1] * graph.size
    for root in range(graph.size):
        if parents[root] < 0:
            parents[root], queue = root, [root]
            for vertex in queue:
                for neighbour in neighbours[starts[vertex] : starts[vertex + 1]]:
                    if parents[neighbour] < 0:
                        parents[neighbour] = vertex
                        queue.append(neighbour)
            order += queue
    return np.array(order, np.int64), np.array(parents, np.int64)
