"""Graphs that are large enough for outlines and trees to be made in runs, and for `auto` to try levels."""

from array import array
from itertools import product

import numpy as np
import pytest

from cliff_sim import Circuit, Simulator
from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.support.runtime import Runtime
from tests.decomposition.test_plan import unpacked
from tests.programs import flat, graph_of


def lattice(*sides):
    names = np.arange(np.prod(sides)).reshape(sides)
    rows = (np.moveaxis(names, axis, 0) for axis in range(len(sides)))
    return np.concatenate([np.stack([row[:-1].ravel(), row[1:].ravel()], 1) for row in rows])


def shapes(rng):
    """Edges, each on 9,000 vertices."""
    random = np.random.default_rng(rng.getrandbits(32))
    square = lattice(90, 100)
    yield square
    yield random.permutation(9000)[square]
    yield square[random.random(len(square)) < 0.55]  # components of all sizes
    yield np.concatenate([lattice(3, 3000), [(4500, v) for v in range(1, 9000, 37)]])  # a hub
    yield np.array([(random.integers(v), v) for v in range(1, 9000)])


def assert_valid_in_linear_time(tree, graph):
    """Each vertex has one topmost bag, and each edge is in the lower of its ends' topmost bags."""
    boundaries, finished, children = map(unpacked, (tree.boundaries(), tree.finished(), tree.children()))
    bags = [{*a, *b} for a, b in zip(boundaries, finished, strict=True)]
    assert sorted(child for each in children for child in each) == list(range(len(bags) - 1))
    for front, bag in enumerate(bags):
        assert all(child < front and bag.issuperset(boundaries[child]) for child in children[front])
    finished[-1] += boundaries[-1]
    homes = {v: front for front, vertices in enumerate(finished) for v in vertices}
    assert len(homes) == sum(map(len, finished)) == graph.size
    for u, v in zip(graph.edges[::2], graph.edges[1::2], strict=True):
        assert {u, v} <= bags[min(homes[u], homes[v])]
    return boundaries, finished, children


def test_runs_give_the_same_valid_tree_on_any_threads(rng):
    for edges, name in zip(shapes(rng), ["levels", "levels", "levels", "qubits", "min-degree"], strict=True):
        graph, kept = graph_of(9000, edges.tolist()), array("i", rng.sample(range(9000), rng.choice([0, 5])))
        found = []
        for runtime in (Runtime(threads=1), Runtime(threads=3)):
            plan = decompose(graph, Workload(tapes=1), runtime, name, kept)
            found.append((plan.cost, plan.width, assert_valid_in_linear_time(plan.tree(runtime), graph)))
        assert found[0] == found[1]


def test_counts_made_in_runs_match_the_bags_whatever_the_breaks(rng):
    with Runtime(threads=3).stage("test") as stage:
        for edges in shapes(rng):
            graph = graph_of(9000, edges.tolist())
            adjacency = clifford.Adjacency(graph.size, graph.edges, stage)
            order, breaks = adjacency.level_order(stage)
            wrong = array("i", sorted(rng.sample(range(9000), 6)))
            outlines = [
                clifford.Outline(adjacency, order, graph.outputs, array("i"), False, False, stage, each)
                for each in (None, breaks, wrong)
            ]
            assert all(outline.order == outlines[0].order for outline in outlines)
            tree = clifford.Tree(adjacency, outlines[1], stage)
            shared, own = (np.diff(starts) for starts, _ in (tree.boundaries(), tree.finished()))
            assert outlines[1].bag_entries == shared[own > 0].sum()
            assert outlines[1].width + 1 == (shared + own).max()


def test_threads_cancel_the_same_edges(rng):
    edges = np.random.default_rng(rng.getrandbits(32)).integers(0, 600, (70_000, 2), np.int32)
    edges = edges[edges[:, 0] != edges[:, 1]]
    want = np.zeros((600, 600), int)
    np.add.at(want, tuple(edges.T), 1)
    found = []
    for threads in (1, 4):
        with Runtime(threads=threads).stage("test") as stage:
            found.append(unpacked(clifford.Adjacency(600, edges.ravel().data, stage).lists()))
    assert found[0] == found[1]
    assert list(map(sorted, found[0])) == [np.flatnonzero(row).tolist() for row in (want + want.T) % 2]


@pytest.mark.parametrize("sides, width", [((130, 130), 200), ((26, 26, 26), 1100)])
def test_levels_are_chosen_for_a_shuffled_lattice_and_are_narrow(rng, runtime, sides, width):
    size = int(np.prod(sides))
    graph = graph_of(
        size, np.random.default_rng(rng.getrandbits(32)).permutation(size)[lattice(*sides)].tolist()
    )
    plan = decompose(graph, Workload(), runtime)
    assert plan.ordering == "levels" and plan.width <= width


def test_a_graph_that_levels_suit_badly_gets_minimum_degree(rng, runtime):
    edges = [(0, 1)]
    for v in range(2, 50_000):  # each new vertex makes a triangle on an edge, which keeps the width at 2
        edges += [(end, v) for end in rng.choice(edges)]
    assert decompose(graph_of(50_000, edges), Workload(tapes=1, shots=10**5), runtime).width == 2


def test_shots_of_a_cluster_satisfy_its_stabilizers(rng):
    """Measuring one colour of a chessboard in X and the other in Z reads half of the stabilizers."""
    side, edges = 100, lattice(100, 100)
    black = [side * i + j for i, j in product(range(side), repeat=2) if (i + j) % 2]
    gates = [(Op.H, q, 0) for q in range(side**2)] + [(Op.CZ, *edge) for edge in edges.tolist()]
    circuit = Circuit(Program(side**2, flat(gates + [(Op.H, q, 0) for q in black])))
    one, three = (Simulator(circuit, threads=n, decomposition="levels").sample(70, seed=1) for n in (1, 3))
    assert np.array_equal(one, three) and 0.49 < one.mean() < 0.51
    padded = np.pad(one.reshape(-1, side, side), [(0, 0), (1, 1), (1, 1)])
    around = padded[:, :-2, 1:-1] ^ padded[:, 2:, 1:-1] ^ padded[:, 1:-1, :-2] ^ padded[:, 1:-1, 2:]
    assert np.array_equal(around.reshape(70, -1)[:, black], one[:, black])
