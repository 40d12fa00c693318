"""Gates by way of their matrices, for the powers that no shorter route gives."""

import cmath
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cliff_sim.circuit.angles import BRANCH_CUT
from cliff_sim.circuit.steps import (
    CX,
    PHASE,
    SWAP,
    SX,
    H,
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
from cliff_sim.errors import LimitError

Matrix: TypeAlias = NDArray[np.complex128]  # bit q of an index is qubit q

MAX_MATRIX_QUBITS = 6
_NEGLIGIBLE = 1e-14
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
    values, vectors = np.linalg.eig(_matrix(local, len(touched)))
    # The eigenvectors of one eigenvalue need not come out orthogonal; those of different ones do.
    vectors = np.linalg.qr(vectors).Q
    angles = np.angle(values)
    angles[angles <= BRANCH_CUT - math.pi] += 2 * math.pi
    exact = np.round(angles / math.pi * 1024) / 1024
    half_turns = np.where(abs(angles / math.pi - exact) < _NEGLIGIBLE, exact, angles / math.pi)
    raised = (vectors * np.exp(1j * math.pi * (half_turns * exponent % 2))) @ vectors.conj().T
    return moved(_steps(raised, len(touched)), touched)


def _matrix(steps: Steps, size: int) -> Matrix:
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


def _steps(matrix: Matrix, size: int) -> Steps:
    """Rotate pairs of rows until a diagonal is left; the gate is that diagonal and the rotations undone."""
    if size == 1:
        return _one_qubit(matrix)
    matrix = matrix.copy()
    rotations: Steps = []
    for column in range(1 << size):
        for row in range(column + 1, 1 << size):
            top, bottom = matrix[column, column], matrix[row, column]
            if abs(bottom) > _NEGLIGIBLE:
                angle, turn = math.atan2(abs(bottom), abs(top)), cmath.phase(bottom) - cmath.phase(top)
                sine = math.sin(angle) * cmath.exp(1j * turn)
                rotation = np.array([[math.cos(angle), sine.conjugate()], [-sine, math.cos(angle)]])
                matrix[[column, row]] = rotation @ matrix[[column, row]]
                rotations += _two_level(column, row, size, -2 * angle / math.pi, turn / math.pi)
    angles = np.angle(matrix.diagonal()) / math.pi
    for qubit in range(size):  # from a phase for each string to a phase for each set of ones
        halves = angles.reshape(-1, 2, 1 << qubit)
        halves[:, 1] -= halves[:, 0]
    diagonal = [phase(angle, *_ones(mask, size)) for mask, angle in enumerate(angles.tolist())]
    return diagonal + inverse(rotations)


def _ones(mask: int, size: int) -> list[int]:
    return [qubit for qubit in range(size) if mask >> qubit & 1]


def _two_level(low: int, high: int, size: int, theta: float, turn: float) -> Steps:
    """U(θ, turn, −turn) on the span of two strings."""
    *others, target = _ones(low ^ high, size)  # the target is 0 in `low` and 1 in `high`
    controls = [qubit for qubit in range(size) if qubit != target]
    basis = [cx(target, qubit) for qubit in others] + [x(qubit) for qubit in controls if not low >> qubit & 1]
    basis += [phase(-turn - 0.5, target), h(target)]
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
