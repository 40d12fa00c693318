import networkx as nx
import numpy as np
import pytest

from cliff_sim import InputError, LimitError
from cliff_sim.graphs import Graph, GraphSimulator


def test_a_graph_is_its_vertices_and_its_set_of_edges():
    source = np.array([(3, 1), (0, 1)], np.int32)
    graph = Graph(source, num_vertices=5)
    source[:] = 0
    network = nx.empty_graph([4, 2, 3, 1, 0])
    network.add_edges_from([(1, 0), (1, 3)], weight=2)
    assert graph == Graph(network) == Graph(nx.MultiGraph(network)) == Graph(graph) != Graph(graph.edges)
    assert len({graph, Graph(network)}) == 1
    assert graph.edges.tolist() == [[0, 1], [1, 3]]
    assert (graph.adjacency_matrix() == nx.to_numpy_array(network, range(5), weight=None)).all()
    assert Graph().edges.shape == (0, 2)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1), (2, 2)], "2 2 is a self-loop"),
        ([(0, 1), (1, 2), (1, 0)], "1 0 is repeated from row 0"),
        ([(0, 1)] * 3, "repeated"),
        ([(0, -1)], "bad vertex -1"),
        ([(0, 1.5)], "integers"),
        ([(0, 2**70)], "integers"),
        ([(0, 1, 2)], r"shape \(m, 2\)"),
        ([(0, 1), (2,)], "differ in length"),
        (nx.DiGraph([(0, 1)]), "undirected"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "repeated"),
        (nx.Graph([(1, 2)]), "convert_node_labels_to_integers"),
        (nx.grid_2d_graph(2, 2), "convert_node_labels_to_integers"),
    ],
)
def test_bad_edges_are_named(edges, message):
    with pytest.raises(InputError, match=message):
        Graph(edges)


def test_sizes_and_types_are_checked():
    with pytest.raises(InputError, match="at least 3"):
        Graph([(0, 2)], num_vertices=2)
    with pytest.raises(LimitError):
        Graph([(0, 2**40)])
    with pytest.raises(TypeError, match="load_graph"):
        Graph("ring.edges")


@pytest.mark.parametrize("matrix", [[[0, 1], [0, 0]], [[0, 2], [2, 0]], [[0, 1, 0]], [[0.5]], [1]])
def test_bad_matrices_are_refused(matrix):
    with pytest.raises(InputError, match="matrix"):
        GraphSimulator.from_matrix(matrix, "X")


def test_a_diagonal_is_taken_modulo_four():
    values = {GraphSimulator.from_matrix([[d]], "X").amplitude("0").exact for d in (-1, 3, 259)}
    assert values == {"2^(-1/2)*exp(i*pi/4)"}
