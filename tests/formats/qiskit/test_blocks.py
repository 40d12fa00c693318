import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, random_clifford, random_unitary

from cliff_sim import InputError, from_qiskit
from cliff_sim.circuit.gates.matrices import matrix_of_steps
from cliff_sim.circuit.gates.steps import PHASE, lower
from cliff_sim.formats.qiskit.blocks import few_rotations


def block(qubits, angles, seed):
    circuit = QuantumCircuit(qubits, global_phase=seed)
    for k, angle in enumerate([*angles, 0]):
        circuit.compose(random_clifford(qubits, seed=10 * seed + k).to_circuit(), inplace=True)
        circuit.p(angle, 0)
    return Operator(circuit).data


@pytest.mark.parametrize("qubits", [1, 2])
@pytest.mark.parametrize("angles", [[], [0.3], [1e-9], [0.3, 2], [np.pi / 4] * 2, [np.pi / 4] * 3], ids=str)
def test_a_block_gets_no_more_rotations_than_it_had(qubits, angles):
    for seed in range(15):
        steps = few_rotations(matrix := block(qubits, angles, seed))
        assert abs(matrix_of_steps(steps, qubits) - matrix).max() < 1e-13
        assert sum(kind == PHASE for kind, _, _ in lower(steps, 1e-12)[0]) <= len(angles)


@pytest.mark.parametrize("angles", [[5e-13], [0.3, 1e-7, 1e-7], [0.1] * 12, [np.pi / 4] * 12], ids=str)
def test_any_answer_is_the_matrix(angles):
    for seed in range(10):
        steps = few_rotations(matrix := block(2, angles, seed))
        assert steps is None or abs(matrix_of_steps(steps, 2) - matrix).max() < 2e-13


def test_a_generic_matrix_is_declined():
    assert few_rotations(random_unitary(4, seed=1).data) is None


def test_a_matrix_that_is_not_unitary_is_refused():
    circuit = QuantumCircuit(1)
    circuit.append(UnitaryGate(np.diag([1, 0]), check_input=False), [0])
    with pytest.raises(InputError, match="not unitary"):
        from_qiskit(circuit)
