"""Inverses, products and renumberings of unitary programs."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import B_IS_QUBIT, Op

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def gates_of(unitary: Program) -> Iterator[tuple[list[int], list[int]]]:
    """Each gate as flat triples, its controls among them, and its qubits."""
    gate: list[int] = []
    qubits: list[int] = []
    pairs, control = frozenset(B_IS_QUBIT), Op.CONTROL
    for kind, a, b in unitary.triples():
        gate += kind, a, b
        qubits += (a, b) if kind in pairs else (a,)
        if kind != control:
            yield gate, qubits
            gate, qubits = [], []


def inverse(unitary: Program) -> Program:
    import numpy as np

    ops = unitary.table()
    # A gate ends at each operation that is not a control. Gates are reversed, and keep their controls in front.
    ends = ops[:, 0] != Op.CONTROL
    ops = ops[np.argsort(ends - np.cumsum(ends), kind="stable")]
    ops[ops[:, 0] == Op.S, 2] *= -1
    ops[ops[:, 0] == Op.S, 2] %= 4
    ops = np.repeat(ops, np.where(ops[:, 0] == Op.SX, 3, 1), axis=0)
    angles = array("d", [-angle for angle in unitary.angles])
    return Program(unitary.qubits, ops.ravel().data, -unitary.phase % 2, angles)


def followed_by(first: Program, second: Program) -> Program:
    import numpy as np

    later = second.table().copy()
    later[later[:, 0] == Op.PHASE, 2] += len(first.angles)
    ops = np.concatenate([np.asarray(first.ops, np.int32), later.ravel()])
    phase = math.fsum([first.phase, second.phase]) % 2
    return Program(first.qubits, ops.data, phase, array("d", [*first.angles, *second.angles]))


def renumbered(unitary: Program, places: Sequence[int] | NDArray[np.int32], qubits: int) -> Program:
    """The same gates with qubit q moved to places[q], in a program of `qubits` qubits."""
    import numpy as np

    ops, moved = unitary.table().copy(), np.asarray(places, np.int32)
    paired = np.isin(ops[:, 0], B_IS_QUBIT)
    ops[:, 1], ops[paired, 2] = moved[ops[:, 1]], moved[ops[paired, 2]]
    return unitary._replace(qubits=qubits, ops=ops.ravel().data)


def trace_program(unitary: Program, ancillas: int = 0) -> Program:
    """A program whose amplitude of all zeros is the mean of U's diagonal, over the strings whose last `ancillas`
    qubits are 0. It makes Bell pairs, applies U to one half of each, and undoes the pairs. Partners are numbered
    side by side, which keeps narrow circuits narrow.
    """
    import numpy as np

    half = np.arange(0, 2 * unitary.qubits, 2, dtype=np.int32)
    spread = renumbered(unitary, half, 2 * unitary.qubits)
    half = half[: unitary.qubits - ancillas]
    plus = np.stack([np.full_like(half, Op.H), half + 1, 0 * half], axis=1)
    copy = np.stack([np.full_like(half, Op.CX), half + 1, half], axis=1)
    return spread._replace(ops=np.concatenate([plus, copy, spread.table(), copy, plus]).ravel().data)
