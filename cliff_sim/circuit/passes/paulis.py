"""Measuring a Pauli, which is given as a letter for each of its qubits, by a Clifford change of basis."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from itertools import pairwise

from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op


def measuring_pauli(program: Program, pauli: Mapping[int, str]) -> Circuit:
    """The program, and then a measurement of the Pauli (not the identity) as its only outcome bit."""
    gates, qubit = onto_one_qubit(pauli, program.qubits)
    measured = program.extended([*gates.ops, Op.MEASURE, qubit, 0])
    return Circuit(measured._replace(bits=max(program.bits, 1)), num_clbits=1, measures=True)


def onto_one_qubit(pauli: Mapping[int, str], qubits: int) -> tuple[Program, int]:
    """Clifford gates after which Z on one qubit measures the Pauli (not the identity), and that qubit.

    There is at most one H among them, so that a sparse state at most doubles. The CX gates form ladders,
    which keep a narrow circuit narrow.
    """
    flipping = sorted(qubit for qubit, letter in pauli.items() if letter != "Z")
    diagonal = sorted([qubit for qubit, letter in pauli.items() if letter == "Z"] + flipping[-1:])
    ops = array("i")
    for qubit in flipping:
        if pauli[qubit] == "Y":
            ops.extend((Op.S, qubit, 3))
    for earlier, later in pairwise(flipping):
        ops.extend((Op.CX, later, earlier))
    if flipping:
        ops.extend((Op.H, flipping[-1], 0))
    for earlier, later in pairwise(diagonal):
        ops.extend((Op.CX, earlier, later))
    return Program(qubits, ops), diagonal[-1]
