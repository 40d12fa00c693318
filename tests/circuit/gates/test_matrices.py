import numpy as np
import pytest
from qiskit.quantum_info import random_clifford, random_unitary

from cliff_sim.circuit.gates.matrices import (
    MAX_GIVEN_QUBITS,
    matrix_of_steps,
    nearest_unitary,
    steps_of_matrix,
)
from cliff_sim.circuit.gates.steps import PHASE, moved
from cliff_sim.support.errors import LimitError
from tests.formats.qasm.programs import assert_same


def rebuilt(steps, size):
    """The matrix of the steps, with the first qubit as the left factor."""
    return matrix_of_steps(moved(steps, reversed(range(size))), size)


def are_clifford(steps):
    """With no tolerance at all."""
    return all(
        len(qubits) == 1 and angle % 0.5 == 0 for kind, qubits, angle in steps if kind == PHASE and qubits
    )


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_any_unitary_matrix(rng, size):
    dense = random_unitary(2**size, seed=rng.randrange(2**32)).data
    permutation = np.eye(2**size, dtype=complex)[rng.sample(range(2**size), 2**size)]
    phases = np.diag([np.exp(1j * rng.uniform(-4, 4)) for _ in range(2**size)])
    for matrix in dense, permutation, phases, phases @ permutation:
        assert_same(rebuilt(steps_of_matrix(matrix), size), matrix)


def test_the_first_qubit_is_the_left_factor():
    steps = steps_of_matrix(np.kron(np.array([[0, 1], [1, 0]], complex), np.eye(2)))
    assert {qubit for _, qubits, _ in steps for qubit in qubits} == {0}


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("digits", [6, 8, 17])
def test_a_clifford_matrix_gives_clifford_steps(rng, size, digits):
    for _ in range(25):
        exact = random_clifford(size, seed=rng.randrange(2**32)).to_matrix() * np.exp(1j * rng.uniform(-3, 3))
        steps = steps_of_matrix(nearest_unitary(exact.round(digits)))
        assert are_clifford(steps)
        np.testing.assert_allclose(rebuilt(steps, size), exact, atol=max(3 * 10.0**-digits, 1e-12), rtol=0)


def test_a_matrix_near_a_clifford_one_is_left_as_it_is():
    matrix = np.diag([1, 1, 1, -np.exp(1e-10j)])
    assert_same(rebuilt(steps_of_matrix(matrix), 2), matrix)


def test_the_size_is_limited():
    with pytest.raises(LimitError, match="given as a matrix"):
        steps_of_matrix(np.eye(2 << MAX_GIVEN_QUBITS, dtype=complex))
