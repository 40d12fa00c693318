"""What a name or an indexed name refers to, and how it is read and written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from cliff_sim._native.scanner import Builder, Scanner
from cliff_sim.circuit.logic import Logic
from cliff_sim.errors import InputError
from cliff_sim.qasm import values
from cliff_sim.qasm.values import All, Type, Value, Word


@dataclass(slots=True)
class Register:
    """Qubits, or bits of the circuit."""

    quantum: bool
    indices: Sequence[int]
    scalar: bool


@dataclass(slots=True)
class Cell:
    """A classical variable other than a bit, or an element of an array. It owns the scratch bits in its value."""

    type: Type
    value: Value
    depth: int  # the measured branches that were open at its declaration
    constant: bool = False
    slot: int | None = None  # where the scanner keeps a copy of its number


@dataclass(slots=True)
class Field:
    """Some bits of a cell."""

    cell: Cell
    indices: Sequence[int]


Reference: TypeAlias = Register | Cell | Field | list["Reference"]


class Storage:
    """The variables in scope. The scanner keeps the scopes, and the numbers that it can compute with."""

    def __init__(self, scanner: Scanner, builder: Builder) -> None:
        self._scanner = scanner
        self._builder = builder
        self._hosted: dict[int, Reference] = {}
        self.logic = Logic(builder)

    def find(self, name: str) -> Reference | None:
        binding = self._scanner.find(name)
        if binding is None:
            return None
        number = binding.number
        if binding.hosted:
            reference = self._hosted[binding.slot]
            if isinstance(reference, Cell) and isinstance(number, int) and number != reference.value:
                reference.value = values.Sized(number, reference.type)
            return reference
        if number is None:
            first, count, scalar = binding.register
            return Register(binding.quantum, range(first, first + count), scalar)
        if isinstance(number, float):
            return Cell(Type("float"), number, binding.depth, binding.constant)
        of = Type("int" if binding.signed else "uint", binding.width or None)
        return Cell(of, values.Sized(number, of), binding.depth, binding.constant, binding.slot)

    def bind(self, name: str, reference: Reference, constant: bool = False) -> None:
        slot = self._scanner.declare(name, constant)
        self._hosted[slot] = reference
        if isinstance(reference, Register):
            self._scanner.set_register(slot, reference.quantum, reference.indices, reference.scalar)
        elif isinstance(reference, Cell):
            reference.slot = slot
            self._publish(reference)

    def cell(self, of: Type, value: Value | None = None, constant: bool = False) -> Cell:
        cell = Cell(of, values.zero(of, self.logic), self._builder.depth)
        if value is not None:
            self.store(cell, value)
        cell.constant = constant
        return cell

    def variable(self, of: Type, value: Value | None = None) -> Reference:
        if of.kind != "bit":
            return self.cell(of, value)
        first = self._builder.add_bits(of.bits, self._scanner.at_top_level)
        register = Register(False, range(first, first + of.bits), of.width is None)
        if value is not None:
            self.store(register, value)
        return register

    def load(self, reference: Reference) -> Value:
        match reference:
            case Cell():
                return reference.value
            case Field():
                bits = values.word(reference.cell.value, self.logic).bits
                return Word([bits[index] for index in reference.indices])
            case Register(quantum=True):
                raise InputError("a qubit has no classical value; measure it first")
            case Register():
                values.check_width(len(reference.indices))
                return Word(list(map(self._builder.read, reference.indices)))
        return [self.load(element) for element in reference]

    def store(self, reference: Reference, value: Value) -> None:
        match reference:
            case Cell():
                self._store_cell(reference, values.cast(value, reference.type, self.logic))
            case Field(cell=cell, indices=indices):
                old = values.word(cell.value, self.logic)
                bits = list(old.bits)
                for index, bit in zip(indices, self._bit_string(value, len(indices)), strict=True):
                    bits[index] = bit
                self.store(cell, Word(bits))
            case Register(quantum=True):
                raise InputError("a qubit cannot be assigned to")
            case Register(indices=indices):
                if not isinstance(indices, range) and len(set(indices)) < len(indices):
                    raise InputError("the same bit is assigned twice")
                self.logic.write(indices, self._bit_string(value, len(indices)))
            case _:
                if not isinstance(value, list) or len(value) != len(reference):
                    raise InputError(f"expected an array of length {len(reference)}")
                for element, item in zip(reference, [self.snapshot(item) for item in value], strict=True):
                    self.store(element, item)

    def snapshot(self, value: Value) -> Value:
        """A value as it is now, whatever is later written to the bits that it was read from."""
        match value:
            case list():
                return [self.snapshot(item) for item in value]
            case Word():
                return replace(value, bits=self.logic.copy(value.bits))
            case All():
                return All(self.logic.copy(value.literals))
        return value

    def _bit_string(self, value: Value, width: int) -> list[int]:
        return values.word(values.cast(value, Type("bit", width), self.logic), self.logic).bits

    def _store_cell(self, cell: Cell, value: Value) -> None:
        if cell.constant:
            raise InputError("a constant cannot be assigned to")
        if self._builder.depth > cell.depth and value != cell.value:
            if not isinstance(value, int | Word):
                raise InputError(f"a variable of type {cell.type} cannot depend on a measurement")
            old, new = (values.word(v, self.logic).bits for v in (cell.value, value))
            value = Word(self.logic.overwrite(old, new), cell.type.kind, typed=True)
        elif isinstance(value, Word) and value != cell.value:
            value = Word(self.logic.copy(value.bits), value.kind, typed=True)
        cell.value = value if cell.type.kind == "bit" else values.known(value)
        self._publish(cell)

    def _publish(self, cell: Cell) -> None:
        if cell.slot is not None:
            self._hosted[cell.slot] = cell
            plain = cell.type.kind in ("int", "uint", "float")
            number = cell.value if plain and isinstance(cell.value, int | float) else None
            self._scanner.set_number(cell.slot, number, cell.type.width or 0, cell.type.kind != "uint")
