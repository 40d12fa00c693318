import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from cliff_sim.graphs import Graph, gauss_jordan, graph_form, load_graph
from tests.decomposition.pace_text import checked_width, parsed_graph
from tests.graphs.states import adjacency, after, complemented, in_basis, phased_state
from tests.oracle import assert_drawn_from, shots_for, strings

RING = adjacency(nx.cycle_graph(5))


@pytest.fixture
def command(cli):
    """Runs a command line beside the example files. Returns its output, or its message if it fails."""
    shutil.copytree("circuits", ".", dirs_exist_ok=True)

    def command(line, status=0, stdin=""):
        result = cli(*line.split(), stdin=stdin, status=status)
        assert not result.text or not result.error
        return result.text or result.error

    return command


def values(output):
    return [complex(line.split("\t")[1]) for line in output.splitlines()]


def test_amplitudes_in_either_bit_order(command):
    want, listed = in_basis(RING, "XYZZY"), "\n".join(strings(5))
    got = command("graph amp ring.edges --basis XYZZY --from -", stdin=listed)
    np.testing.assert_allclose(values(got), want, atol=1e-9)
    Path("basis").write_text("# reversed\nYZZ\nYX\n")
    got = command("graph amp ring.edges --basis @basis --bit-order qiskit --from -", stdin=listed[::-1])
    np.testing.assert_allclose(values(got), want[::-1], atol=1e-9)


def test_shots_with_fixed_bits(command):
    weights = abs(in_basis(RING, "ZXZYZ")) ** 2
    want = {s: 2 * w for s, w in zip(strings(5), weights, strict=True) if w > 1e-9 and s[1] == "1"}
    assert_drawn_from(
        command(f"graph sample ring.edges --basis ZXZYZ -n {shots_for(want)} --seed 1 --given 1=1").split(),
        want,
    )
    assert "probability zero" in command("graph sample ring.edges --basis ZXZZZ --given 111xx", 1)


def test_every_format_of_the_graph_form_says_the_same(command):
    form = json.loads(command("graph of ghz.qasm --format json"))
    graph = Graph(form["edges"], num_vertices=form["vertices"])
    state = np.exp(1j * form["phase"]) * after(form["gates"], phased_state(graph.adjacency_matrix()))
    command("graph of ghz.qasm -o form.qasm")
    for circuit in ("ghz.qasm", "form.qasm"):
        np.testing.assert_allclose(values(command(f"amp {circuit} {' '.join(strings(4))}")), state, atol=1e-9)
    command("graph of ghz.qasm --format edges -o form.edges")
    assert load_graph("form.edges") == graph
    dot = command("graph of ghz.qasm --format dot")
    assert [line for line in dot.splitlines() if "--" in line] == [f"  {u} -- {v};" for u, v in graph.edges]
    assert json.loads(command("graph of - --format json", stdin="qubit[2] q;"))["edges"] == []
    assert command("graph of - --format edges", stdin="qubit[2] q; h q;") == "0\n1\n"


def test_generators_from_a_file(command):
    want = graph_form(["XZ_", "-ZXI", "Y2"]).to_qasm()
    assert command("graph of - --stabilizers", stdin="# c\r\n+XZ_\r\n\r\n-zxi # c\r\nY2\r\n") == want
    assert command("graph of - --stabilizers --bit-order qiskit", stdin="_ZX\n-IXZ\nY2") == want
    assert "<stdin>:3:2: error: generators 1 and 2 do not" in command(
        "graph of - --stabilizers", 2, "XX\n\n ZI"
    )
    assert "<stdin>:2:1: error: Pauli 'ZQ'" in command("graph of - --stabilizers", 2, "XX\nZQ")
    assert "holds no generators" in command("graph of - --stabilizers", 2, "# none")


def test_local_equivalence(command):
    house = load_graph("house.edges").adjacency_matrix()
    found = json.loads(command("graph lc ring.edges house.edges --format json"))
    assert found["equivalent"] and (complemented(RING, found["complementations"]) == house).all()
    u, v = (np.diag(np.isin(range(5), found["witness"][name])) for name in "uv")
    assert (gauss_jordan(house + v, found["witness"]["vertices"]).matrix % 2 == RING + u).all()
    assert "complementations: none" in command("graph lc ring.edges ring.edges")
    assert command("graph lc ring.edges -", 1, "0 1\n1 2\n2 3\n3 4") == "not equivalent\n"
    assert json.loads(command("graph lc ring.edges - --format json", 1, "0\n4"))["complementations"] is None


def test_learning_is_seeded_and_reads_back(command):
    found = json.loads(command("graph learn ring.edges --seed 3 --format json"))
    assert (Graph(found["edges"]), found["rank"]) == (load_graph("ring.edges"), 4)
    command("graph learn ring.edges --seed 3 -o learnt.edges")
    assert load_graph("learnt.edges") == load_graph("ring.edges")
    assert f"from {found['copies']} copies" in Path("learnt.edges").read_text()


@pytest.mark.parametrize(
    ("info", "queries"),
    [
        ("info ring.qasm", ["prob ring.qasm 0=1", "graph of ring.qasm", "expect ring.qasm X0"]),
        ("info ghz.qasm", ["amp ghz.qasm 1111", "sample ghz.qasm --given 1xxx"]),
        ("info teleport.qasm", ["prob teleport.qasm 0=1"]),
        ("info magic.qasm", ["prob magic.qasm 0=1 --method core"]),
        ("graph info house.edges", ["graph amp house.edges --basis XYZYX 00000 10110"]),
    ],
)
def test_an_exported_decomposition_is_valid_and_can_be_given_back(command, info, queries):
    found = json.loads(command(f"{info} --format json --export-graph g.gr --export-decomposition g.td"))
    graph = parsed_graph(Path("g.gr").read_text())
    assert (len(graph), len(graph.edges)) == (found["vertices"], found["edges"])
    assert checked_width(Path("g.td").read_text(), graph) == found["width"]
    assert command(f"{info} --export-graph -") == Path("g.gr").read_text()
    assert json.loads(command(f"{info} --format json --decomposition g.td"))["decomposition"] == "given"
    for query in queries:
        assert command(f"{query} --decomposition g.td") == command(query)


def test_files_are_replaced_only_on_success(command):
    Path("g.gr").write_text("old")
    assert "cannot write no/g.td" in command(
        "info ghz.qasm --export-graph g.gr --export-decomposition no/g.td", 2
    )
    assert "different files" in command("info ghz.qasm --export-graph g.gr --export-decomposition ./g.gr", 2)
    assert Path("g.gr").read_text() == "old" and not list(Path().glob(".cliffsim*"))


@pytest.mark.parametrize(
    ("line", "stdin", "status", "message"),
    [
        ("graph amp - 00 --basis X", "0 1\n1 1\n", 2, "<stdin>:2:1: error: the edge 1 1 is a self-loop"),
        ("graph amp ring.edges 00 --basis X", "", 2, "has length 2"),
        ("graph sample ring.edges", "", 2, "Missing option '--basis'"),
        ("graph sample ring.edges --basis @-", "", 2, "has length 0"),
        ("graph sample missing.g6 --basis X", "", 2, "cannot read missing.g6"),
        ("graph sample - --basis X --max-memory 100M", "0 400000000", 3, "memory limit"),
        ("graph of magic.qasm", "", 2, "not Clifford"),
        ("graph lc - -", "0 1", 2, "only one input"),
        ("graph learn ring.edges --delta 0", "", 2, "delta"),
        ("amp ghz.qasm 0000 --decomposition ring.edges", "", 2, "expected the line `s td"),
        ("equiv ghz.qasm ghz.qasm --decomposition g.td", "", 2, "cannot serve a comparison"),
    ],
)
def test_bad_input_gets_one_message(command, line, stdin, status, message):
    assert message in command(line, status, stdin)
