import pickle
from collections import Counter

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import QFTGate, get_standard_gate_name_mapping
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2
from qiskit.quantum_info import Operator, Pauli, Statevector, random_clifford, random_unitary
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator

from cliff_sim import InputError, LimitError, from_qiskit
from cliff_sim.circuit.ops import Op
from cliff_sim.qiskit import Backend
from tests.distributions import assert_drawn_from, shots_for
from tests.qiskit.jobs import CLIFFORD, MAGIC, distribution, noisy_state, pauli_model, random_circuit

every_level = pytest.mark.parametrize("level", range(4))


def rotations(circuit):
    return sum(kind == Op.PHASE for kind, _, _ in from_qiskit(circuit)._program.triples())


def with_ones(sizes):
    circuit = QuantumCircuit(QuantumRegister(sum(sizes)), *map(ClassicalRegister, sizes), name="ones")
    circuit.x([0, *np.flatnonzero(np.random.default_rng(0).random(sum(sizes)) < 0.5).tolist()])
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


@every_level
def test_every_gate_is_transpiled(level):
    rng, circuit = np.random.default_rng(1), QuantumCircuit(5)
    gates = [QFTGate(4), random_unitary(8, seed=1), random_clifford(3, seed=1)]
    for name, gate in get_standard_gate_name_mapping().items():
        if name not in ("measure", "reset", "delay"):
            gates.append(gate.base_class(*rng.normal(size=len(gate.params))))
    for gate in gates:
        circuit.append(gate, rng.choice(5, gate.num_qubits, replace=False).tolist())
    circuit.mcx([0, 1, 2, 3], 4)
    compiled = generate_preset_pass_manager(level, Backend(), qubits_initially_zero=False).run(circuit)
    assert Operator.from_circuit(compiled).equiv(Operator(circuit))


@every_level
@pytest.mark.parametrize(("qubits", "magic"), [(2, []), (3, []), (8, []), (3, ["t"]), (8, ["t"])], ids=str)
def test_transpiling_adds_no_rotations(level, qubits, magic):
    for seed in range(3):
        circuit = random_circuit(seed, qubits, 200, CLIFFORD + magic)
        assert rotations(transpile(circuit, Backend(), optimization_level=level)) <= rotations(circuit)


@every_level
def test_control_flow_on_thousands_of_qubits(level):
    circuit, backend = QuantumCircuit(2000, 3), Backend(seed=1, max_rounds=40)
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    circuit.cx(range(1999), range(1, 2000))
    circuit.measure(1999, 1)
    both = circuit.add_var("both", expr.logic_and(circuit.clbits[0], circuit.clbits[1]))
    with circuit.if_test(both), circuit.for_loop(range(2)):
        circuit.sx(7)
    with circuit.switch(circuit.clbits[1]) as case, case(True), circuit.box():
        circuit.cx(8, 7)
    circuit.measure(7, 2)
    compiled = transpile(circuit, backend, optimization_level=level)
    assert backend.run(compiled, shots=10).result().get_counts() == {"111": 10}


@every_level
def test_an_aer_model_acts_as_on_aer(level):
    circuit, model = random_circuit(1, 3, 30, MAGIC), pauli_model()
    backend = Backend(noise=model, seed=1)
    compiled, by_aer = (
        transpile(circuit, each, optimization_level=level, seed_transpiler=1)
        for each in (backend, AerSimulator(noise_model=model))
    )
    assert compiled == by_aer
    want = distribution(noisy_state(by_aer, model), 1)
    result = backend.run(compiled.measure_all(inplace=False), shots=shots_for(want), memory=True).result()
    assert_drawn_from(memory := result.get_memory(), want)
    assert result.get_counts() == Counter(memory)


@pytest.mark.parametrize("sizes", [[1], [3, 2], [2, 0, 1], [64], [65], [70, 9, 1]], ids=str)
def test_results_read_as_those_of_aer(sizes):
    circuit = with_ones(sizes)
    circuit.metadata = {"tag": 1}
    got, want = (each.run(circuit, shots=3, memory=True).result() for each in (Backend(), AerSimulator()))
    assert got.get_counts(circuit) == want.get_counts() and got.get_memory("ones") == want.get_memory()
    assert got.data() == want.data() and got.success
    assert got.results[0].header.items() <= want.results[0].header.items()


def test_bits_outside_registers_are_not_lost():
    circuit = QuantumCircuit(QuantumRegister(2), ClassicalRegister(1), [Clbit()])
    circuit.h(0), circuit.x(1), circuit.measure([0, 1], [0, 1])
    counts = Backend(seed=1).run(circuit).result().get_counts()
    assert counts.keys() == {"10", "11"} and sum(counts.values()) == 1024


def test_options_and_seeds():
    circuit, backend = QuantumCircuit(30), pickle.loads(pickle.dumps(Backend(seed=3)))
    circuit.h(range(30))
    circuit.measure_all()
    backend.set_options(shots=5, memory=True)
    result = backend.run([circuit, circuit]).result()
    assert len(first := result.get_memory(0)) == 5 and first != result.get_memory(1)
    for seed, same in ((None, True), (3, True), (4, False)):
        assert (backend.run(circuit, seed_simulator=seed).result().get_memory() == first) == same
    assert "memory" not in backend.run(circuit, memory=False).result().data()


def test_qiskits_own_primitives_run_on_it():
    circuit, backend = random_circuit(2, 3, 30, MAGIC), Backend(seed=1)
    want = distribution(state := Statevector(circuit))
    job = BackendSamplerV2(backend=backend).run([circuit.measure_all(inplace=False)], shots=shots_for(want))
    assert_drawn_from(job.result()[0].data.meas.get_bitstrings(), want)
    paulis = [Pauli(a + b + "Z") for a in "IXYZ" for b in "IXYZ"]
    got = BackendEstimatorV2(backend=backend).run([(circuit, paulis)], precision=0.01).result()[0].data.evs
    assert got == pytest.approx([state.expectation_value(pauli) for pauli in paulis], abs=0.05)


def test_refusals():
    backend, good, unbound = Backend(max_memory="1G"), with_ones([1]), QuantumCircuit(1)
    unbound.rx(Parameter("angle"), 0)
    with pytest.raises(InputError, match=r"^circuit 1: the circuit has unbound parameters \(angle\)"):
        backend.run([good, unbound]).result()
    with pytest.raises(LimitError, match="a memory of"):
        backend.run(good, shots=10**9, memory=True).result()
    for options, message in (({"noise_model": None}, "'noise_model'"), ({"shots": 1.5}, "shots")):
        with pytest.raises(InputError, match=message):
            backend.run(good, **options)
    with pytest.raises(InputError, match="not int"):
        backend.run(3)
