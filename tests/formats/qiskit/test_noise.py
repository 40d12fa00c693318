"""Noise on Qiskit's circuits: rates, and Aer's models against Aer itself."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import AnnotatedOperation, InverseModifier
from qiskit.circuit.library import HGate, SGate
from qiskit.quantum_info import Clifford, Kraus
from qiskit_aer import AerSimulator
from qiskit_aer import noise as aer

from cliff_sim import from_qiskit, loads
from cliff_sim.support.errors import CliffSimWarning, InputError
from tests.formats.noisy import RATES, assert_distribution, sites
from tests.oracle import distribution

FLIP = aer.pauli_error([("X", 0.25), ("I", 0.75)])


def readout(up, down):
    return aer.ReadoutError([[1 - up, up], [down, 1 - down]])


def model_of(error, name):
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(error, name)
    return model


def block(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(0), circuit.cx(0, qubits - 1)
    return circuit


def test_which_instructions_get_a_channel():
    circuit = QuantumCircuit(3, 1, global_phase=1)
    steps = [
        (lambda: circuit.append(block(2).to_gate(), [2, 1]), "21"),
        (lambda: circuit.append(block(3).to_gate(), [2, 1, 0]), "2 20"),
        (lambda: circuit.append(block(2).to_instruction(), [0, 1]), "0 01"),
        (lambda: circuit.append(Clifford(HGate()), [1]), "1"),
        (lambda: circuit.append(block(2).to_gate().control(1, annotated=False), [0, 1, 2]), "01 12"),
        (lambda: circuit.append(AnnotatedOperation(SGate(), InverseModifier()), [2]), "2"),
        (lambda: circuit.cx(0, 1, ctrl_state=0), "01"),
        (lambda: circuit.unitary(np.eye(4)[::-1], [0, 2]), "02"),
        (lambda: (circuit.barrier(), circuit.delay(5, 0), circuit.id(1)), "1"),
        (lambda: circuit.initialize([0, 1], 2), "2 2"),
    ]
    for step, want in steps:
        circuit.clear()
        step()
        assert sites(from_qiskit(circuit, noise=RATES)) == want


def test_conditions_are_as_in_openqasm():
    circuit = QuantumCircuit(2, 2)
    with circuit.if_test((0, False)):
        circuit.x(0), circuit.h(1)
    circuit.measure(1, 0)
    with circuit.if_test((0, True)) as otherwise:
        circuit.y(1), circuit.pauli("XZ", [0, 1])
    with otherwise:
        circuit.cx(0, 1)
    circuit.x(0), circuit.measure(0, 1)
    noisy = from_qiskit(circuit, noise=RATES)
    assert sites(noisy) == "1 m 01 0 m"
    assert_distribution(noisy, distribution(loads(qasm3.dumps(circuit), noise=RATES)))


def test_gate_errors_against_aer():
    model = model_of(aer.pauli_error([("XZ", 0.2), ("IY", 0.1), ("II", 0.7)]), "cx")
    model.add_quantum_error(aer.pauli_error([("ZX", 0.3), ("II", 0.7)]), "cx", [2, 0], warnings=False)
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.2, 1), ["sx", "mine"])
    model.add_all_qubit_quantum_error(aer.phase_damping_error(0.3), "ry")
    model.add_all_qubit_quantum_error(aer.PauliLindbladError(["XI", "YZ"], [0.1, 0.2]), "cz")
    model.add_all_qubit_quantum_error(
        aer.QuantumError(Kraus(aer.pauli_error([("XI", 0.1), ("II", 0.9)]))), "swap"
    )
    model.add_all_qubit_quantum_error(aer.pauli_error([("XIY", 0.1), ("III", 0.9)]), "ccx")
    model.add_quantum_error(FLIP, ["reset", "delay"], [1])
    circuit = QuantumCircuit(3)
    circuit.reset([0, 1]), circuit.ry(0.7, [0, 2]), circuit.cx(0, 2), circuit.cx(2, 0), circuit.delay(9)
    (
        circuit.append(HGate(label="mine"), [1]),
        circuit.cx(1, 0, label="quiet"),
        circuit.cz(1, 2),
        circuit.swap(0, 1),
    )
    circuit.ccx(2, 0, 1), circuit.ry(0.4, [0, 1, 2]), circuit.sx(2)
    saving = circuit.copy()
    saving.save_probabilities()
    chances = (
        AerSimulator(method="density_matrix", noise_model=model).run(saving).result().data()["probabilities"]
    )
    want = {f"{k:03b}"[::-1]: chance for k, chance in enumerate(chances)}
    assert_distribution(from_qiskit(circuit, noise=model), want)
    circuit.data = [each for each in circuit.data if not each.label]
    assert_distribution(
        loads(qasm3.dumps(circuit), noise=model), distribution(from_qiskit(circuit, noise=model))
    )


def test_measurements_and_feedback_against_aer():
    model = model_of(FLIP, ["measure", "x"])
    model.add_all_qubit_readout_error(readout(0.1, 0.1))
    model.add_readout_error(readout(0.3, 0.3), [1], warnings=False)
    circuit = QuantumCircuit(2, 3)
    circuit.measure(0, 0)
    with circuit.if_test((0, True)):
        circuit.x(1)
    circuit.measure([0, 1], [1, 2])
    simulator = AerSimulator(noise_model=model, seed_simulator=1, max_parallel_threads=1)
    counts = simulator.run(circuit, shots=3000).result().get_counts()
    for string, chance in distribution(from_qiskit(circuit, noise=model)).items():
        assert abs(counts[string[::-1]] - 3000 * chance) < 4 * (3000 * chance) ** 0.5


def test_the_readout_of_a_circuit_that_does_not_measure():
    model = aer.NoiseModel()
    model.add_all_qubit_readout_error(readout(0.25, 0.25))
    assert_distribution(from_qiskit(QuantumCircuit(1), noise=model), {"0": 0.75, "1": 0.25})
    model.add_readout_error(readout(0.1, 0.1), [0], warnings=False)
    with pytest.warns(CliffSimWarning, match="does not measure"):
        from_qiskit(QuantumCircuit(1), noise=model)


def test_names_in_openqasm():
    model = model_of(aer.depolarizing_error(0.1, 2), "cx")
    text = "qubit[2] q; gate own a, b { cx a, b; cnot b, a; } own q[0], q[1];"
    assert sites(loads(text, noise=model)) == "01 10"
    assert sites(loads(text, noise=model_of(aer.depolarizing_error(0.1, 2), "own"))) == "01"
    with pytest.raises(InputError, match="under modifiers"):
        loads("qubit[2] q; ctrl @ x q[0], q[1];", noise=model)


def test_other_errors_are_named():
    uneven, joint = aer.NoiseModel(), aer.NoiseModel()
    uneven.add_readout_error(readout(0.1, 0.2), [3])
    joint.add_readout_error(aer.ReadoutError(np.full((4, 4), 0.25)), [0, 1])
    for model, reason in [
        (
            model_of(aer.amplitude_damping_error(1e-4), "h"),
            "for 'h' is not a Pauli channel: it applies kraus",
        ),
        (model_of(aer.reset_error(0.1), "x"), "for 'x' is not a Pauli channel: it applies reset"),
        (model_of(aer.coherent_unitary_error(SGate().to_matrix()), "h"), "it applies unitary"),
        (uneven, "on qubit 3 is not symmetric"),
        (joint, "on qubits 0, 1 is joint"),
        (FLIP, "expected an Aer NoiseModel"),
    ]:
        with pytest.raises(InputError, match=reason):
            from_qiskit(QuantumCircuit(1), noise=model)
