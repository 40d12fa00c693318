"""Circuits and noise models for the tests of the Qiskit classes, and their exact answers from Qiskit."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error, pauli_error

CLIFFORD = ["h", "s", "sx", "x", "cx", "cz", "swap", "ecr"]
MAGIC = [*CLIFFORD, "t", "t"]


def random_circuit(seed, qubits, gates, names=CLIFFORD):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(qubits)
    for name in rng.choice(names, gates):
        width = 2 if name in ("cx", "cz", "swap", "ecr") else 1
        getattr(circuit, name)(*rng.choice(qubits, width, replace=False).tolist())
    return circuit


def pauli_model(readout=True):
    model = NoiseModel(["cx", "rz", "sx", "x"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.03, 2), "cx")
    model.add_quantum_error(pauli_error([("IX", 0.1), ("ZY", 0.02), ("II", 0.88)]), "cx", [0, 1], False)
    model.add_all_qubit_quantum_error(pauli_error([("Y", 0.02), ("I", 0.98)]), "sx")
    if readout:
        model.add_readout_error([[0.8, 0.2], [0.2, 0.8]], [1])
    return model


def noisy_state(circuit, model):
    saving = circuit.copy()
    saving.save_density_matrix()
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    return DensityMatrix(simulator.run(saving).result().data()["density_matrix"])


def distribution(state, flipped=None):
    """In Qiskit's order. `flipped` is a qubit whose readout flips with chance 0.2."""
    chances = state.probabilities()
    if flipped is not None:
        chances = 0.8 * chances + 0.2 * chances[np.arange(len(chances)) ^ 1 << flipped]
    return {f"{k:0{state.num_qubits}b}": chance for k, chance in enumerate(chances) if chance > 1e-12}
