"""Gates as lists of steps, the form in which they are defined and modified.

A step is one element of a gate's definition, (kind, qubits, angle); `lower` makes operations of steps.
Its kind is H, X, SX, CX, SWAP or PHASE. A PHASE multiplies by exp(iπ·angle) where all its qubits are 1, so it
stands for S, T, CZ and their like, and with no qubits for a global phase.
"""

import math
from collections.abc import Iterable
from typing import TypeAlias

from cliff_sim.circuit.gates.angles import snap
from cliff_sim.circuit.ops import Op

Step: TypeAlias = tuple[int, tuple[int, ...], float]
Steps: TypeAlias = list[Step]
Ops: TypeAlias = list[tuple[int, int, float]]  # as in a Program, but a PHASE holds its angle

# Plain integers, which are several times faster to look up and to convert.
H, S, X, SX = map(int, (Op.H, Op.S, Op.X, Op.SX))
CZ, CX, SWAP, CONTROL, PHASE = map(int, (Op.CZ, Op.CX, Op.SWAP, Op.CONTROL, Op.PHASE))


def phase(angle: float, *qubits: int) -> Step:
    return PHASE, qubits, angle


def h(qubit: int) -> Step:
    return H, (qubit,), 0.0


def x(qubit: int) -> Step:
    return X, (qubit,), 0.0


def cx(control: int, target: int) -> Step:
    return CX, (control, target), 0.0


def inverse(steps: Steps) -> Steps:
    undone: Steps = []
    for kind, qubits, angle in reversed(steps):
        undone.append((kind, qubits, -angle))
        if kind == SX:
            undone.append(x(*qubits))
    return undone


def within(basis: Steps, core: Steps) -> Steps:
    """Change the basis, apply the core, and change back."""
    return basis + core + inverse(basis)


def moved(steps: Steps, places: Iterable[int]) -> Steps:
    """The same gate on other qubits."""
    place = list(places).__getitem__
    return [(kind, tuple(map(place, qubits)), angle) for kind, qubits, angle in steps]


def u3(theta: float, phi: float, lam: float) -> Steps:
    """Qiskit's U, with no more non-Clifford phases than it needs."""
    if theta % 2 == 0:
        return [phase(theta / 2), phase(phi + lam, 0)]
    if theta % 2 == 1:
        return [phase((theta - 1) / 2 + phi), phase(lam - phi + 1, 0), x(0)]
    if theta % 4 == 0.5:
        return [phase(lam + 1, 0), h(0), phase(phi, 0)]
    return [phase(-theta / 2), phase(lam - 0.5, 0), h(0), phase(theta, 0), h(0), phase(phi + 0.5, 0)]


def lower(steps: Steps, tolerance: float) -> tuple[Ops, float, float]:
    """The operations and global phase of a gate, and the radians by which snapping has moved its phases.

    Phases that are Clifford become S and CZ.
    """
    ops: Ops = []
    total = moved = 0.0
    for kind, qubits, angle in steps:
        if kind != PHASE:
            ops.append((kind, qubits[0], qubits[1] if len(qubits) > 1 else 0))
            continue
        written = math.remainder(angle, 2)
        if not qubits:
            total += written
            continue
        angle = snap(written, tolerance)
        moved += abs(angle - written)
        if not angle:
            continue
        if len(qubits) == 1 and angle % 0.5 == 0:
            ops.append((S, qubits[0], 2 * angle % 4))
        elif len(qubits) == 2 and abs(angle) == 1:
            ops.append((CZ, qubits[0], qubits[1]))
        else:
            for control in qubits[:-1]:
                ops.append((CONTROL, control, 0))
            ops.append((PHASE, qubits[-1], 1.0 if angle == -1 else angle))
    global_phase = snap(total, tolerance)
    return ops, global_phase, math.pi * (moved + abs(global_phase - total))


def lift(ops: Ops, global_phase: float) -> Steps:
    """The steps of a gate that has been lowered."""
    steps = [phase(global_phase)]
    controls: list[int] = []
    for kind, a, b in ops:
        if kind == CONTROL:
            controls.append(a)
        elif kind == PHASE:
            steps.append(phase(b, *controls, a))
            controls.clear()
        elif kind == S:
            steps.append(phase(b / 2, a))
        elif kind == CZ:
            steps.append(phase(1, a, int(b)))
        else:
            steps.append((kind, (a, int(b)) if kind in (CX, SWAP) else (a,), 0.0))
    return steps
