"""Finds the few rotations in a matrix on one or two qubits.

Qiskit's transpiler merges blocks of gates into matrices, and its synthesis makes about six rotations of a block that
had one T gate. Here rotations about Paulis are undone one at a time until a Clifford gate is left. The guide is the
Pauli transfer matrix, which is a signed permutation for a Clifford gate and gets denser with each rotation.
"""

import math
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from cliff_sim.circuit.gates.matrices import Matrix, matrix_of_steps, steps_of_matrix
from cliff_sim.circuit.gates.steps import PHASE, Steps, cx, h, inverse, moved, phase, within

MAX_BLOCK_QUBITS = 2

_MOST_ROTATIONS = 8
_ZERO = 1e-12


def few_rotations(matrix: Matrix) -> Steps | None:
    """The steps of a unitary matrix in Qiskit's order, or None if it is not found to have few rotations."""
    size = len(matrix).bit_length() - 1
    labels, paulis, turning, turned = _tables(size)
    transfer = _transfer(matrix, paulis)
    undoing: Steps = []
    for _ in range(_MOST_ROTATIONS):
        if (entries := (abs(transfer) > _ZERO).sum()) == len(paulis):
            break
        # A rotation mixes rows in pairs, which are the real and imaginary parts here. Two angles are tried for each
        # Pauli: that of a T gate, and the one that gives the entries the greatest sum of fourth powers.
        pairs = turning @ transfer + 1j * (turned @ transfer)
        fitted = np.angle(np.square(pairs * pairs).sum(axis=(1, 2))) / 4
        angles = np.array([np.full_like(fitted, math.pi / 4), fitted])
        candidates = transfer - pairs.real + (pairs * np.exp(-1j * angles)[..., None, None]).real
        counts = (abs(candidates) > _ZERO).sum(axis=(2, 3))
        if counts[best := np.unravel_index(counts.argmin(), counts.shape)] >= entries:
            return None
        transfer = candidates[best]
        undoing += _rotation(labels[best[1]], float(angles[best]) / math.pi)
    # Being exact for any matrix, this also makes up for whatever was taken as zero.
    rest = moved(steps_of_matrix(matrix_of_steps(undoing, size) @ matrix), reversed(range(size)))
    if any(kind == PHASE and qubits and angle * 2 / len(qubits) % 1 for kind, qubits, angle in rest):
        return None
    return rest + inverse(undoing)


def _rotation(pauli: str, half_turns: float) -> Steps:
    """A phase on the states in which the Pauli is -1. Its first letter is for qubit 0."""
    basis: Steps = []
    for qubit, letter in enumerate(pauli):
        basis += {"X": [h(qubit)], "Y": [phase(-0.5, qubit), h(qubit)]}.get(letter, [])
    target, *others = [qubit for qubit, letter in enumerate(pauli) if letter != "I"]
    return within(basis + [cx(qubit, target) for qubit in others], [phase(half_turns, target)])


def _transfer(matrix: Matrix, paulis: Any) -> Any:
    """Column j has the image of Pauli j as a sum of Paulis."""
    images = (matrix @ paulis @ matrix.conj().T).reshape(len(paulis), -1)
    return (paulis.conj().reshape(len(paulis), -1) @ images.T).real / len(matrix)


@cache
def _tables(size: int) -> tuple[list[str], Any, Any, Any]:
    """The labels and matrices of the Paulis other than the identity. For each also the projector on the Paulis that
    its rotations turn, and the transfer matrix of a quarter turn on those.
    """
    labels = list(map("".join, product("IXYZ", repeat=size)))[1:]
    paulis = np.array([matrix_of_steps(_rotation(label, 1), size) for label in labels])
    quarters = np.array(
        [_transfer(matrix_of_steps(_rotation(each, 0.5), size), paulis) for each in labels]
    ).round()
    identity = np.eye(len(labels))
    return labels, paulis, identity * (1 - quarters), quarters * (1 - identity)
