"""Copies of the public objects behave as the originals do."""

import copy
import multiprocessing
import pickle
import shutil
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit_aer.noise import NoiseModel, depolarizing_error

import cliff_sim
from cliff_sim import CliffSimError, CliffSimWarning, InputError, Simulator, graphs, loads
from cliff_sim.support.errors import Place
from cliff_sim.support.runtime import Observer, Runtime

pytestmark = pytest.mark.filterwarnings("ignore:up to a global phase")

BELL = "qubit[2] q; h q[0]; cx q[0], q[1];"
NEARLY_S = "qubit q; h q; p(pi / 2 + 9e-12) q;"  # its angle is snapped, except by `equivalent`


def thawed(value):
    return pickle.loads(pickle.dumps(value))


def behaviour(circuit):
    """Answers, seeded shots, and errors with their places."""
    simulator, qubits = Simulator(circuit), circuit.num_qubits
    queries = [
        lambda: simulator.sample(50, seed=1).tolist(),
        lambda: [part.tolist() for part in simulator.detect(50, seed=2)],
        lambda: simulator.probability({0: 1}),
        lambda: simulator.expectation("X0"),
        lambda: complex(simulator.amplitude("0" * qubits)),
        lambda: cliff_sim.equivalent(circuit, loads(f"qubit[{qubits}] q; h q; s q;"), tolerance=1e-12),
    ]
    found = []
    for query in queries:
        try:
            found.append(query())
        except CliffSimError as error:
            found.append((type(error), error.message, error.place))
    return found


def with_own_gate():
    class Local(Gate):  # which pickle cannot name
        def _define(self):
            self.definition = QuantumCircuit(1)
            self.definition.p(np.pi / 2 + 9e-12, 0)

    circuit = QuantumCircuit(1)
    circuit.h(0)
    circuit.append(Local("local", 1, []), [0])
    return cliff_sim.from_qiskit(circuit)


def with_aer_noise():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 1), "h")
    return loads(NEARLY_S, noise=model)


CIRCUITS = {
    "plain": lambda: loads(BELL),
    "snapped": lambda: loads(NEARLY_S),
    "inputs": lambda: loads("input float a; qubit q; h q; p(a) q;", inputs={"a": np.pi / 2 + 9e-12}),
    "dynamic": lambda: loads("qubit q; bit c;\nh q; t q; t q;\nc = measure q;\nif (c) h q;"),
    "trap": lambda: loads("qubit q; bit c = 1;\nwhile (c) { h q; c = measure q; }", max_rounds=2),
    "rates": lambda: loads(BELL, noise=0.1),
    "pragmas": lambda: loads("qubit[1] q; h q;\n#pragma braket noise phase_flip(0.2) q[0]", noise="pragmas"),
    "aer": with_aer_noise,
    "read by qiskit": lambda: loads(f'include "stdgates.inc"; {NEARLY_S}', reader="qiskit"),
    "own gate": with_own_gate,
    "stim": lambda: loads("RX 0\nZ_ERROR(0.2) 0\nMX 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"),
    "stim with T": lambda: loads("H 0\nT 0\nMY 0"),
    "from stim": lambda: cliff_sim.from_stim(stim.Circuit("H 0\nM 0\nCX rec[-1] 1\nH 0\nM 1")),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_a_copy_of_a_circuit_behaves_alike(name):
    circuit = CIRCUITS[name]()
    want = behaviour(circuit)
    for other in (thawed(thawed(circuit)), copy.deepcopy(circuit), CIRCUITS[name]()):
        assert other == circuit and hash(other) == hash(circuit) and repr(other) == repr(circuit)
        assert behaviour(other) == want
    assert b"qiskit.circuit" not in pickle.dumps(circuit)


def test_circuits_that_can_answer_differently_are_unequal():
    circuits = [make() for make in CIRCUITS.values()]
    circuits += map(loads, ["qubit q; h q; s q;", "qubit q; h q; s q; gphase(1);", "MX 0", "H 0\nM 0\nH 0"])
    circuits += [loads(BELL, noise=0.2), loads("M 0\nDETECTOR rec[-1]"), loads("M 0")]
    assert len(set(circuits)) >= len(circuits) - 3  # four are NEARLY_S
    assert loads(NEARLY_S) != loads("qubit q; h q; p(pi / 2) q;") and loads(BELL) != BELL
    assert loads(BELL) == loads("// Bell\nqubit a;\nqubit b;\nh a;\ncx a, b;")


def test_a_pickle_needs_no_files(tmp_path, cli):
    (folder := tmp_path / "gone").mkdir()
    (folder / "a.inc").write_text("gate g a { h a; p(pi / 2 + 9e-12) a; }")
    (folder / "b.inc").write_text("\nreset q; h q;")
    (folder / "a.qasm").write_text('include "a.inc"; qubit q; g q;')
    (folder / "b.qasm").write_text('include "a.inc"; qubit q; g q; include "b.inc";')
    circuits = [cliff_sim.load(folder / name) for name in ("a.qasm", "b.qasm")]
    want = list(map(behaviour, circuits))
    assert not want[0][-1] and want[1][-1][2][:2] == (str(folder / "b.inc"), 2)
    cli("info", "circuits/ghz.qasm", "--export-decomposition", folder / "ghz.td")
    simulator = Simulator(cliff_sim.load("circuits/ghz.qasm"), decomposition=folder / "ghz.td")
    data = pickle.dumps((circuits, simulator))
    shutil.rmtree(folder)
    circuits, other = pickle.loads(data)
    assert list(map(behaviour, circuits)) == want
    assert np.array_equal(other.sample(99, seed=3), simulator.sample(99, seed=3))


def test_a_simulator_keeps_its_options_and_drops_its_work(monkeypatch):
    circuit = loads("qubit[12] q; h q; t q; cx q[0], q[1];")
    simulator = Simulator(circuit, max_memory="1G", max_cost=1e9, method="dense")
    before, shots = len(pickle.dumps(simulator)), simulator.sample(20, seed=1)
    assert len(pickle.dumps(simulator)) == before
    monkeypatch.setattr("cliff_sim.support.runtime.clifford.usable_cores", lambda: 77)
    for other in (thawed(simulator), copy.copy(simulator), copy.deepcopy(simulator)):
        assert repr(other) == repr(simulator) and "method='dense'" in repr(other)
        assert other._source.runtime.threads == 77
        assert np.array_equal(other.sample(20, seed=1), shots)
    assert thawed(Simulator(circuit, threads=3))._source.runtime.threads == 3
    assert type(thawed(Runtime(observer=type("Local", (Observer,), {})())).observer) is Observer


def test_a_simulator_works_in_a_spawned_process():
    simulator = Simulator(CIRCUITS["dynamic"]())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(simulator.probability, "1").result() == 0.5
        with pytest.raises(InputError, match="<string>:4:1: the circuit is not unitary"):
            pool.submit(simulator.amplitude, "1").result()


@pytest.mark.parametrize("gates", ["", "t q;", "rx(0.3) q;"])
@pytest.mark.parametrize("method", ["auto", "dense"])
@pytest.mark.filterwarnings("ignore:.*does not apply")
def test_amplitudes_keep_their_digits_and_forms(gates, method):
    batch = Simulator(loads(BELL + gates), method=method).amplitudes(["00", "01", "11"])
    for other in (thawed(batch), copy.deepcopy(batch), map(thawed, batch)):
        assert [(complex(a), a.exact) for a in other] == [(complex(a), a.exact) for a in batch]
    assert np.array_equal(thawed(batch), batch)


def test_results_errors_and_graphs():
    path, star = graphs.Graph([(0, 1), (1, 2)]), graphs.Graph([(0, 1), (0, 2)])
    values = [
        Simulator(CIRCUITS["stim"]()).rate(100, seed=1),
        cliff_sim.equivalent(loads(BELL), loads(BELL)),
        path,
        graphs.graph_form(loads(BELL)),
        graphs.locally_equivalent(path, star),
        graphs.gauss_jordan(path.adjacency_matrix(), [0, 1]),
        graphs.learn_graph(graphs.SimulatedDevice(path, seed=1)),
    ]
    for value in values:
        assert thawed(value) == value == copy.deepcopy(value)
    assert graphs.locally_equivalent(path, graphs.Graph([(0, 1)], num_vertices=3)) != values[4]
    assert graphs.gauss_jordan(star.adjacency_matrix(), [0, 1]) != values[5]
    for kind in (InputError, cliff_sim.LimitError, cliff_sim.ImpossibleError, CliffSimWarning):
        error = thawed(kind("why", Place("a", 2, 3, "line")))
        assert (type(error), str(error), error.place.text) == (kind, "a:2:3: why", "line")
    phased = graphs.GraphSimulator.from_matrix([[1, 1], [1, 3]], "XZ")
    for simulator in (graphs.GraphSimulator(path, "XYZ"), phased):
        shots, other = simulator.sample(30, seed=1), thawed(simulator)
        assert np.array_equal(other.sample(30, seed=1), shots) and repr(other) == repr(simulator)
        assert np.array_equal(other.amplitudes(shots), simulator.amplitudes(shots))
    device = graphs.SimulatedDevice(path)
    assert np.array_equal(thawed(device).run([], 30), device.run([], 30))


def test_another_version_refuses_a_pickle(monkeypatch):
    simulator = Simulator(circuit := loads(BELL))
    values = [circuit, simulator, simulator.amplitude("00"), simulator.amplitudes(["00"]), graphs.Graph()]
    pickles = list(map(pickle.dumps, values))
    monkeypatch.setattr(cliff_sim, "__version__", "9.9")
    for data in pickles:
        with pytest.raises(InputError, match=r"this pickle is from cliff-sim .* by 9\.9"):
            pickle.loads(data)


def test_a_repr_says_what_the_object_holds():
    noisy = "<Circuit of 1 qubit, 1 clbit, 0 gates, 1 detector, with noise>"
    assert repr(loads("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]")) == noisy
    bell = "Simulator(<Circuit of 2 qubits, 0 clbits, 2 gates>, threads=1)"
    assert repr(Simulator(loads(BELL), threads=1)) == bell
    assert (
        repr(graphs.GraphSimulator([(0, 1)], "XZ")) == "GraphSimulator(<Graph of 2 vertices, 1 edge>, 'XZ')"
    )
