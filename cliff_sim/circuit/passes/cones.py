"""Light cones: the operations of a program that one query depends on. `light_cone.h` says how they are found."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.paulis import measuring_pauli
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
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
        program = program.extended(readout)._replace(bits=max(program.bits, program.qubits))
    cones = []
    for part, targets, _, branchings in _light_cones(program, [("bit", bit) for bit in bits], runtime):
        measuring = Circuit(part, num_clbits=len(targets), measures=True)
        cones.append(Cone(measuring, tuple(bits[target] for target in targets), branchings))
    return cones


def pauli_cones(program: Program, pauli: Mapping[int, str], runtime: Runtime) -> list[Cone]:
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
    """What prepares the state, up to a phase in each branch. `final_measurements.h` defines the term."""
    _reserve(program, runtime)
    with runtime.stage("reduce"):
        return Program(**clifford.without_final_measurements(program))


def light_cone(unitary: Program, qubits: Iterable[int]) -> Program:
    """Only the gates that can affect a measurement of these distinct qubits. Qubits keep their numbers."""
    return unitary._replace(ops=clifford.light_cone(unitary, _encoded(("Z", qubit) for qubit in qubits)))


def sandwich(unitary: Program, pauli: Mapping[int, str]) -> Program:
    """U†·P·U for the Pauli's light cone U. Its amplitude of all zeros is the Pauli's expectation."""
    factors = _encoded((letter, qubit) for qubit, letter in pauli.items())
    cone, ops = unitary._replace(ops=clifford.light_cone(unitary, factors)), array("i")
    for qubit, letter in pauli.items():
        if letter != "X":
            ops.extend((Op.S, qubit, 2))
        if letter != "Z":
            ops.extend((Op.X, qubit, 0))
    phase = sum(letter == "Y" for letter in pauli.values()) / 2 % 2  # Y = i·X·Z
    return followed_by(followed_by(cone, Program(unitary.qubits, ops, phase)), inverse(cone))


def _light_cones(
    program: Program, targets: Iterable[tuple[str, int]], runtime: Runtime
) -> Iterator[tuple[Program, memoryview, memoryview, int]]:
    _reserve(program, runtime)
    with runtime.stage("reduce"):
        cones = clifford.light_cones(program, _encoded(targets))
    return ((Program(**fields), own, qubits, branchings) for fields, own, qubits, branchings in cones)


def _encoded(targets: Iterable[tuple[str, int]]) -> array[int]:
    return array("i", [number for sort, index in targets for number in (_TARGET_SORTS[sort], index)])


def _reserve(program: Program, runtime: Runtime) -> None:
    wires = program.qubits + program.bits
    runtime.reserve(_BYTES_PER_OP * program.size + _BYTES_PER_WIRE * wires, "the light cone")
