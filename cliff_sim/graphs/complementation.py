"""The generalized Gauss-Jordan process (the paper's alg:gj), and vertex and edge complementation of graphs."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cliff_sim.graphs.model import (
    Graph,
    GraphLike,
    as_graph,
    checked_matrix,
    checked_vertices,
    graph_of_matrix,
    matrix_of,
    same_fields,
)
from cliff_sim.support import gf2
from cliff_sim.support.errors import InputError
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.rows import Indices
from cliff_sim.support.runtime import Runtime

_BYTES_PER_ENTRY = 16  # of a dense matrix, with the edges that it may come to have


class GaussJordan(NamedTuple):
    """H on the chosen vertices takes the phased graph state |A⟩ to exp(i·phase) · X^x · Z^z · |matrix⟩.

    Attributes:
        matrix: An (n, n) uint8 array: zeros and ones off the diagonal, and 0 to 3 on it.
        x: An (n,) uint8 array of zeros and ones.
        z: Likewise.
        phase: In radians.
        pivots: In order: (v,) is a vertex complementation, and (u, v) an edge complementation.
    """

    matrix: Bits
    x: Bits
    z: Bits
    phase: float
    pivots: tuple[tuple[int, ...], ...]

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other)

    def __ne__(self, other: object) -> bool:
        return not same_fields(self, other)


class PackedGraph:
    """A dense graph that is changed in place."""

    def __init__(self, matrix: Bits) -> None:
        """The matrix's diagonal is left out."""
        self._size = len(matrix)
        self._rows = gf2.pack(matrix & (1 - np.eye(self._size, dtype=np.uint8)))

    def neighbours(self, vertex: int) -> Bits:
        row: Bits = gf2.unpack(self._rows[vertex], 1, self._size)[0]
        return row

    def complement(self, vertex: int) -> None:
        around = np.flatnonzero(self.neighbours(vertex))
        self._rows[around] ^= self._rows[vertex]
        self._rows.view(np.uint8)[around, around // 8] ^= (1 << around % 8).astype(np.uint8)  # no self-loops

    def matrix(self) -> Bits:
        return gf2.unpack(self._rows, self._size, self._size)


def as_vertex_complementations(pivot: tuple[int, ...]) -> tuple[int, ...]:
    """Complementing the edge u v is complementing u, v and u."""
    return pivot + pivot[:-1]


def gauss_jordan(matrix: ArrayLike, vertices: Iterable[int]) -> GaussJordan:
    """Apply H to some vertices of a phased graph state, and return the result as another such state.

    Args:
        matrix: A symmetric (n, n) array of integers, with zeros and ones off the diagonal, as
            `GraphSimulator.from_matrix` takes it. The diagonal counts modulo 4.
        vertices: Distinct vertices. Pivots follow their order as far as possible; `range(k)` gives the paper's Γ_k.

    Returns:
        The new matrix, with the Paulis and the phase that are left over.

    Raises:
        InputError: The matrix or a vertex is invalid, or the submatrix of the vertices is singular modulo 2.

    >>> from cliff_sim.graphs import gauss_jordan
    >>> done = gauss_jordan([[1, 1], [1, 0]], [0])
    >>> done.matrix.tolist(), done.z.tolist(), done.pivots
    ([[1, 1], [1, 3]], [1, 0], ((0,),))
    """
    entries = checked_matrix(matrix)
    size = len(entries)
    waiting = np.array(checked_vertices(vertices, size), np.int64)
    graph, diagonal = PackedGraph(entries), entries.diagonal().copy()
    x, z = np.zeros((2, size), np.uint8)
    pivots = []
    while len(waiting):
        pivot = _next_pivot(graph, diagonal, waiting)
        ends = list(pivot)
        # The second bit of a pivot's diagonal is a Z, which passes through H as an X.
        x[ends], z[ends] = np.divmod(diagonal[ends], 2)
        diagonal[ends] %= 2
        around = graph.neighbours(pivot[0])
        diagonal -= around if len(pivot) == 1 else 2 * (around & graph.neighbours(pivot[1]))
        diagonal %= 4
        for vertex in as_vertex_complementations(pivot):
            graph.complement(vertex)
        pivots.append(pivot)
        waiting = waiting[(waiting != pivot[0]) & (waiting != pivot[-1])]
    # Each 1x1 pivot leaves one Z and the factor 1/ω.
    eighths = (3 - int(z.sum())) % 8 - 3
    return GaussJordan(graph.matrix() + np.diag(diagonal), x, z, eighths * math.pi / 4, tuple(pivots))


def _next_pivot(graph: PackedGraph, diagonal: Bits, waiting: Indices) -> tuple[int, ...]:
    first = int(waiting[0])
    if diagonal[first] % 2:
        return (first,)
    partners = waiting[graph.neighbours(first)[waiting] == 1]
    if not len(partners):
        raise InputError(
            f"the submatrix of the chosen vertices is singular modulo 2 (vertex {first} has no pivot), "
            "so the result is not a phased graph state"
        )
    partner = int(partners[0])
    return (partner,) if diagonal[partner] % 2 else (first, partner)


def complement_vertex(graph: GraphLike, vertex: int) -> Graph:
    """Take the local complement at a vertex: toggle the edge between every two of its neighbours.

    Args:
        graph: A graph; see `cliff_sim.graphs`.
        vertex: One of its vertices.

    Returns:
        A new graph.

    Raises:
        InputError: The graph has no such vertex.
        LimitError: A dense matrix of the vertex's neighbours does not fit in memory.

    >>> from cliff_sim.graphs import complement_vertex
    >>> complement_vertex([(0, 1), (1, 2)], 1).edges.tolist()
    [[0, 1], [0, 2], [1, 2]]
    """
    return _complemented(as_graph(graph), (vertex,))


def complement_edge(graph: GraphLike, u: int, v: int) -> Graph:
    """Take the complement along an edge: the local complement at u, then at v, then at u.

    Args:
        graph: A graph; see `cliff_sim.graphs`.
        u, v: The ends of one of its edges.

    Returns:
        A new graph.

    Raises:
        InputError: The graph has no such edge.
        LimitError: As for `complement_vertex`.
    """
    return _complemented(as_graph(graph), (u, v))


def _complemented(graph: Graph, pivot: tuple[int, ...]) -> Graph:
    """Only the pivot's neighbourhood changes, so only that is made dense."""
    pairs, ends = graph._pairs, checked_vertices(pivot, graph.num_vertices)
    touching = np.isin(pairs, ends)
    if len(ends) == 2 and not touching.all(axis=1).any():
        raise InputError(f"the graph has no edge {ends[0]} {ends[1]}")
    near = np.union1d(pairs[touching.any(axis=1)], ends)
    Runtime().reserve(_BYTES_PER_ENTRY * len(near) ** 2, f"complementing among {len(near)} vertices")
    inside = np.isin(pairs, near).all(axis=1)
    part = PackedGraph(matrix_of(len(near), near.searchsorted(pairs[inside])))
    for vertex in near.searchsorted(as_vertex_complementations(tuple(ends))):
        part.complement(vertex)
    changed = near[graph_of_matrix(part.matrix())._pairs]
    return Graph._trusted(graph.num_vertices, np.concatenate([pairs[~inside], changed]))
