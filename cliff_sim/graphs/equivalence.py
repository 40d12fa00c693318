"""Local Clifford equivalence of labelled graphs, by Bouchet's linear system.

Up to Paulis, a one-qubit Clifford is an invertible matrix [[a, b], [c, d]] over GF(2). With diagonal matrices a,
b, c and d for all vertices, it takes the stabilizers of the graph A into those of B exactly if

    B·c·A + B·a + d·A + b = 0.

In any solution, neighbours have equal determinants ad + bc, since their two stabilizers still commute. So on a
connected graph the determinant is a single quadratic form, and a quadratic form that is not zero on a space is not
zero on some basis vector or some sum of two.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cliff_sim.decomposition.search import breadth_first
from cliff_sim.graphs.complementation import PackedGraph, as_vertex_complementations, gauss_jordan
from cliff_sim.graphs.model import (
    MAX_VERTICES,
    Graph,
    GraphLike,
    adjacency_of,
    as_graph,
    edge_keys,
    matrix_of,
    same_fields,
)
from cliff_sim.support import gf2
from cliff_sim.support.errors import InputError
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.rows import Indices
from cliff_sim.support.runtime import Runtime

_BYTES_PER_ENTRY = 40  # of a component's matrix


class LocalEquivalence(NamedTuple):
    """Whether graphs A and B are locally equivalent. It is true if they are; otherwise the other fields are None.

    Attributes:
        equivalent: The answer.
        complementations: At most 3n/2 vertices. Local complements at them, in order, take A to B.
        vertices: With `u` and `v`, the witness of the paper's thm:lc-eq: modulo 2,
            `gauss_jordan(B + diag(v), vertices).matrix` is A + diag(u), and the other way round.
        u: An (n,) uint8 array of zeros and ones.
        v: Likewise.
    """

    equivalent: bool
    complementations: tuple[int, ...] | None = None
    vertices: tuple[int, ...] | None = None
    u: Bits | None = None
    v: Bits | None = None

    def __bool__(self) -> bool:
        return self.equivalent

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other)

    def __ne__(self, other: object) -> bool:
        return not same_fields(self, other)


def locally_equivalent(
    a: GraphLike, b: GraphLike, *, threads: int | None = None, max_memory: int | str | None = None
) -> LocalEquivalence:
    """Decide whether one-qubit Cliffords take one graph state to another. Vertices keep their labels.

    Args:
        a, b: Graphs with the same number of vertices; see `cliff_sim.graphs`.
        threads, max_memory: See `cliff_sim.graphs`.

    Returns:
        The answer, with a verified witness if it is yes.

    Raises:
        InputError: The numbers of vertices differ.
        LimitError: Dense matrices of a component on which the graphs differ need more than `max_memory`.

    >>> from cliff_sim.graphs import locally_equivalent
    >>> locally_equivalent([(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)]).complementations
    (1,)
    """
    return compare(as_graph(a), as_graph(b), Runtime(threads=threads, max_memory=max_memory))


def compare(a: Graph, b: Graph, runtime: Runtime) -> LocalEquivalence:
    size = a.num_vertices
    if size != b.num_vertices:
        raise InputError(f"the graphs have {size} and {b.num_vertices} vertices, so they cannot be compared")
    components = _components(a, runtime)
    if not np.array_equal(components, _components(b, runtime)):
        return LocalEquivalence(False)
    u, v, chosen = np.zeros((3, size), np.uint8)
    sequence: list[int] = []
    for members, first, second in _differing_parts(a, b, components, runtime):
        clifford = _invertible(_solutions(first, second, runtime))
        if clifford is None:
            return LocalEquivalence(False)
        # Where c is 1 the Clifford is S^a, then H, then S^d. Elsewhere it is S^b.
        before, alone, hadamards, after = clifford
        u[members], v[members] = before & hadamards, np.where(hadamards, after, alone)
        chosen[members] = hadamards
        with runtime.stage("verify"):
            sequence += members[_verified_sequence(first, second, u[members], v[members], hadamards)].tolist()
    return LocalEquivalence(True, tuple(sequence), tuple(np.flatnonzero(chosen).tolist()), u, v)


def _components(graph: Graph, runtime: Runtime) -> Indices:
    """Names each vertex's component by its lowest vertex."""
    order, parents = breadth_first(adjacency_of(graph.num_vertices, graph._pairs, runtime))
    names = np.empty_like(order)
    names[order] = np.maximum.accumulate(np.where(parents[order] == order, order, 0))
    return names


def _differing_parts(
    a: Graph, b: Graph, components: Indices, runtime: Runtime
) -> Iterator[tuple[Indices, Bits, Bits]]:
    """The vertices of each component on which the graphs differ, and its matrix in each."""
    differing = np.setxor1d(edge_keys(a._pairs), edge_keys(b._pairs), assume_unique=True) // MAX_VERTICES
    names = np.unique(components[differing])

    def grouped(items: Indices, homes: Indices) -> Iterator[Indices]:
        order = np.argsort(homes, kind="stable")
        bounds = zip(homes[order].searchsorted(names), homes[order].searchsorted(names, "right"), strict=True)
        return (items[order[first:end]] for first, end in bounds)

    vertex_groups = grouped(np.arange(len(components)), components)
    edge_groups = (grouped(graph._pairs, components[graph._pairs[:, 0]]) for graph in (a, b))
    for members, *edges in zip(vertex_groups, *edge_groups, strict=True):
        runtime.reserve(
            _BYTES_PER_ENTRY * len(members) ** 2, f"comparing a component of {len(members)} vertices"
        )
        first, second = (matrix_of(len(members), members.searchsorted(pairs)) for pairs in edges)
        yield members, first, second


def _solutions(first: Bits, second: Bits, runtime: Runtime) -> Bits:
    """A basis of the solutions, with shape (dimension, 4, n) for a, b, c and d.

    The n² equations are never held at once. They are imposed a row at a time, and each row cuts down the space of
    a, c and d. The equations on the diagonal only determine b.
    """
    size, quiet = len(first), runtime.unobserved()
    basis = np.eye(3 * size, dtype=np.uint8)
    for vertex in range(size):
        with runtime.stage("solve", vertex / size):
            around = np.flatnonzero(second[vertex])
            involved = first[around].any(axis=0) | second[vertex] | first[vertex]
            involved[vertex] = 0
            columns = np.flatnonzero(involved)
            a, c, d = (
                basis.take(columns, axis=1),
                basis.take(size + around, axis=1),
                basis[:, 2 * size + vertex],
            )
            errors = gf2.product(c, first[around].take(columns, axis=1), quiet)
            errors ^= a & second[vertex, columns] ^ d[:, None] & first[vertex, columns]
            violating = np.flatnonzero(errors.any(axis=1))
            reduced, leading = gf2.row_reduce(np.hstack([errors[violating], basis[violating]]), quiet)
            solving = reduced[leading >= len(columns), len(columns) :]
            basis[violating[: len(solving)]] = solving
            for row in violating[len(solving) :][::-1]:
                basis[row] = basis[-1]
                basis = basis[:-1]
    a, c, d = np.hsplit(basis, 3)
    return np.stack([a, gf2.product(c, first & second, quiet), c, d], axis=1)


def _invertible(basis: Bits) -> Bits | None:
    """A solution with determinant 1, if any. It is enough to test vertex 0, where a vector has one of 16 values."""
    _, distinct = np.unique(basis[:, :, 0] @ [1, 2, 4, 8], return_index=True)
    candidates: list[Bits] = list(basis[distinct])
    candidates += [one ^ other for one, other in combinations(candidates, 2)]
    invertible = [q for q in candidates if q[0, 0] & q[3, 0] != q[1, 0] & q[2, 0]]
    return min(invertible, key=lambda q: int(q[2].sum()), default=None)


def _verified_sequence(first: Bits, second: Bits, u: Bits, v: Bits, hadamards: Bits) -> list[int]:
    """The complementations of a witness, after checking that both they and the witness give the second graph."""
    done = gauss_jordan(first + np.diag(u), np.flatnonzero(hadamards))
    sequence = [vertex for pivot in done.pivots for vertex in as_vertex_complementations(pivot)]
    graph = PackedGraph(first)
    for vertex in sequence:
        graph.complement(vertex)
    if not np.array_equal(done.matrix % 2, second + np.diag(v)) or not np.array_equal(graph.matrix(), second):
        raise AssertionError("the witness of local equivalence does not hold")
    return sequence
