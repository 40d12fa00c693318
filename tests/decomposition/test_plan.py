from array import array
from itertools import pairwise

import networkx as nx
import pytest

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.decomposition import metis
from cliff_sim.decomposition.orderings import ORDERINGS
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.zx.reduce import state_graph
from tests.programs import flat, graph_of, random_graph, random_unitary


def unpacked(lists):
    starts, items = lists
    return [items[a:b].tolist() for a, b in pairwise(starts)]


def simple_graph(graph):
    result = nx.empty_graph(graph.size)
    for edge in zip(graph.edges[::2], graph.edges[1::2], strict=True):
        (result.remove_edge if result.has_edge(*edge) else result.add_edge)(*edge)
    return result


def assert_valid(tree, graph):
    """The three conditions of a tree decomposition. Returns its bags."""
    bags = [{*a, *b} for a, b in zip(unpacked(tree.boundaries()), unpacked(tree.finished()), strict=True)]
    shape = nx.empty_graph(len(bags))
    shape.add_edges_from(
        (i, child) for i, children in enumerate(unpacked(tree.children())) for child in children
    )
    assert nx.is_tree(shape)
    homes = {v: set() for v in range(graph.size)}
    for i, bag in enumerate(bags):
        for v in bag:
            homes[v].add(i)
    assert all(home and nx.is_connected(shape.subgraph(home)) for home in homes.values())
    assert all(homes[u] & homes[v] for u, v in simple_graph(graph).edges)
    return bags


def width_by_elimination(graph, order):
    rest, width = simple_graph(graph), 0
    for v in order:
        neighbours = list(rest[v])
        width = max(width, len(neighbours))
        rest.add_edges_from((a, b) for a in neighbours for b in neighbours if a < b)
        rest.remove_node(v)
    return width


def grid(side):
    return graph_of(side * side, nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)


@pytest.mark.parametrize("name", ["auto", *ORDERINGS])
def test_every_ordering_gives_a_tree_decomposition_of_the_stated_width(rng, runtime, name):
    graphs = [
        graph_of(0, []),
        graph_of(70, []),
        grid(12),
        graph_of(400, [(0, v) for v in range(1, 400)][::-1]),
    ]
    graphs += [random_graph(rng, rng.randint(1, 90), rng.choice([0.01, 0.04, 0.3])) for _ in range(8)]
    graphs += [state_graph(random_unitary(rng, 20, 300, reach), runtime) for reach in (2, 20)]
    for graph in graphs:
        plan = decompose(graph, Workload(), runtime, name)
        assert_valid(plan.tree(runtime), graph)
        if plan.width < 100:
            assert plan.width == width_by_elimination(graph, plan.outline.order)


def test_kept_vertices_are_the_roots_boundary(rng, runtime):
    for name in ORDERINGS:
        graph, kept = random_graph(rng, 150, 0.02), rng.sample(range(150), 9)
        tree = decompose(graph, Workload(), runtime, name, array("i", kept)).tree(runtime)
        assert_valid(tree, graph)
        assert unpacked(tree.boundaries())[-1] == kept


def test_unmerged_bags_have_the_stated_width(rng, runtime):
    graph = random_graph(rng, 200, 0.015)
    plan = decompose(graph, Workload(), runtime, "min-degree")
    with runtime.stage("test") as stage:
        outline = clifford.Outline(
            plan.adjacency, plan.outline.order, graph.outputs, array("i"), False, False, stage
        )
        bags = assert_valid(clifford.Tree(plan.adjacency, outline, stage), graph)
    assert max(map(len, bags)) == plan.width + 1


@pytest.mark.parametrize("name", ["min-degree", "dissection"])
def test_a_shuffled_grid_gets_a_width_near_its_side(rng, runtime, name):
    labels = rng.sample(range(1600), 1600)
    graph = grid(40)._replace(edges=array("i", [labels[v] for v in grid(40).edges]))
    assert decompose(graph, Workload(), runtime, name).width <= 80


def test_the_choice_follows_the_circuits_shape(rng, runtime):
    brickwork = [(Op.CX, q, q + 1) for layer in range(8) for q in range(layer % 2, 9999, 2)]
    shallow = decompose(state_graph(Program(10_000, flat(brickwork)), runtime), Workload(), runtime)
    deep = decompose(state_graph(random_unitary(rng, 12, 20_000), runtime), Workload(), runtime)
    assert shallow.ordering == "qubits" and shallow.width <= 12
    assert deep.ordering == "time" and deep.width <= 13


def test_metis_gives_the_same_order_in_a_child_process(runtime, monkeypatch):
    here = decompose(grid(20), Workload(), runtime, "dissection").outline.order
    monkeypatch.setattr(metis, "_MOST_EDGES_IN_PROCESS", 0)
    assert decompose(grid(20), Workload(), runtime, "dissection").outline.order == here


def test_a_width_past_the_memory_limit_is_refused():
    runtime, star = Runtime(max_memory="20M"), graph_of(30_000, [(0, v) for v in range(1, 30_000)])
    with pytest.raises(LimitError, match=r"width 29999 .* memory limit of 20 MiB"):
        decompose(star, Workload(), runtime, "qubits").tree(runtime)
