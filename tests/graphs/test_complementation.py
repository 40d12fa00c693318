import networkx as nx
import numpy as np
import pytest

from cliff_sim import InputError
from cliff_sim.graphs import Graph, complement_edge, complement_vertex, gauss_jordan
from tests.graphs.states import adjacency, after, complemented, phased_state, random_matrix


def is_invertible(matrix):
    return round(np.linalg.det(matrix % 2)) % 2 == 1


def test_gauss_jordan_is_hadamards_on_the_state_with_the_exact_phase(rng):
    refused = 0
    for _ in range(500):
        size = rng.randint(1, 6)
        matrix, chosen = random_matrix(rng, size), rng.sample(range(size), rng.randint(0, size))
        if not is_invertible(matrix[np.ix_(chosen, chosen)]):
            refused += 1
            with pytest.raises(InputError, match="singular"):
                gauss_jordan(matrix, chosen)
            continue
        done = gauss_jordan(matrix, chosen)
        paulis = [["z"] * z + ["x"] * x for x, z in zip(done.x, done.z, strict=True)]
        np.testing.assert_allclose(
            np.exp(1j * done.phase) * after(paulis, phased_state(done.matrix)),
            after([["h"] * (v in chosen) for v in range(size)], phased_state(matrix)),
            atol=1e-12,
        )
        assert sorted(v for pivot in done.pivots for v in pivot) == sorted(chosen)
    assert 50 < refused < 400


def test_modulo_two_it_inverts_the_matrix(rng):
    lower = np.tril(random_matrix(rng, 130), -1) + np.eye(130, dtype=int)
    blocks = np.kron(np.eye(65, dtype=int), [[0, 1], [1, 0]])
    blocks[:30, :30] = np.eye(30)
    matrix = lower @ blocks @ lower.T % 2
    done = gauss_jordan(matrix, range(130))
    assert (done.matrix @ matrix % 2 == np.eye(130)).all()
    assert done.pivots == (*((v,) for v in range(30)), *((v, v + 1) for v in range(30, 130, 2)))


def test_complementations_are_the_local_gates_that_the_theorems_give(rng):
    for _ in range(60):
        graph = nx.gnp_random_graph(6, 0.5, rng)
        graph.add_edge(*(edge := rng.sample(range(6), 2)))
        (u, v), state = edge, phased_state(adjacency(graph))
        gates = [["h", "sdg", "h"] if w == u else ["s"] * (w in graph[u]) for w in graph]
        result = phased_state(complement_vertex(graph, u).adjacency_matrix())
        np.testing.assert_allclose(after(gates, result), state, atol=1e-12)
        gates = [["h"] if w in edge else ["z"] * (w in graph[u] and w in graph[v]) for w in graph]
        result = phased_state(complement_edge(graph, u, v).adjacency_matrix())
        np.testing.assert_allclose(after(gates, result), state, atol=1e-12)


def test_complementations_of_larger_graphs(rng):
    graph = nx.gnp_random_graph(150, 0.4, rng)
    u, v = rng.choice(list(graph.edges))
    assert (
        complement_edge(graph, u, v).adjacency_matrix() == complemented(adjacency(graph), [v, u, v])
    ).all()
    sparse = Graph([(0, 999_999), (5, 999_999)])
    assert complement_vertex(sparse, 999_999).num_edges == 3
    assert complement_vertex(sparse, 7) == sparse


def test_bad_vertices_are_refused():
    with pytest.raises(InputError, match="no edge 0 2"):
        complement_edge([(0, 1), (1, 2)], 0, 2)
    with pytest.raises(InputError, match="no vertex -1"):
        complement_vertex([(0, 1)], -1)
    with pytest.raises(InputError, match="twice"):
        gauss_jordan([[1]], [0, 0])
