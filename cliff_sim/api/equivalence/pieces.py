"""Leaving out the gates and qubits that cannot matter, and splitting the rest."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import B_IS_QUBIT, Op
from cliff_sim.circuit.passes.unitaries import renumbered


class Piece(NamedTuple):
    """A unitary whose last `ancillas` qubits start at 0."""

    unitary: Program
    ancillas: int


def without_common_ends(a: Program, b: Program) -> tuple[Program, Program]:
    """Dropping the gates that both begin or end with only conjugates A†B."""

    def described(program: Program) -> NDArray[np.float64]:
        ops = program.table()
        rows, phases = ops.astype(float), ops[:, 0] == Op.PHASE
        rows[phases, 2] = np.asarray(program.angles, float)[ops[phases, 2]]
        return rows

    def common(x: NDArray[np.float64], y: NDArray[np.float64]) -> int:
        length = min(len(x), len(y))
        return int(np.append((x[:length] != y[:length]).any(axis=1), True).argmax())

    x, y = described(a), described(b)
    head = common(x, y)
    while head and x[head - 1, 0] == Op.CONTROL:
        head -= 1
    tail = common(x[head:][::-1], y[head:][::-1])
    while tail and any(len(rows) > tail and rows[-tail - 1, 0] == Op.CONTROL for rows in (x, y)):
        tail -= 1
    return a.sliced(head, a.size - tail), b.sliced(head, b.size - tail)


def compacted(unitary: Program, ancillas: Collection[int]) -> Piece:
    """The unitary on the qubits that it touches, with the ancillas among them last."""
    ops = unitary.table()
    touched = np.union1d(ops[:, 1], ops[np.isin(ops[:, 0], B_IS_QUBIT), 2])
    is_ancilla = np.isin(touched, list(ancillas))
    places = np.zeros(unitary.qubits, np.int32)
    places[touched[np.argsort(is_ancilla, kind="stable")]] = np.arange(len(touched))
    return Piece(renumbered(unitary, places, len(touched)), int(is_ancilla.sum()))


def components(unitary: Program, ancillas: Collection[int]) -> Iterator[Piece]:
    """The tensor factors that no gate joins. Each is without a global phase."""
    ops = unitary.table()
    controls = np.flatnonzero(ops[:, 0] == Op.CONTROL)
    joined = np.concatenate(
        [ops[np.isin(ops[:, 0], B_IS_QUBIT), 1:], np.stack([ops[controls, 1], ops[controls + 1, 1]], axis=1)]
    )
    parents = list(range(unitary.qubits))

    def root(qubit: int) -> int:
        while parents[qubit] != qubit:
            parents[qubit] = qubit = parents[parents[qubit]]
        return qubit

    for code in np.unique(joined @ np.array([unitary.qubits, 1], np.int64)).tolist():
        first, second = divmod(code, unitary.qubits)
        parents[root(first)] = root(second)
    labels = np.array([root(qubit) for qubit in range(unitary.qubits)], np.int32)[ops[:, 1]]
    order = np.argsort(labels, kind="stable")
    for own in np.split(ops[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(ops) else ():
        phases = own[:, 0] == Op.PHASE
        angles = array("d", np.asarray(unitary.angles, float)[own[phases, 2]].tobytes())
        own[phases, 2] = np.arange(len(angles))
        yield compacted(Program(unitary.qubits, own.ravel().data, 0.0, angles), ancillas)
