import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.approximation import treewidth_min_fill_in

from cliff_sim import Circuit, InputError, Simulator, loads
from cliff_sim.decomposition import pace
from cliff_sim.decomposition.plan import Workload, decompose
from cliff_sim.graphs import GraphSimulator
from tests.decomposition.pace_text import checked_width, parsed_graph
from tests.graphs.states import adjacency, in_basis
from tests.oracle import assert_drawn_from, distribution, shots_for, state, strings
from tests.programs import all_strings, random_dynamic, random_graph, random_unitary


def solved(graph, rng):
    """An outside solver's width and .td text, with the lines in any order."""
    width, tree = treewidth_min_fill_in(graph)
    names = dict(zip(rng.sample(list(tree), len(tree)), range(1, len(tree) + 1), strict=True))
    lines = [f"b {name} {' '.join(str(v + 1) for v in bag)}" for bag, name in names.items()]
    lines += [f"{names[a]} {names[b]}" for a, b in tree.edges] + ["c a comment"]
    rng.shuffle(lines)
    return width, "\n".join(["c first", f"s td {len(tree)} {width + 1} {len(graph)}", *lines])


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "given.td").write_text(text)
        return tmp_path / "given.td"

    return save


def solved_for(circuit, rng):
    plan = Simulator(circuit)._source.decomposition(1)
    return solved(parsed_graph(b"".join(pace.graph_text(plan.adjacency)).decode()), rng)


def test_exports_are_valid_have_the_reported_width_and_read_back(rng, runtime, save):
    forms = set()
    for _ in range(40):
        phased = random_graph(rng, rng.randint(1, 150), rng.choice([0, 0.01, 0.05, 0.3]), outputs=40)
        plan = decompose(phased, Workload(replays=rng.choice([0, 10**12])), runtime)
        graph = parsed_graph(b"".join(pace.graph_text(plan.adjacency)).decode())
        text = b"".join(pace.decomposition_text(plan.bags(runtime), phased.size)).decode()
        assert len(graph.edges) == len(phased.edges) // 2
        assert checked_width(text, graph) == plan.width
        assert (
            GraphSimulator(graph, "X", decomposition=save(text))
            ._source._solver._decomposition(Workload())
            .width
            <= plan.width
        )
        forms.add(plan.explicit)
    assert forms == {True, False}


def test_a_given_decomposition_serves_a_graph_state_in_any_bases(rng, save):
    for _ in range(40):
        graph, basis = nx.gnp_random_graph(7, 0.4, rng), "".join(rng.choices("XYZ", k=7))
        width, text = solved(graph, rng)
        simulator = GraphSimulator(graph, basis, decomposition=save(text))
        plan, want = simulator._source.decomposition(1), in_basis(adjacency(graph), basis)
        assert plan.ordering == "given" and plan.width <= width
        np.testing.assert_allclose(simulator.amplitudes(all_strings(7)), want, atol=1e-12)
        assert simulator.probability("0000xxx") == pytest.approx((abs(want[:8]) ** 2).sum())


def test_a_given_decomposition_serves_a_circuit(rng, save):
    for _ in range(15):
        circuit = Circuit(program := random_unitary(rng, 5, 80))
        width, text = solved_for(circuit, rng)
        simulator = Simulator(circuit, decomposition=save(text))
        plan = simulator._source.decomposition(1)
        assert plan.ordering == "given" and (plan.width <= width or plan.decomposition.explicit)
        np.testing.assert_allclose(simulator.amplitudes(strings(5)), state(program), atol=1e-12)
        assert simulator.expectation("XYZIZ") == Simulator(circuit).expectation("XYZIZ")


def test_a_given_decomposition_serves_a_dynamic_circuit(rng, save):
    for _ in range(15):
        circuit = random_dynamic(rng)
        simulator = Simulator(circuit, decomposition=save(solved_for(circuit, rng)[1]))
        assert simulator._source.decomposition(1).ordering == "given"
        want = distribution(circuit)
        assert_drawn_from(simulator.sample(shots_for(want), seed=1), want)


def test_a_given_decomposition_serves_a_circuit_with_kept_vertices(rng, save):
    layer = "h q; cx q[0], q[1]; t q[1]; cx q[1], q[2]; cz q[2], q[3]; t q[3]; s q[0];"
    circuit = loads(f"qubit[4] q; {layer * 3} h q;")
    simulator = Simulator(circuit, decomposition=save(solved_for(circuit, rng)[1]), method="core")
    assert simulator._source.decomposition(1).ordering == "given"
    np.testing.assert_allclose(simulator.amplitudes(strings(4)), state(circuit._program), atol=1e-12)
    want = distribution(circuit)
    assert_drawn_from(simulator.sample(shots_for(want), seed=1), want)


BAGS = "b 1 1 2\nb 2 2 3\nb 3 3 4\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1:1: expected the line `s td"),
        ("p tw 4 3\n", "expected the line `s td"),
        (f"s td 3 2 5\n{BAGS}1 2\n2 3", "of 5 vertices, but the graph has 4"),
        (f"s td 4 2 4\n{BAGS}1 2\n2 3", "lists 3 bags, not 4"),
        (f"s td 999999999999 2 4\n{BAGS}1 2\n2 3", "lists 3 bags"),
        (f"s td 3 3 4\n{BAGS}1 2\n2 3", "largest bag has 2 vertices, not 3"),
        (f"s td 3 2 4\n{BAGS}1 2\n2 4", ":6:3: there is no bag 4"),
        (f"s td 3 2 4\n{BAGS}1 2 3", ":5:1: expected a bag"),
        (f"s td 3 2 4\n{BAGS}b 3 1", ":5:3: bag 3 is listed twice"),
        (f"s td 3 2 4\n{BAGS}1 x", ":5:3: bad number"),
        (f"s td 3 2 4\n{BAGS}1 2", "not form a tree: no path joins bag 1 to bag 3"),
        (f"s td 3 2 4\n{BAGS}1 2\n2 3\n3 1", "not form a tree: the edge 2 3 lies on a cycle"),
        (f"s td 3 2 4\n{BAGS}1 2\n2 1", ":6:1: the bags do not form a tree: the edge 1 2 is listed twice"),
        (f"s td 3 2 4\n{BAGS}1 2\n3 3", "not form a tree: the edge 3 3 is a loop"),
        (
            f"s td 3 2 4\n{BAGS}1 3\n2 3",
            ":3:5: the bags that hold vertex 2 are not connected: it is in bags 1 and 2",
        ),
        ("s td 1 4 4\nb 1 0 1 2 3", ":2:5: there is no vertex 0"),
        ("s td 1 4 4\nb 1 1 2 2 3", ":2:9: vertex 2 is twice in one bag"),
        ("s td 1 3 4\nb 1 1 2 3", "vertex 4 is not covered"),
        ("s td 0 0 4\n", "vertex 1 is not covered"),
        ("s td 2 2 4\nb 1 1 2\nb 2 3 4\n1 2", "the edge 2 3 is not covered"),
    ],
)
def test_the_broken_condition_is_named(save, text, message):
    with pytest.raises(InputError, match=message):
        GraphSimulator(nx.path_graph(4), "Z", decomposition=save(text))


def test_empty_bags_and_the_empty_graph(save):
    path = save(f"s td 4 2 4\n{BAGS}b 4\n1 2\n2 3\n4 1\n")
    assert GraphSimulator(nx.path_graph(4), "X", decomposition=path).probability("0000") == 1 / 16
    for text in ("s td 0 0 0", "s td 1 0 0\nb 1"):
        assert GraphSimulator([], "X", decomposition=save(text)).probability("") == 1


def test_a_missing_file_or_unknown_name_is_refused(tmp_path):
    circuit = loads("qubit q; h q;")
    with pytest.raises(InputError, match="cannot read"):
        Simulator(circuit, decomposition=tmp_path / "missing.td")
    with pytest.raises(InputError, match="unknown decomposition 'best'"):
        Simulator(circuit, decomposition="best")
