"""The parts of registers, arrays and integers that indices, slices and sets pick."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from openqasm3 import ast

from cliff_sim.circuit.logic import (
    negated,
    resized,
)
from cliff_sim.formats.qasm import casts, integers, operators, values, varying
from cliff_sim.formats.qasm.storage import Cell, Chosen, Field, Reference, Register, Storage, chosen
from cliff_sim.formats.qasm.values import Type, Value, Word
from cliff_sim.support.errors import InputError

Item = TypeVar("Item")
Index = ast.Expression | ast.RangeDefinition | ast.DiscreteSet


class Indexer:
    def __init__(
        self,
        storage: Storage,
        whole: Callable[[ast.QASMNode], Value],
        runs_subroutine: Callable[[object], bool],
    ) -> None:
        """`whole` evaluates an index."""
        self._storage = storage
        self._logic = storage.logic
        self._whole = whole
        self._runs_subroutine = runs_subroutine

    def indexed(self, reference: Reference, indices: Sequence[Index]) -> Reference:
        if not indices:
            return reference
        index, rest = indices[0], indices[1:]
        if changes := self._runs_subroutine(list(indices)):
            reference = self._storage.pinned(reference)
        if isinstance(index, ast.RangeDefinition | ast.DiscreteSet):
            return self._part(reference, index, rest)
        loads = self._storage.loads_of_assigned
        position = self._storage.snapshot(self._whole(index)) if changes else self._whole(index)

        measured = values.measured_bits(position) and not (
            isinstance(reference, Register) and reference.quantum
        )
        # A loop counter is known within each round, but only some shots reach that round. So an index out of
        # range is trapped, like a measured one, instead of being refused at once.
        if (measured or self._storage.loads_of_assigned > loads) and (size := self._length(reference)):
            if isinstance(position, int | Word):
                position = self._trapped(position, size)
            wraps = isinstance(position, Word)  # what is out of range has been trapped

            def part(known: Value) -> Reference:
                index = values.integer(known, "an index")
                return self._part(reference, index % size if wraps else index, rest)

            return chosen(*varying.applied(part, [position], self._logic)) if measured else part(position)
        return self._part(reference, values.integer(position, "an index"), rest)

    def _length(self, reference: Reference) -> int:
        if isinstance(reference, Chosen):
            return self._length(reference.options[0])
        if isinstance(reference, Cell):
            return len(
                values.word(values.widened(self._storage.load(reference), self._logic), self._logic).bits
            )
        return len(reference if isinstance(reference, list) else reference.indices)

    def _trapped(self, position: int | Word, size: int) -> Value:
        """Trap the index where it is out of range, and narrow it to the bits that an index in range needs."""
        logic = self._logic
        inside = [
            operators.binary(symbol, position, end, logic) for symbol, end in ((">=", -size), ("<", size))
        ]
        literals = [literal for each in inside for literal in casts.conjunction(each, logic)]
        logic.trap([negated(logic.all(literals))], f"an index is out of range for a size of {size}")
        if isinstance(position, int):
            return position % size
        signed = integers.can_be_negative(position)
        width = (size - 1).bit_length() + signed
        return Word(resized(position.bits, width, position.signed), "int" if signed else "uint")

    def _part(self, reference: Reference, index: Index | int, rest: Sequence[Index]) -> Reference:
        single = isinstance(index, int)
        if isinstance(reference, Chosen):
            return chosen(reference.bits, [self._part(option, index, rest) for option in reference.options])
        if isinstance(reference, list):
            elements = [self.indexed(element, rest) for element in self._picked(reference, index)]
            return elements[0] if single else elements
        if rest:
            raise InputError("too many indices")
        if isinstance(reference, Cell):
            value = self._storage.load(reference)
            if (wide := values.widened(value, self._logic)) is not value:
                reference = Cell(Type("int"), wide, 0, True)
            reference = Field(reference, range(len(values.word(wide, self._logic).bits)))
        if isinstance(reference, Register) and reference.scalar:
            raise InputError(f"a single {'qubit' if reference.quantum else 'bit'} cannot be indexed")
        if not (picked := self._picked(reference.indices, index)):
            raise InputError("this slice is empty")
        if isinstance(reference, Register):
            return Register(reference.quantum, picked, single)
        return Field(reference.cell, picked)

    def _picked(self, items: Sequence[Item], index: Index | int) -> Sequence[Item]:
        if isinstance(index, ast.RangeDefinition):
            members = self.members(index, len(items))
            stop = members.stop if members.stop >= 0 else None
            return items[members.start : stop : members.step] if members else []
        if isinstance(index, ast.DiscreteSet):
            return [items[_checked(self._integer(node, "an index"), len(items))] for node in index.values]
        assert isinstance(index, int)
        return [items[_checked(index, len(items))]]

    def members(self, node: ast.RangeDefinition, size: int | None = None) -> range:
        """The members of a range, both ends included. With a size, they are indices and the ends may be left out."""
        step = 1 if node.step is None else self._integer(node.step, "a step")
        if step == 0:
            raise InputError("a step cannot be 0")
        if size is None:
            if node.start is None or node.end is None:
                raise InputError("this range needs both its ends")
            first, last = (
                self._integer(node.start, "a loop's range"),
                self._integer(node.end, "a loop's range"),
            )
        else:
            first, last = (0, size - 1) if step > 0 else (size - 1, 0)
            first = first if node.start is None else self._integer(node.start, "an index")
            last = last if node.end is None else self._integer(node.end, "an index")
            first, last = first + size * (first < 0), last + size * (last < 0)
        members = range(first, last + (1 if step > 0 else -1), step)
        if size is not None and members:
            for end in members[0], members[-1]:
                _checked(end - size * (end < 0), size)
        return members

    def _integer(self, node: ast.QASMNode, use: str) -> int:
        return values.integer(self._whole(node), use)


def _checked(index: int, size: int) -> int:
    if not -size <= index < size:
        shown = index if abs(index) < 10**30 else "this large"
        raise InputError(f"index {shown} is out of range for a size of {size}")
    return index


def temporary(value: Value) -> Reference:
    return (
        [temporary(item) for item in value] if isinstance(value, list) else Cell(Type("bit"), value, 0, True)
    )


def joined(parts: list[Reference]) -> Reference:
    if len(arrays := [part for part in parts if isinstance(part, list)]) == len(parts) > 0:
        values.check_width(sum(map(len, arrays)))
        return [element for array in arrays for element in array]
    registers = [part for part in parts if isinstance(part, Register)]
    if len(registers) < len(parts) or len({register.quantum for register in registers}) != 1:
        raise InputError("'++' joins registers of one kind, or arrays")
    values.check_width(sum(len(register.indices) for register in registers))
    indices = [index for register in registers for index in register.indices]
    if len(set(indices)) < len(indices):
        raise InputError("a register cannot be joined to a part of itself")
    return Register(registers[0].quantum, indices, False)
