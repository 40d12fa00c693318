"""An order of the gates in which decomposed Toffoli gates finish one at a time.

A decomposed Toffoli gate puts its target in superposition with an H or SX, and takes it out with another. A
transpiler emits each gate as early as it can, so many are half done at once, and each doubles a sparse state.
Holding back the gate that opens one, until nothing else can run, avoids that. Gates on a common wire keep their
order, so the program means the same whatever is recognised.
"""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Iterable, Iterator

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import A_IS_QUBIT, B_IS_QUBIT, CLASSICAL, NESTING, Op

_BITS = -1  # one wire stands for all the bits
_SECOND_CX, _TOFFOLI_GATES = 3, 8  # a Toffoli gate's target sees four CX, each followed by a phase

Row = tuple[int, int, int]


def rescheduled(program: Program) -> Program:
    ops, needed_at = _with_openers(program.triples())
    if not needed_at:
        return program
    ends: dict[int, int] = {}
    followers: dict[int, list[int]] = {}
    waiting: dict[int, int] = {}
    latest: dict[int, int] = {}
    for start, end, wires in _units(ops):
        ends[start], followers[start] = end, []
        earlier = [latest[wire] for wire in wires if wire in latest]
        for unit in earlier:
            followers[unit].append(start)
        waiting[start] = len(earlier)
        latest.update(dict.fromkeys(wires, start))
    ready = sorted((needed_at.get(start, -1), start) for start, count in waiting.items() if not count)
    result = array("i")
    while ready:
        _, start = heapq.heappop(ready)
        for op in ops[start : ends[start]]:
            result.extend(op)
        for follower in followers[start]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heapq.heappush(ready, (needed_at.get(follower, -1), follower))
    return program._replace(ops=result)


def _units(ops: list[Row]) -> Iterator[tuple[int, int, set[int]]]:
    """The runs of operations that must stay together (a controlled phase, a whole IF), and their wires."""
    start = depth = 0
    wires: set[int] = set()
    quantum, pairs, classical = set(A_IS_QUBIT), set(B_IS_QUBIT), set(CLASSICAL)
    for position, (kind, a, b) in enumerate(ops):
        if kind in quantum:
            wires.update((a, b) if kind in pairs else (a,))
        if kind in classical:
            wires.add(_BITS)
        depth += NESTING[kind]
        if not depth and kind != Op.CONTROL:
            yield start, position + 1, wires
            start, wires = position + 1, set()


def _with_openers(ops: Iterable[Row]) -> tuple[list[Row], dict[int, int]]:
    """Finds each H or SX whose qubit is then alternately the target of a CX and of a phase, until its next H or
    SX, and maps it to the position of the second CX. Where two Toffoli gates on one target have lost the pair
    of H between them to an optimiser, the pair is put back.
    """
    result: list[Row] = []
    needed_at = {}
    watched: dict[int, list[int]] = {}  # by qubit: the positions of the opener and of those gates since

    def change_basis(qubit: int, gate: Row) -> None:
        if len(seen := watched.get(qubit, [])) > _SECOND_CX:
            needed_at[seen[0]] = seen[_SECOND_CX]
        watched[qubit] = [len(result)]
        result.append(gate)

    for op in ops:
        kind, a, b = op
        if kind in (Op.H, Op.SX):
            change_basis(a, op)
            continue
        if kind in (Op.CX, Op.MEASURE, Op.RESET):
            watched.pop(a, None)
        if kind == Op.CX and len(watched.get(b, [])) > _TOFFOLI_GATES:
            change_basis(b, (Op.H, b, 0))
            change_basis(b, (Op.H, b, 0))
        if kind in (Op.CX, Op.PHASE):
            seen = watched.get(b if kind == Op.CX else a, [])
            if seen and len(seen) % 2 == (kind == Op.CX):
                seen.append(len(result))
        result.append(op)
    return result, needed_at
