"""Programs derived from any other, dynamic or not, that answer one query in its place."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Op, Program
from cliff_sim.planning.engine import Pauli
from cliff_sim.support.runtime import Runtime

_TARGET_SORTS = {"bit": 0, "X": 1, "Z": 2, "Y": 3}
_BYTES_PER_OP, _BYTES_PER_WIRE = 64, 64


class Cone(NamedTuple):
    """The operations that some bits of a query depend on, with qubits and bits of their own."""

    circuit: Circuit
    bits: tuple[int, ...]  # for each bit of its outcome, the bit of the whole outcome that it stands for
    branchings: int  # conditions, products of bits, resets, and measurements of a qubit that is used again


def outcome_cones(circuit: Circuit, bits: Sequence[int], runtime: Runtime) -> list[Cone]:
    """The backward light cone of these bits of the outcome, split into statistically independent parts."""
    program = circuit._program
    if not circuit._measures:
        readout = (number for qubit in bits for number in (Op.MEASURE, qubit, qubit))
        program = _extended(program, readout)._replace(bits=max(program.bits, program.qubits))
    cones = []
    for part, targets, _, branchings in _light_cones(program, [("bit", bit) for bit in bits], runtime):
        measuring = Circuit(part, num_clbits=len(targets), measures=True)
        cones.append(Cone(measuring, tuple(bits[target] for target in targets), branchings))
    return cones


def pauli_cones(program: Program, pauli: Pauli, runtime: Runtime) -> list[Cone]:
    """The same for a Pauli at the end of a program. Each part's outcome is one bit, which is 1 where its
    factors have the product −1.
    """
    factors = [(letter, qubit) for qubit, letter in pauli.items()]
    cones = []
    for part, targets, qubits, branchings in _light_cones(program, factors, runtime):
        numbers = {original: number for number, original in enumerate(qubits)}
        own = {numbers[qubit]: letter for letter, qubit in map(factors.__getitem__, targets)}
        cones.append(Cone(measuring_pauli(part, own), (0,), branchings))
    return cones


def without_final_measurements(program: Program, runtime: Runtime) -> Program:
    """What prepares the state, up to a phase in each branch. passes/final_measurements.h defines the term."""
    _reserve(program, runtime)
    with runtime.stage("reduce"):
        return Program(**clifford.without_final_measurements(program))


def measuring_pauli(program: Program, pauli: Pauli) -> Circuit:
    """The program, and then a measurement of the Pauli (not the identity) as its only outcome bit."""
    gates, qubit = onto_one_qubit(pauli, program.qubits)
    measured = _extended(program, [*gates.ops, Op.MEASURE, qubit, 0])
    return Circuit(measured._replace(bits=max(program.bits, 1)), num_clbits=1, measures=True)


def onto_one_qubit(pauli: Pauli, qubits: int) -> tuple[Program, int]:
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


def _light_cones(
    program: Program, targets: Iterable[tuple[str, int]], runtime: Runtime
) -> Iterator[tuple[Program, memoryview, memoryview, int]]:
    _reserve(program, runtime)
    numbers = array("i", [number for sort, index in targets for number in (_TARGET_SORTS[sort], index)])
    with runtime.stage("reduce"):
        cones = clifford.light_cones(program, numbers)
    return ((Program(**fields), own, qubits, branchings) for fields, own, qubits, branchings in cones)


def _extended(program: Program, numbers: Iterable[int]) -> Program:
    ops = array("i", bytes(program.ops))
    ops.extend(numbers)
    return program._replace(ops=ops)


def _reserve(program: Program, runtime: Runtime) -> None:
    wires = program.qubits + program.bits
    runtime.reserve(_BYTES_PER_OP * len(program.ops) // 3 + _BYTES_PER_WIRE * wires, "the light cone")
