from array import array

import networkx as nx
import numpy as np
import pytest
import stim
from qiskit import qasm3
from qiskit.quantum_info import Statevector

from cliff_sim import Circuit, InputError, LimitError, Simulator, loads
from cliff_sim.circuit.model import Program
from cliff_sim.graphs import Graph, graph_form
from tests.graphs.states import after, phased_state
from tests.oracle import state
from tests.programs import random_unitary, stim_circuit


def state_of(form):
    return np.exp(1j * form.phase) * after(form.gates, phased_state(form.graph.adjacency_matrix()))


def stabilizers(form):
    names = {"s": "S", "z": "Z", "sdg": "S_DAG", "h": "H"}
    lines = [f"H {v}" for v in range(form.graph.num_vertices)] + [f"CZ {u} {v}" for u, v in form.graph.edges]
    lines += [f"{names[name]} {v}" for v, gates in enumerate(form.gates) for name in gates]
    return stim.Tableau.from_circuit(stim.Circuit("\n".join(lines))).to_stabilizers(canonicalize=True)


def tableau_of(program):
    return stim.Tableau.from_circuit(stim.Circuit(f"I {program.qubits - 1}") + stim_circuit(program))


def test_the_form_of_a_circuit_is_its_state_with_the_phase(rng):
    for _ in range(250):
        program = random_unitary(rng, rng.randint(1, 6), rng.choice([0, 4, 15, 60]))
        np.testing.assert_allclose(state_of(graph_form(Circuit(program))), state(program), atol=1e-12)


def test_qiskit_reads_the_same_state_from_the_openqasm(rng):
    for phase in [*(k / 4 for k in range(8)), 0.1234, 1e-7]:
        program = random_unitary(rng, 4, 30)._replace(phase=phase)
        got = Statevector(qasm3.loads(graph_form(Circuit(program)).to_qasm())).reverse_qargs()
        np.testing.assert_allclose(got.data, state(program), atol=1e-12)


@pytest.mark.parametrize(("qubits", "gates", "reach"), [(65, 150, None), (130, 4000, None), (200, 3000, 3)])
def test_large_states_agree_with_stim(rng, qubits, gates, reach):
    program = random_unitary(rng, qubits, gates, reach)
    form, tableau = graph_form(Circuit(program)), tableau_of(program)
    assert stabilizers(form) == tableau.to_stabilizers(canonicalize=True)
    assert stabilizers(graph_form(map(str, tableau.to_stabilizers()))) == stabilizers(form)
    original, rebuilt = Simulator(Circuit(program)), Simulator(loads(form.to_qasm()))
    (shot,) = original.sample(seed=1)
    assert original.amplitude(shot).exact == rebuilt.amplitude(shot).exact


def test_the_form_of_generators_has_their_signs(rng):
    for _ in range(300):
        tableau = tableau_of(random_unitary(rng, rng.randint(1, 6), rng.choice([0, 5, 40])))
        form = graph_form([str(generator) for generator in tableau.to_stabilizers()])
        assert stabilizers(form) == tableau.to_stabilizers(canonicalize=True)


def test_a_graph_state_is_its_own_form():
    graph = nx.petersen_graph()
    circuit = loads("qubit[10] q; h q;" + "".join(f"cz q[{u}], q[{v}];" for u, v in graph.edges))
    generators = ["*".join([f"X{v}", *(f"Z{u}" for u in graph[v])]) for v in graph]
    assert graph_form(circuit) == graph_form(generators) == (Graph(graph), ((),) * 10, 0)


def test_a_state_of_no_qubits_keeps_its_phase():
    assert graph_form(Circuit(Program(0, array("i"), 1.0))).to_qasm().endswith('.inc";\ngphase(pi);\n')
    assert graph_form([]).graph == Graph()


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["XII", "IZI", "ZIZ"], "generators 1 and 3 do not commute"),
        (["XX", "-XX"], "dependent: up to its sign, generator 2 is generator 1"),
        (["ZZII", "XXXX", "IZZI", "ZIZI"], "generator 4 is the product of generators 1, 3$"),
        (["II", "ZZ"], "generator 1 is the identity"),
        (["XX", "ZZ", "YY", "XX"], "generator 3 is the product of generators 1, 2$"),
        (["XXX", "ZZI"], "3 qubits needs 3 generators"),
        (["XX", "ZZZ"], "on 3 qubits, but the first is on 2"),
        (["XX", "ZQ"], "contains 'Q'"),
        (["X0*X2", "Z0"], "names qubit 2"),
    ],
)
def test_bad_generators_are_refused(generators, message):
    with pytest.raises(InputError, match=message):
        graph_form(generators)


def test_other_states_are_refused():
    with pytest.raises(InputError, match="not Clifford"):
        graph_form(loads("qubit q; h q; t q;"))
    with pytest.raises(InputError, match="not unitary"):
        graph_form(loads("qubit q; h q; reset q;"))
    with pytest.raises(LimitError, match="graph form of 100000 qubits"):
        graph_form(loads("qubit[100000] q;"), max_memory="1G")
    with pytest.raises(TypeError):
        graph_form("circuit.qasm")
