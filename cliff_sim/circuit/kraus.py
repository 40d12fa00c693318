"""Recognises a Pauli channel from its Kraus operators or its process matrix."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from cliff_sim.circuit.gates.matrices import Matrix
from cliff_sim.circuit.noise_model import PauliChannel

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_ROUNDING = 1e-13  # in an entry of the process matrix
_LEAST = 1e-16  # a smaller chance cannot be told from rounding
MAX_KRAUS_QUBITS = 4


def pauli_channel_of(operators: Sequence[Matrix]) -> PauliChannel | None:
    """None for any other channel. The first qubit is the left factor."""
    qubits = len(operators[0]).bit_length() - 1
    basis = np.ones((1, 1, 1))
    for _ in range(qubits):
        basis = np.array([np.kron(left, right) for left in basis for right in _PAULIS])
    weights = np.einsum("pij,kij->pk", basis.conj(), np.array(operators)) / 2**qubits
    return diagonal_of(weights @ weights.conj().T)


def diagonal_of(process: Matrix) -> PauliChannel | None:
    """None unless a process matrix, over the Paulis in the order II, IX, IY, ..., is diagonal."""
    chances = process.diagonal().real
    if not np.abs(process - np.diag(chances)).max() <= _ROUNDING:
        return None
    paulis = map("".join, product("IXYZ", repeat=len(process).bit_length() // 2))
    return {pauli: float(chance) for pauli, chance in zip(paulis, chances, strict=True) if chance > _LEAST}
