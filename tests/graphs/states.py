"""Brute force for graph states. Vertex 0 is the leftmost bit, and strings are in lexicographic order."""

import networkx as nx
import numpy as np

from tests.programs import all_strings

GATES = {
    "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "x": np.array([[0, 1], [1, 0]]),
    "z": np.diag([1, -1]),
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
}


def random_matrix(rng, size, density=0.5, phased=True):
    matrix = adjacency(nx.gnp_random_graph(size, density, rng))
    return matrix + np.diag([rng.randrange(4) * phased for _ in range(size)]).astype(int)


def adjacency(graph):
    return nx.to_numpy_array(graph, range(len(graph)), dtype=int)


def phased_state(matrix):
    z = all_strings(len(matrix)).astype(int)
    return (-1j) ** (((z @ np.asarray(matrix, int)) * z).sum(1) % 4) / 2 ** (len(matrix) / 2)


def after(gates, state):
    """`gates` lists, for each qubit, the names of its gates in order."""
    for qubit, names in enumerate(gates):
        for name in names:
            state = (GATES[name] @ state.reshape(2**qubit, 2, -1)).ravel()
    return state


def in_basis(matrix, basis):
    return after([{"X": ["h"], "Y": ["sdg", "h"], "Z": []}[letter] for letter in basis], phased_state(matrix))


def complemented(matrix, vertices):
    matrix = np.array(matrix, np.uint8)
    for vertex in vertices:
        matrix ^= np.outer(matrix[vertex], matrix[vertex])
        np.fill_diagonal(matrix, 0)
    return matrix
