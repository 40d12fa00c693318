"""Bounds from state vectors: by the eigenvalues of a small unitary, and otherwise by power iteration.

One state is not enough: a phase gate with 20 controls moves a random state a thousand times less than it moves
the state that it moves most. Applying W − λ and its adjoint in turn amplifies that state.
"""

from __future__ import annotations

import cmath
import math
import sys

import numpy as np

from cliff_sim._native.equivalence import apply_gates
from cliff_sim.api.equivalence.bounds import Bounds
from cliff_sim.api.equivalence.pieces import Piece
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import B_IS_QUBIT, Op
from cliff_sim.circuit.passes.unitaries import inverse
from cliff_sim.planning.plans import SMALL_STATE_QUBITS, Plan, power_of_two
from cliff_sim.support.runtime import Runtime

# A random state's overlap with a given one is below this share of its usual size with probability 1e-12.
_UNLUCKY = 1e-6
_MOST_STEPS = 48
_PASS_COST, _VECTOR_BYTES = 2, 2 * 16
_MOST_MATRIX_QUBITS = 3
_CHUNK = 1 << 16


def plan(piece: Piece, target: float, enough: float, runtime: Runtime) -> Plan[Bounds]:
    """It stops at an upper bound within `target`, or at a lower bound above `enough`."""
    kinds = piece.unitary.table()[:, 0]
    passes = 2 * int(np.isin(kinds, (*B_IS_QUBIT, Op.CONTROL)).sum()) + piece.unitary.qubits + 10
    size = power_of_two(piece.unitary.qubits)
    is_small = piece.unitary.qubits <= _MOST_MATRIX_QUBITS and not piece.ancillas
    return Plan(
        "dense state vector",
        lambda: _by_eigenvalues(piece, runtime) if is_small else _iterate(piece, target, enough, runtime),
        _PASS_COST * size * passes + 40 * len(kinds),
        memory=_VECTOR_BYTES * size,
        small=piece.unitary.qubits <= SMALL_STATE_QUBITS,
    )


def _rounding(unitary: Program) -> float:
    """The rounding errors of separate gates add up like independent steps."""
    return 8 * sys.float_info.epsilon * math.sqrt(unitary.size + unitary.qubits)


def _by_eigenvalues(piece: Piece, runtime: Runtime) -> Bounds:
    """The nearest multiple of the identity is at the middle of the shortest arc that holds all eigenvalues."""
    unitary = piece.unitary
    columns = np.eye(1 << unitary.qubits, dtype=np.complex128)
    with runtime.stage("gates") as stage:
        for column in columns:
            apply_gates(unitary, column, stage)
    angles = np.sort(np.angle(np.linalg.eigvals(columns)))
    gaps = np.diff(angles, append=angles[0] + math.tau)
    arc, end = math.tau - float(gaps.max()), float(angles[gaps.argmax()])
    distance = 2 * math.sin(max(arc, 0) / 4)
    return Bounds(distance, distance, end - arc / 2 + math.pi * unitary.phase).widened(2 * _rounding(unitary))


def _iterate(piece: Piece, target: float, enough: float, runtime: Runtime) -> Bounds:
    unitary, ancillas = piece
    runtime.reserve(_VECTOR_BYTES << unitary.qubits, "the state vector")
    inputs = 1 << (unitary.qubits - ancillas)  # the entries whose ancillas are 0 come first
    rounding = _rounding(unitary)
    state, moved = np.zeros(1 << unitary.qubits, np.complex128), np.empty(1 << unitary.qubits, np.complex128)
    generator, norm = np.random.default_rng(0), 0.0

    programs, bounds, phase = (unitary, inverse(unitary)), Bounds(), 0.0
    log_growth = -math.log(_UNLUCKY / math.sqrt(inputs))
    for step in range(_MOST_STEPS):
        if norm == 0:
            generator.standard_normal(out=state[:inputs].view(np.float64))
            norm = float(np.linalg.norm(state))
        state /= norm
        moved[:] = state
        with runtime.stage("gates") as stage:
            apply_gates(programs[step % 2], moved, stage)
        if step == 0:
            starts = range(0, len(state), _CHUNK)
            phase = cmath.phase(
                sum((state[k : k + _CHUNK].conj() * moved[k : k + _CHUNK]).sum() for k in starts)
            )
        state *= cmath.exp(-1j * phase if step % 2 else 1j * phase)
        np.subtract(moved, state, out=state)
        if step % 2:
            state[inputs:] = 0
        norm = float(np.linalg.norm(state))
        # The phase is the best one for the first state. For later ones it is off by at most the distance itself.
        lower = (norm - rounding) / (2 if step else 1)
        log_growth += math.log(norm + rounding)
        upper = math.exp(log_growth / (step + 1)) + rounding
        bounds = bounds.joined(Bounds(lower, upper, phase + math.pi * unitary.phase))
        if bounds.upper <= target or bounds.lower > enough:
            break
    return bounds
