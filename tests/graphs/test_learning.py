import math

import networkx as nx
import numpy as np
import pytest
import stim
from scipy.stats import binom

from cliff_sim import InputError
from cliff_sim.graphs import Graph, SimulatedDevice, learn_graph
from tests.graphs.states import adjacency, after, in_basis, phased_state
from tests.oracle import assert_drawn_from, shots_for, strings
from tests.programs import affine_rank


class StimDevice:
    """Shares no code with the learner, and records what it was asked."""

    def __init__(self, graph, rng, extra=""):
        lines = [f"H {v}" for v in graph] + [f"CZ {u} {v}" for u, v in graph.edges]
        self.num_qubits, self.runs = len(graph), []
        self._state, self._rng = stim.Circuit("\n".join([*lines, extra])), rng

    def run(self, gates, copies):
        lines = [f"{name} {' '.join(map(str, qubits))}" for name, qubits in gates]
        circuit = self._state + stim.Circuit("\n".join([*lines, *(f"M {v}" for v in range(self.num_qubits))]))
        self.runs.append((gates, circuit.compile_sampler(seed=self._rng.getrandbits(60)).sample(copies)))
        return self.runs[-1][1]


def blown_up(rng, kinds, size):
    """A graph whose rank is at most `kinds`."""
    core, kind = (
        adjacency(nx.gnp_random_graph(kinds, 0.5, 7)),
        [*range(kinds), *rng.choices(range(kinds), k=size - kinds)],
    )
    return nx.from_numpy_array(core[np.ix_(kind, kind)])


def rank_of(graph):
    return affine_rank(np.vstack([np.zeros(len(graph), int), adjacency(graph)]))


def test_graphs_of_any_rank_are_learnt_through_the_interface_alone(rng):
    graphs = [nx.gnp_random_graph(rng.randint(1, 12), rng.random(), rng) for _ in range(25)]
    for graph in [*graphs, nx.empty_graph(5), nx.gnp_random_graph(70, 0.5, rng), blown_up(rng, 9, 130)]:
        device = StimDevice(graph, rng)
        learnt = learn_graph(device, delta=1e-9)
        assert learnt == (Graph(graph), rank_of(graph), sum(len(shots) for _, shots in device.runs))


@pytest.mark.parametrize("delta", [1e-3, 1e-12])
def test_copies_follow_the_rank_and_not_the_vertices(rng, delta):
    for kinds, size in [(4, 10), (4, 700), (30, 40), (30, 500)]:
        graph = blown_up(rng, kinds, size)
        learnt = learn_graph(SimulatedDevice(graph, seed=size), delta=delta)
        assert learnt.graph == Graph(graph)
        assert learnt.copies <= learnt.rank**2 / 2 + (learnt.rank + 1) * (math.log2(2 / delta) + 2)


@pytest.mark.parametrize("delta", [0.5, 0.125, 0.02])
def test_failures_are_rarer_than_delta_and_never_contradict_the_data(rng, delta):
    graph, trials, failures = nx.path_graph(4), 200, 0
    for _ in range(trials):
        device = StimDevice(graph, rng)
        learnt = learn_graph(device, delta=delta).graph
        failures += learnt != Graph(graph)
        for gates, shots in device.runs:
            basis = ["X" if ("h", (v,)) in gates else "Z" for v in graph]
            assert abs(in_basis(learnt.adjacency_matrix(), basis)[shots @ [8, 4, 2, 1]]).min() > 1e-9
    assert failures <= binom.ppf(0.999, trials, delta)


@pytest.mark.parametrize("extra", ["DEPOLARIZE1(0.3) 0 1 2 3", "Z 0", "Z 4", "S 1", "H 2", "R 0 1 2 3 4"])
def test_a_state_that_is_no_graph_state_is_refused(rng, extra):
    with pytest.raises(InputError, match="fit no graph state"):
        learn_graph(StimDevice(nx.path_graph(5), rng, extra))


def test_bad_arguments_and_answers_are_refused(rng):
    device = StimDevice(nx.path_graph(3), rng)
    for delta in (0, 1, -1, math.nan):
        with pytest.raises(InputError, match="delta"):
            learn_graph(device, delta=delta)
    for answer in (lambda _, copies: np.zeros((copies, 2)), lambda _, copies: np.full((copies, 3), -1)):
        device.run = answer
        with pytest.raises(InputError, match="zeros and ones of shape"):
            learn_graph(device)


def test_the_simulated_device_runs_any_clifford_gates():
    graph = nx.path_graph(3)
    device = SimulatedDevice(graph, seed=1)
    gates = [("cz", (0, 1)), ("h", (0,)), ("h", (1,)), ("h", (1,)), ("z", (2,)), ("h", (2,))]
    graph.remove_edge(0, 1)
    weights = abs(after([["h"], [], ["z", "h"]], phased_state(adjacency(graph)))) ** 2
    want = {s: w for s, w in zip(strings(3), weights, strict=True) if w > 1e-9}
    assert_drawn_from(device.run(gates, shots_for(want)), want)
    for gate in [("t", (0,)), ("h", (3,)), ("cx", (1, 1)), ("cx", (1,))]:
        with pytest.raises(InputError):
            device.run([gate], 1)
