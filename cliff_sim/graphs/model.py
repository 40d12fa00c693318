"""Labelled simple graphs and the matrices of phased graph states, checked as they come in."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cliff_sim._native import clifford
from cliff_sim.support.errors import InputError, LimitError, Place, counted
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.pickling import Reduced, sealed
from cliff_sim.support.rows import Indices, first_repeat, first_true
from cliff_sim.support.runtime import Runtime

MAX_VERTICES = MAX_EDGES = 1 << 29

_BYTES_PER_VERTEX, _BYTES_PER_EDGE = 32, 24


class Graph:
    """A simple graph on the vertices 0 to n - 1. It does not change once made.

    Args:
        edges: An (m, 2) array of integers or a list of pairs, an undirected networkx graph whose nodes are 0 to
            n - 1, or another `Graph`.
        num_vertices: n. By default, the least that the edges or nodes need.

    Raises:
        InputError: There is a self-loop, a repeated edge or a vertex out of range, or `edges` has the wrong shape.
        LimitError: The graph has over 2^29 vertices or edges, or does not fit in memory.
        TypeError: `edges` is a string, or is not iterable.

    >>> from cliff_sim.graphs import Graph
    >>> Graph([(2, 1), (0, 1)], num_vertices=4).edges.tolist()
    [[0, 1], [1, 2]]
    """

    __slots__ = ("_pairs", "_size")

    _pairs: Indices  # the edges as they were given, which saves a large graph from being sorted
    _size: int

    def __init__(self, edges: GraphLike = (), *, num_vertices: int | None = None) -> None:
        pairs, least = _pairs_of(edges)
        size = least if num_vertices is None else operator.index(num_vertices)
        if size < least:
            raise InputError(f"num_vertices is {size}, but the graph needs at least {least}")
        check_simple(size, pairs, Runtime())
        self._size, self._pairs = size, pairs.astype(np.int32, order="C")

    @classmethod
    def _trusted(cls, size: int, pairs: Indices) -> Self:
        graph = cls.__new__(cls)
        graph._size, graph._pairs = size, np.ascontiguousarray(pairs, np.int32)
        return graph

    @property
    def num_vertices(self) -> int:
        return self._size

    @property
    def num_edges(self) -> int:
        return len(self._pairs)

    @property
    def edges(self) -> Indices:
        """A new (m, 2) int64 array, with the lower vertex of each edge first and the rows sorted."""
        return np.stack(np.divmod(np.sort(edge_keys(self._pairs)), MAX_VERTICES), axis=1)

    def adjacency_matrix(self) -> Bits:
        """A new symmetric (n, n) uint8 array of zeros and ones."""
        return matrix_of(self._size, self._pairs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph):
            return NotImplemented
        return self._size == other._size and np.array_equal(self.edges, other.edges)

    def __hash__(self) -> int:
        return hash((self._size, self.edges.tobytes()))

    def __reduce__(self) -> Reduced:
        return sealed(self._trusted, self._size, self._pairs)

    def __repr__(self) -> str:
        vertices = "1 vertex" if self._size == 1 else f"{self._size} vertices"
        return f"<Graph of {vertices}, {counted(self.num_edges, 'edge')}>"


class _Network(Protocol):
    """What is used of a networkx graph."""

    @property
    def nodes(self) -> Iterable[object]: ...

    @property
    def edges(self) -> Callable[[], Iterable[object]]: ...


GraphLike: TypeAlias = Graph | _Network | ArrayLike | Iterable[tuple[int, int]]


def as_graph(graph: GraphLike) -> Graph:
    return graph if isinstance(graph, Graph) else Graph(graph)


def same_fields(a: tuple[Any, ...], b: object) -> bool:
    """`==` for a named tuple that holds arrays, on which a tuple's own would raise."""
    return (
        isinstance(b, tuple)
        and len(a) == len(b)
        and all(
            np.array_equal(x, y) if np.ndarray in (type(x), type(y)) else x == y
            for x, y in zip(a, b, strict=True)
        )
    )


def edge_keys(pairs: Indices) -> Indices:
    """A number for each edge, whichever way round it is written."""
    keys: Indices = np.minimum(*pairs.T).astype(np.int64) * MAX_VERTICES + np.maximum(*pairs.T)
    return keys


def adjacency_of(size: int, pairs: Indices, runtime: Runtime) -> clifford.Adjacency:
    with runtime.stage("read") as stage:
        return clifford.Adjacency(size, np.ascontiguousarray(pairs, np.int32).ravel().data, stage)


def matrix_of(size: int, pairs: Indices) -> Bits:
    matrix = np.zeros((size, size), np.uint8)
    matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = 1
    return matrix


def graph_of_matrix(matrix: Bits) -> Graph:
    """The graph of a symmetric matrix, whatever its diagonal."""
    ones = np.flatnonzero(np.triu(matrix, 1).astype(bool))
    return Graph._trusted(len(matrix), np.stack(np.divmod(ones, len(matrix)), axis=1))


def check_size(size: int, edges: int, runtime: Runtime) -> None:
    if size > MAX_VERTICES or edges > MAX_EDGES:
        raise LimitError(f"a graph of {size} vertices and {edges} edges is past the limit of 2^29 of each")
    runtime.reserve(_BYTES_PER_VERTEX * size + _BYTES_PER_EDGE * edges, f"a graph of {size} vertices")


def check_simple(
    size: int, pairs: Indices, runtime: Runtime, locate: Callable[[int], Place] | None = None, origin: int = 0
) -> None:
    """Refuse self-loops and repeated edges. `locate` finds an edge in its file, which numbers from `origin`."""
    check_size(size, len(pairs), runtime)

    def fault(edge: int, problem: str) -> InputError:
        u, v = pairs[edge] + origin
        return InputError(f"the edge {u} {v} {problem}", locate(edge) if locate else None)

    if (edge := first_true(pairs[:, 0] == pairs[:, 1])) is not None:
        raise fault(edge, "is a self-loop")
    # Repeated edges cancel in an Adjacency, which shows them in linear time.
    if adjacency_of(size, pairs, runtime).edge_count < len(pairs) and (
        repeat := first_repeat(edge_keys(pairs))
    ):
        again, first = repeat
        raise fault(again, f"is repeated from {f'line {locate(first).line}' if locate else f'row {first}'}")


def checked_vertices(vertices: Iterable[int], size: int) -> list[int]:
    """Distinct vertices of a graph of this size."""
    chosen = [operator.index(vertex) for vertex in vertices]
    for vertex in chosen:
        if not 0 <= vertex < size:
            raise InputError(f"there is no vertex {vertex} among {size} numbered from 0")
    if repeat := first_repeat(np.array(chosen, np.int64)):
        raise InputError(f"vertex {chosen[repeat[0]]} is given twice")
    return chosen


def checked_matrix(matrix: ArrayLike) -> Bits:
    """The matrix of a phased graph state, as a new array with its diagonal reduced modulo 4."""
    entries = _integers(matrix, "the matrix")
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {entries.shape}")
    stray = (entries < 0) | (entries > 1) | (entries != entries.T)
    np.fill_diagonal(stray, False)
    if stray.any():
        i, j = np.argwhere(stray)[0]
        raise InputError(
            "the matrix must be symmetric, with zeros and ones off the diagonal, "
            f"but entries ({i}, {j}) and ({j}, {i}) are {entries[i, j]} and {entries[j, i]}"
        )
    return (entries % 4).astype(np.uint8)


def _integers(values: object, what: str) -> Indices:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.size and array.dtype.kind not in "biu":
        raise InputError(f"{what} must hold integers, not {array.dtype}")
    return array if array.dtype.kind in "iu" else array.astype(np.int8)


def _pairs_of(edges: object) -> tuple[Indices, int]:
    """The edges, and the least number of vertices that the graph can have."""
    if isinstance(edges, Graph):
        return edges._pairs, edges._size
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise TypeError(
            f"expected edges or a networkx graph, not {type(edges).__name__}; load_graph reads files"
        )
    size = 0
    if hasattr(edges, "nodes") and hasattr(edges, "edges") and hasattr(edges, "is_directed"):
        size = len(edges.nodes)
        if edges.is_directed():
            raise InputError("the graph must be undirected")
        if set(edges.nodes) != set(range(size)):
            raise InputError(
                f"the nodes must be 0 to {size - 1}; networkx.convert_node_labels_to_integers renames them"
            )
        edges = edges.edges()
    assert isinstance(edges, Iterable)
    pairs = _integers(edges if hasattr(edges, "__array__") else list(edges), "the edges")
    if pairs.shape == (0,):
        pairs = pairs.reshape(0, 2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"the edges must have shape (m, 2), not {pairs.shape}")
    if (row := first_true(np.minimum(*pairs.T) < 0)) is not None:
        raise InputError(f"bad vertex {pairs[row].min()} in row {row}: vertices are numbered from 0")
    return pairs, max(size, int(pairs.max()) + 1 if len(pairs) else 0)
