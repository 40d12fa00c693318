import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import stim

from cliff_sim import ImpossibleError, InputError
from cliff_sim.graphs import GraphSimulator
from tests.graphs.states import adjacency, in_basis, random_matrix
from tests.oracle import assert_drawn_from, shots_for, strings
from tests.programs import affine_rank, all_strings


def random_case(rng, most=7):
    size = rng.randint(1, most)
    matrix = random_matrix(rng, size, rng.choice([0.2, 0.5, 0.9]), rng.random() < 0.5)
    basis = "".join(rng.choices(rng.choice(["XYZ", "XZ", "XY", "Z"]), k=size))
    return GraphSimulator.from_matrix(matrix, basis), in_basis(matrix, basis), size


def test_amplitudes_have_their_phase_in_any_bases(rng):
    for _ in range(150):
        simulator, state, size = random_case(rng)
        one = rng.randrange(2**size)
        assert complex(simulator.amplitude(strings(size)[one])) == pytest.approx(state[one])
        np.testing.assert_allclose(simulator.amplitudes(all_strings(size)), state, atol=1e-12)
        assert len(simulator.amplitudes([])) == 0


def test_fixed_bits_condition_the_shots_and_the_free_z_vertices(rng):
    impossible = 0
    for trial in range(250):
        simulator, state, size = random_case(rng, 6)
        given = {v: rng.randrange(2) for v in range(size) if rng.random() < 0.6 * (trial % 5 > 0)}
        weights = abs(state) ** 2 * (all_strings(size)[:, list(given)] == list(given.values())).all(1)
        assert simulator.probability(given) == pytest.approx(weights.sum())
        if weights.sum() < 1e-9:
            impossible += 1
            with pytest.raises(ImpossibleError):
                simulator.sample(given=given)
            continue
        want = {s: w / weights.sum() for s, w in zip(strings(size), weights, strict=True) if w > 1e-9}
        assert_drawn_from(simulator.sample(shots_for(want), seed=trial, given=given), want)
    assert impossible > 3


def test_a_large_graph_agrees_with_stim_whatever_the_threads(rng):
    graph = nx.gnp_random_graph(203, 0.015, rng)
    basis = "".join(rng.choices("XXYZZ", k=203))
    lines = [f"H {v}" for v in graph] + [f"CZ {u} {v}" for u, v in graph.edges]
    reference = stim.Circuit("\n".join(lines + [f"M{letter} {v}" for v, letter in enumerate(basis)]))
    theirs = reference.compile_sampler(seed=1).sample(400).astype(np.uint8)
    simulator = GraphSimulator(graph, basis, threads=1)
    ours = simulator.sample(1500, seed=1)
    rank = affine_rank(theirs)
    assert rank == affine_rank(ours) == affine_rank(np.vstack([ours, theirs])) < 203
    assert (simulator.amplitudes(theirs).log2_abs == -rank / 2).all()
    assert (GraphSimulator(graph, basis, threads=3).sample(1500, seed=1) == ours).all()


def test_z_vertices_add_no_width(rng):
    matrix = random_matrix(rng, 300, phased=False)
    matrix[:100, :100] = adjacency(nx.path_graph(100))
    plan = GraphSimulator.from_matrix(matrix, "X" * 100 + "Z" * 200)._source.decomposition(1)
    assert (plan.width, plan.adjacency.edge_count) == (1, 99)


def test_edges_arrays_and_networkx_give_the_same_state():
    ring = nx.cycle_graph(5)
    want = in_basis(adjacency(ring), "YYYYY")
    for graph in (ring, list(ring.edges), ring.edges, np.asfortranarray(np.array(ring.edges, np.uint16))):
        np.testing.assert_allclose(GraphSimulator(graph, "y").amplitudes(strings(5)), want, atol=1e-12)
    assert complex(GraphSimulator([], "Z").amplitude("")) == 1


@pytest.mark.parametrize(
    ("basis", "message"), [("XY", "length 2"), ("XIZ", "contains 'I'"), ("", "length 0")]
)
def test_a_bad_basis_is_refused(basis, message):
    with pytest.raises(InputError, match=message):
        GraphSimulator([(0, 1), (1, 2)], basis)


def test_networkx_is_never_imported():
    code = "import sys, cliff_sim.graphs, cliff_sim.cli.graph; sys.exit('networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
