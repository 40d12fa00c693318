from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from cliff_sim import InputError
from cliff_sim.graphs import Graph, gauss_jordan, locally_equivalent
from tests.graphs.states import adjacency, complemented


def graph_of(matrix):
    return Graph(np.argwhere(np.triu(matrix)), num_vertices=len(matrix))


def orbit(matrix):
    """Every labelled graph that complementations reach, by the bytes of its matrix."""
    found = {(start := complemented(matrix, [])).tobytes(): start}
    waiting = [start]
    for current in waiting:
        for vertex in range(len(matrix)):
            if found.setdefault((new := complemented(current, [vertex])).tobytes(), new) is new:
                waiting.append(new)
    return found


def decided(a, b):
    """The product's answer, with any witness checked."""
    found = locally_equivalent(graph_of(a), graph_of(b))
    if found:
        assert len(found.complementations) <= 3 * len(a) // 2
        assert (complemented(a, found.complementations) == b).all()
        assert (gauss_jordan(b + np.diag(found.v), found.vertices).matrix % 2 == a + np.diag(found.u)).all()
    return found.equivalent


def test_all_graphs_of_four_vertices_against_their_orbits(rng):
    graphs = [
        Graph(
            [edge for edge, bit in zip(combinations(range(4), 2), bits, strict=True) if bit], num_vertices=4
        )
        for bits in product((0, 1), repeat=6)
    ]
    matrices = [graph.adjacency_matrix() for graph in graphs]
    orbits = {min(reached): reached for reached in map(orbit, matrices)}
    assert len(orbits) == 18
    for reached in orbits.values():
        a = rng.choice(list(reached.values()))
        assert [decided(a, b) for b in matrices] == [b.tobytes() in reached for b in matrices]


@pytest.mark.parametrize("size", [5, 6, 7])
def test_near_misses_against_orbits(rng, size):
    answers = set()
    for _ in range(8):
        a = adjacency(nx.gnp_random_graph(size, rng.choice([0.25, 0.5]), rng))
        reached = orbit(a)
        for b in rng.choices(list(reached.values()), k=4):
            u, v = rng.sample(range(size), 2)
            toggled, swap = b.copy(), np.arange(size)
            toggled[[u, v], [v, u]] ^= 1
            swap[[u, v]] = v, u
            for other in (b, toggled, b[np.ix_(swap, swap)]):
                answers.add(answer := decided(a, other))
                assert answer == (other.tobytes() in reached)
    assert answers == {True, False}


def cut_ranks(graph):
    """2 to the rank of the matrix across each cut, which complementing keeps."""
    size, rows = len(graph), [sum(1 << u for u in graph[v]) for v in range(len(graph))]
    ranks = {}
    for side in range(1 << size):
        span = {0}
        for row in (rows[v] & ~side for v in range(size) if side >> v & 1):
            span |= {row ^ other for other in span}
        ranks[side] = len(span)
    return ranks


def relabellings(ranks, wanted, size, chosen=()):
    """The maps from the vertices of one graph to those of another that keep the rank of every cut."""
    if len(chosen) == size:
        yield list(chosen)
    for vertex in sorted(set(range(size)) - set(chosen)):
        new = (*chosen, vertex)
        sides = range(1 << len(chosen), 1 << len(new))
        if all(wanted[s] == ranks[sum(1 << v for k, v in enumerate(new) if s >> k & 1)] for s in sides):
            yield from relabellings(ranks, wanted, size, new)


@pytest.mark.parametrize(("size", "published"), list(enumerate([1, 1, 1, 2, 4, 11, 26], 1)))
def test_the_published_numbers_of_classes_of_connected_graphs(size, published):
    """Up to isomorphism. Cut ranks only rule relabellings out; every merge is the product's answer."""
    classes = []
    for graph in nx.graph_atlas_g():
        if len(graph) == size and nx.is_connected(graph):
            matrix, ranks = adjacency(graph), cut_ranks(graph)
            if not any(
                decided(matrix[np.ix_(order, order)], other)
                for other, wanted in classes
                if sorted(wanted.values()) == sorted(ranks.values())
                for order in relabellings(ranks, wanted, size)
            ):
                classes.append((matrix, ranks))
    assert len(classes) == published


def test_equal_cut_ranks_are_not_enough():
    """The Petersen graph, and its image with the two ends of each spoke exchanged."""
    a, swap = adjacency(nx.petersen_graph()), np.roll(np.arange(10), 5)
    b = a[np.ix_(swap, swap)]
    assert cut_ranks(nx.from_numpy_array(a)) == cut_ranks(nx.from_numpy_array(b))
    assert not decided(a, b)


LARGE = {
    "dense": lambda rng: nx.gnp_random_graph(150, 0.5, rng),
    "scattered": lambda rng: nx.gnp_random_graph(150, 0.008, rng),
    "star": lambda rng: nx.star_graph(149),
    "complete": lambda rng: nx.complete_graph(129),
    "bipartite": lambda rng: nx.complete_bipartite_graph(40, 60),
    "tree": lambda rng: nx.random_labeled_tree(130, seed=rng),
    "ring": lambda rng: nx.cycle_graph(65),
}


@pytest.mark.parametrize("family", LARGE)
def test_large_graphs(rng, family):
    a = adjacency(LARGE[family](rng))
    b = complemented(a, rng.choices(range(len(a)), k=10 * len(a)))
    assert decided(a, b) and decided(b, a)
    assert locally_equivalent(graph_of(a), graph_of(a)).complementations == ()
    assert not decided(adjacency(nx.path_graph(len(a))), b)


def test_graphs_of_different_sizes_are_refused():
    with pytest.raises(InputError, match="2 and 3 vertices"):
        locally_equivalent([(0, 1)], [(0, 2)])
