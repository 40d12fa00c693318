import math
from array import array

import numpy as np
import pytest

from cliff_sim._native import clifford
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.planning.options import Options
from cliff_sim.support import gf2
from cliff_sim.values.queries import Bitstrings
from cliff_sim.values.scaled import unit
from tests.programs import all_strings, brute_force, graph_of, random_graph, summands


def tree_of(graph, runtime, order=None, kept=(), explicit=False, merge=True):
    with runtime.stage("test") as stage:
        adjacency = clifford.Adjacency(graph.size, graph.edges, stage)
        order = array("i", range(graph.size) if order is None else order)
        outline = clifford.Outline(adjacency, order, graph.outputs, array("i", kept), explicit, merge, stage)
        return clifford.Tree(adjacency, outline, stage)


def random_tree(rng, graph, runtime, kept=()):
    order = rng.sample(range(graph.size), graph.size)
    return tree_of(graph, runtime, order, kept, rng.random() < 0.2, rng.random() < 0.3)


def replayed(graph, tree, strings, runtime):
    with runtime.stage("test") as stage:
        factor = clifford.Factor(tree, graph.diagonal, stage)
        quarters, sides = factor.replay(strings.tobytes(), len(strings), stage)
    return factor, np.asarray(quarters), sides


def values_of(factor, quarters):
    return np.array([1, 1j, -1, -1j, 0])[quarters] * 2 ** (factor.root2 / 2) * unit(factor.eighths / 4)


def sum_by_single_steps(graph, string):
    """The sum as (power of √2, power of ω), or None for zero, on one dense integer matrix."""
    a = np.diag(np.asarray(memoryview(graph.diagonal), np.int8))
    for u, v in zip(graph.edges[::2], graph.edges[1::2], strict=True):
        a[u, v] = a[v, u] = a[u, v] ^ 1
    for v, bit in zip(graph.outputs, string, strict=True):
        a[v, v] ^= 2 * bit
    root2 = eighths = 0
    while len(a):
        d, row = a[0, 0] % 4, a[0, 1:] % 2
        if d % 2:
            a, root2, eighths = a[1:, 1:] - d * np.outer(row, row), root2 + 1, eighths + int(d) - 2
        elif not row.any():
            if d:
                return None
            a, root2 = a[1:, 1:], root2 + 2
        else:
            # The sum over z_0 forces z_j = d/2 + the other neighbours: change variables so that z_j is that sum.
            j = 1 + row.argmax()
            others = np.append(0, row).astype(np.int8)
            others[j] = 0
            a = a + np.outer(others, a[j])
            a = a + np.outer(a[:, j], others)
            if d:
                eighths -= 2 * int(a[j, j])
                a = a + np.diag(2 * a[j])
            keep = np.setdiff1d(np.arange(1, len(a)), j)
            a, root2 = a[np.ix_(keep, keep)], root2 + 2
    return root2, eighths % 8


def test_any_order_gives_the_sum(rng, runtime):
    for _ in range(400):
        graph = random_graph(rng, rng.randint(1, 11), rng.choice([0.1, 0.25, 0.6]), rng.choice([0, 0.3]), 4)
        factor, quarters, _ = replayed(graph, random_tree(rng, graph, runtime), all_strings(4), runtime)
        np.testing.assert_allclose(values_of(factor, quarters), brute_force(graph), atol=1e-9)


def test_the_remainder_sums_to_the_same_with_the_kept_vertices_fixed(rng, runtime):
    for _ in range(200):
        graph = random_graph(rng, rng.randint(4, 10), rng.choice([0.15, 0.4]), rng.choice([0, 0.3]), 3)
        kept, strings, y = rng.sample(range(graph.size), 3), all_strings(3), all_strings(3).astype(int)
        factor, quarters, sides = replayed(graph, random_tree(rng, graph, runtime, kept), strings, runtime)
        words, diagonal = factor.remainder()
        matrix, diagonal = gf2.unpack(words, len(diagonal), 3), np.asarray(diagonal, int)
        z, values = summands(graph)
        for x, scale, b in zip(
            strings, values_of(factor, quarters), gf2.unpack(sides, 8, len(diagonal)), strict=True
        ):
            signed = values * (-1) ** (z[:, list(graph.outputs)] @ x)
            want = [signed[(z[:, kept] == row).all(1)].sum() for row in y]
            form = ((y @ matrix[:3]) * y).sum(1) + y @ (diagonal[:3] + 2 * b[:3])
            passes = (2 * ((y @ matrix[3:].T + diagonal[3:] // 2 + b[3:]) % 2 == 0)).prod(1)
            np.testing.assert_allclose(scale * (-1j) ** form * passes, want, atol=1e-9)


@pytest.mark.parametrize("size", [63, 65, 130, 511, 600])
def test_large_fronts_match_single_steps(kernel, rng, runtime, size):
    for density, odd in [(0.5, 0.5), (3 / size, 0), (6 / size, 0.1)]:
        graph = random_graph(rng, size, density, odd)._replace(outputs=array("i", range(size)))
        tree = tree_of(graph, runtime, merge=rng.random() < 0.8)
        with runtime.stage("test") as stage:
            tape = clifford.Tape(tree, graph.diagonal, bytes([2] * size), stage)
            packed = bytearray(-(-size // 8))
            clifford.Sampler(tape, array("i", range(2, 2 * size + 2, 2))).sample(
                1, 0, 1, array("Q"), packed, stage
            )
        strings = gf2.unpack(memoryview(packed), 1, size)
        factor, quarters, _ = replayed(graph, tree, strings, runtime)
        got = (factor.root2, (factor.eighths + 2 * int(quarters[0])) % 8)
        assert got == sum_by_single_steps(graph, strings[0].tolist())


def test_orderings_and_kernels_agree_on_a_wide_graph(kernel, rng, runtime):
    size = 5000
    edges = [rng.sample(range(size), 2) for _ in range(3 * size)]
    graph = graph_of(size, edges, [rng.randrange(4) for _ in range(size)], range(size))
    (shots,) = LdlSolver(graph, Options(runtime)).sampler(graph.outcome, [], 1, math.inf).run()(1, 40)
    strings = gf2.unpack(shots.packed, 40, size).tobytes()
    answers = {
        tuple(
            a.exact
            for a in LdlSolver(graph, Options(runtime, name))
            .amplitudes(Bitstrings(strings, 40), math.inf)
            .run()
        )
        for name in ["time", "min-degree", "dissection"]
    }
    assert len(answers) == 1 and "0" not in answers.pop()


SINGULAR = {
    "star": lambda n: [(n - 1, v) for v in range(n - 1)],
    "complete bipartite": lambda n: [(u, v) for u in range(n - 5, n) for v in range(n - 5)],
    "caterpillar": lambda n: [(v, max(v // 50 * 50 - 50 * (v % 50 == 0), 0)) for v in range(1, n)],
    "hubs along a band": lambda n: [
        (v, v // 8 * 8 + 8 * k) for v in range(n - 400) if v % 8 for k in range(40)
    ],
}


@pytest.mark.parametrize("family", SINGULAR)
@pytest.mark.parametrize("name", ["time", "min-degree"])
def test_fronts_stay_within_a_constant_times_the_width_on_singular_matrices(runtime, family, name):
    graph = graph_of(20_000, SINGULAR[family](20_000))
    plan = decompose(graph, Workload(), runtime, name)
    with runtime.stage("test") as stage:
        done = clifford.Elimination(plan.tree(runtime), graph.diagonal, b"", stage)
    assert done.root2 > 1.5 * graph.size, "most rows are null"
    assert done.largest_front <= 6 * plan.width + 320
