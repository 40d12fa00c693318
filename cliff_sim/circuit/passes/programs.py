"""Programs derived from a unitary one, whose amplitudes answer other questions about it."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator

from cliff_sim.circuit.model import Op, Program
from cliff_sim.circuit.passes.algebra import followed_by, inverse
from cliff_sim.planning.engine import Pauli

_PAIRED = (Op.CZ, Op.CX, Op.SWAP)


def gates_of(unitary: Program) -> Iterator[tuple[list[int], list[int]]]:
    """Each gate's entries, its controls among them, and its qubits."""
    ops, start = unitary.ops.tolist(), 0
    for end in range(3, len(ops) + 1, 3):
        if ops[end - 3] != Op.CONTROL:
            gate, start = ops[start:end], end
            yield gate, gate[1:] if gate[0] in _PAIRED else gate[1::3]


def light_cone(unitary: Program, qubits: Iterable[int]) -> Program:
    """Only the gates that can affect what is measured on these qubits."""
    reached, kept = set(qubits), []
    for gate, touched in reversed(list(gates_of(unitary))):
        if not reached.isdisjoint(touched):
            reached.update(touched)
            kept.append(gate)
    return unitary._replace(ops=array("i", [entry for gate in reversed(kept) for entry in gate]))


def sandwich(unitary: Program, pauli: Pauli) -> Program:
    """U†·P·U, whose amplitude of all zeros is the Pauli's expectation."""
    cone, ops = light_cone(unitary, pauli), array("i")
    for qubit, letter in pauli.items():
        if letter != "X":
            ops.extend((Op.S, qubit, 2))
        if letter != "Z":
            ops.extend((Op.X, qubit, 0))
    phase = sum(letter == "Y" for letter in pauli.values()) / 2 % 2  # Y = i·X·Z
    return followed_by(followed_by(cone, Program(unitary.qubits, ops, phase)), inverse(cone))
