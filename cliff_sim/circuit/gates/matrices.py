"""Synthesis of gates from matrices, for gates that are given as a matrix and for fractional or high powers."""

import cmath
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cliff_sim.circuit.gates.angles import BRANCH_CUT, snap
from cliff_sim.circuit.gates.steps import (
    CX,
    PHASE,
    SWAP,
    SX,
    H,
    Step,
    Steps,
    X,
    cx,
    h,
    inverse,
    moved,
    phase,
    u3,
    within,
    x,
)
from cliff_sim.support.errors import InputError, LimitError

Matrix: TypeAlias = NDArray[np.complex128]  # bit q of an index is qubit q

MAX_MATRIX_QUBITS = 6
MAX_GIVEN_QUBITS = 8  # of a gate that is given as a matrix
_NEGLIGIBLE = 1e-14
_CLIFFORD_ERROR = 1e-13  # in an entry of a matrix that still counts as Clifford
_TYPED_ERROR = 2e-5  # in an entry of U·U†; Braket and Qiskit both allow 1e-5
_ONE_QUBIT = {
    H: np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    X: np.array([[0, 1], [1, 0]]),
    SX: np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
}


def matrix_power(steps: Steps, touched: list[int], exponent: float) -> Steps:
    """The principal power of a gate that acts on these qubits alone."""
    if len(touched) > MAX_MATRIX_QUBITS:
        raise LimitError(
            f"over the limit of {MAX_MATRIX_QUBITS} qubits in a gate raised to a fractional power"
        )
    places = {qubit: place for place, qubit in enumerate(touched)}
    local = [(kind, tuple(places[qubit] for qubit in qubits), angle) for kind, qubits, angle in steps]
    values, vectors = np.linalg.eig(matrix_of_steps(local, len(touched)))
    # The eigenvectors of one eigenvalue need not come out orthogonal; those of different ones do.
    vectors = np.linalg.qr(vectors).Q
    angles = np.angle(values)
    angles[angles <= BRANCH_CUT - math.pi] += 2 * math.pi
    exact = np.round(angles / math.pi * 1024) / 1024
    half_turns = np.where(abs(angles / math.pi - exact) < _NEGLIGIBLE, exact, angles / math.pi)
    raised = (vectors * np.exp(1j * math.pi * (half_turns * exponent % 2))) @ vectors.conj().T
    return moved(_steps(raised, len(touched)), touched)


def steps_of_matrix(matrix: Matrix) -> Steps:
    """The gate with this unitary matrix, in which the first qubit is the left factor of the tensor product.

    A Clifford matrix gives Clifford steps.
    """
    size = len(matrix).bit_length() - 1
    if size > MAX_GIVEN_QUBITS:
        raise LimitError(f"over the limit of {MAX_GIVEN_QUBITS} qubits in a gate given as a matrix")
    return moved(_clifford_steps(matrix, size) or _steps(matrix, size), reversed(range(size)))


def nearest_unitary(matrix: Matrix) -> Matrix:
    """Undoes the rounding of a typed matrix, and refuses one that is further from unitary than that explains."""
    with np.errstate(all="ignore"):
        error = abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if not error <= _TYPED_ERROR:
        raise InputError(f"the matrix is not unitary: an entry of U·U† is {error:.1e} from the identity's")
    if error < _NEGLIGIBLE:
        return matrix
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right, np.complex128)


def matrix_of_steps(steps: Steps, size: int) -> Matrix:
    rows = np.arange(1 << size)
    matrix = np.eye(1 << size, dtype=np.complex128)
    for kind, qubits, angle in steps:
        mask = sum(1 << qubit for qubit in qubits)
        if kind == PHASE:
            matrix[rows & mask == mask] *= cmath.exp(1j * math.pi * angle)
        elif kind == CX:
            matrix = matrix[rows ^ (rows >> qubits[0] & 1) << qubits[1]]
        elif kind == SWAP:
            matrix = matrix[rows ^ ((rows >> qubits[0] ^ rows >> qubits[1]) & 1) * mask]
        else:
            matrix = (_ONE_QUBIT[kind] @ matrix.reshape(-1, 2, mask << size)).reshape(matrix.shape)
    return matrix


def _clifford_steps(matrix: Matrix, size: int) -> Steps | None:
    """Clifford steps and a global phase, or None if the matrix is not Clifford.

    Gates are applied after the matrix until it maps X and Z on each qubit to themselves, which leaves a phase.
    """
    undoing: Steps = []

    def apply(steps: Steps) -> None:
        nonlocal matrix
        matrix = matrix_of_steps(steps, size) @ matrix
        undoing.extend(steps)

    def image(pauli: Step) -> Matrix:
        return matrix @ matrix_of_steps([pauli], size) @ matrix.conj().T

    for qubit in range(size):
        pauli_x, pauli_z = x(qubit), phase(1, qubit)
        apply(_to_x(image(pauli_x), qubit, size))
        if abs(image(pauli_z)[0, 0]) < 0.5:  # not yet ±Z
            apply([h(qubit)])  # the image of X is now Z, which the next steps leave alone
            apply([*_to_x(image(pauli_z), qubit, size), h(qubit)])
        else:
            others = [other for other in _pauli(image(pauli_z), size)[1] if other != qubit]
            apply([cx(other, qubit) for other in others])
        if image(pauli_x)[1 << qubit, 0].real < 0:
            apply([pauli_z])
        if image(pauli_z)[0, 0].real < 0:
            apply([pauli_x])
    if abs(matrix - matrix[0, 0] * np.eye(1 << size)).max() > _CLIFFORD_ERROR:
        return None
    return [phase(snap(cmath.phase(matrix[0, 0]) / math.pi, _CLIFFORD_ERROR)), *inverse(undoing)]


def _pauli(matrix: Matrix, size: int) -> tuple[list[int], list[int]]:
    """If the matrix is a Pauli: the qubits where it has X or Y, and those where it has Z or Y."""
    flips = int(abs(matrix[:, 0]).argmax())
    signs = [(matrix[flips ^ 1 << qubit, 1 << qubit] / matrix[flips, 0]).real for qubit in range(size)]
    return _ones(flips, size), [qubit for qubit, sign in enumerate(signs) if sign < 0]


def _to_x(pauli: Matrix, target: int, size: int) -> Steps:
    """Clifford steps that conjugate a Pauli to ±X on the target."""
    with_x, with_z = _pauli(pauli, size)
    steps = [phase(0.5, qubit) if qubit in with_x else h(qubit) for qubit in with_z]
    support = sorted({*with_x, *with_z})
    if support and target not in support:
        steps.append(cx(support[0], target))
    return steps + [cx(target, qubit) for qubit in support if qubit != target]


def _steps(matrix: Matrix, size: int) -> Steps:
    """Apply Givens rotations until a diagonal is left. The gate is that diagonal, then the inverse rotations."""
    if size == 1:
        return _one_qubit(matrix)
    matrix = matrix.copy()
    rotations: Steps = []
    for column in range(1 << size):
        for row in range(column + 1, 1 << size):
            top, bottom = matrix[column, column], matrix[row, column]
            if abs(bottom) > _NEGLIGIBLE:
                angle, phi = math.atan2(abs(bottom), abs(top)), cmath.phase(bottom) - cmath.phase(top)
                sine = math.sin(angle) * cmath.exp(1j * phi)
                rotation = np.array([[math.cos(angle), sine.conjugate()], [-sine, math.cos(angle)]])
                matrix[[column, row]] = rotation @ matrix[[column, row]]
                rotations += _two_level(column, row, size, -2 * angle / math.pi, phi / math.pi)
    angles = np.angle(matrix.diagonal()) / math.pi
    for qubit in range(size):  # from a phase for each string to a phase for each set of ones
        halves = angles.reshape(-1, 2, 1 << qubit)
        halves[:, 1] -= halves[:, 0]
    diagonal = [phase(angle, *_ones(mask, size)) for mask, angle in enumerate(angles.tolist())]
    return diagonal + inverse(rotations)


def _ones(mask: int, size: int) -> list[int]:
    return [qubit for qubit in range(size) if mask >> qubit & 1]


def _two_level(low: int, high: int, size: int, theta: float, phi: float) -> Steps:
    """U(θ, phi, −phi) on the span of two basis states."""
    *others, target = _ones(low ^ high, size)  # the target is 0 in `low` and 1 in `high`
    controls = [qubit for qubit in range(size) if qubit != target]
    basis = [cx(target, qubit) for qubit in others] + [x(qubit) for qubit in controls if not low >> qubit & 1]
    basis += [phase(-phi - 0.5, target), h(target)]
    return within(basis, [phase(-theta / 2, *controls), phase(theta, *controls, target)])


def _one_qubit(matrix: Matrix) -> Steps:
    (a, b), (c, d) = (np.angle(matrix) / math.pi).tolist()
    cosine, sine = abs(matrix[0, 0]), abs(matrix[1, 0])
    if cosine < _NEGLIGIBLE:
        return [phase(c), phase(b - c, 0), x(0)]
    if sine < _NEGLIGIBLE:
        return [phase(a), phase(d - a, 0)]
    lam = d - c if cosine > sine else b + 1 - a  # the phase of a small entry is inexact
    return [phase(a), *u3(2 * math.atan2(sine, cosine) / math.pi, c - a, lam)]
