"""What a name or an indexed name refers to, and how it is read and written."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from cliff_sim._native.reading import Scanner
from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.gates.angles import LARGE_ANGLE
from cliff_sim.circuit.logic import (
    Lit,
    Literals,
    Logic,
    bit_of,
    holding,
    is_negated,
    is_wide,
    negated,
    word_of,
)
from cliff_sim.formats.qasm import casts, symbolic, values, varying
from cliff_sim.formats.qasm.values import All, Angle, Type, Value, Varying, Word
from cliff_sim.support.errors import InputError


@dataclass(slots=True)
class Register:
    """Qubits, or bits of the circuit."""

    quantum: bool
    indices: Sequence[int]
    scalar: bool


class Assigned(NamedTuple):
    """A known value that was assigned within a measured branch, and holds for as long as that is open."""

    value: Value
    depth: int
    branch: int


@dataclass(slots=True)
class Cell:
    """A classical variable other than a bit, or an element of an array. It owns the scratch bits in its value."""

    type: Type
    value: Value
    depth: int  # the measured branches that were open at its declaration
    constant: bool = False
    slot: int | None = None  # where the scanner keeps a copy of its number
    assigned: Assigned | None = None
    # The scratch bit for each binary place of a measured integer. Where several are equal, `value` uses one of them.
    places: list[Lit] | None = None


@dataclass(slots=True)
class Field:
    """Some bits of a cell."""

    cell: Cell
    indices: Sequence[int]


@dataclass(slots=True)
class Chosen:
    """What a measured index picks: an option for each assignment of some bits of the circuit."""

    bits: tuple[int, ...]
    options: list["Reference"]


Reference: TypeAlias = Register | Cell | Field | Chosen | list["Reference"]


def chosen(bits: tuple[int, ...], options: list[Reference]) -> Reference:
    """A choice among arrays is an array of choices."""
    if arrays := [option for option in options if isinstance(option, list)]:
        return [chosen(bits, list(column)) for column in zip(*arrays, strict=True)]
    return Chosen(bits, options)


def _shared(places: list[Lit], old: list[Lit], new: list[Lit]) -> list[Lit]:
    """A word in which places that are equal or opposite in both `old` and `new` use one bit.

    The 63 copies of a sign bit then count as one measured bit, instead of as huge weights that must cancel.
    """
    first: dict[tuple[int, Lit], Lit] = {}
    word = []
    for place, was, now in zip(places, old, new, strict=True):
        flip = is_negated(was)
        word.append(negated(first.setdefault((bit_of(was), negated(now, flip)), negated(place, flip)), flip))
    return word


class Storage:
    """The variables in scope. The scanner keeps the scopes, and the numbers that it can compute with."""

    def __init__(self, scanner: Scanner, builder: Builder) -> None:
        self._scanner = scanner
        self._builder = builder.native
        self._hosted: dict[int, Reference] = {}
        self._wide_registers: dict[range, Callable[[int], list[Lit]]] = {}
        self.loads_of_assigned = 0  # how often a load has used an `Assigned` value
        self.logic = Logic(builder.native, builder.traps.add)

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
            return Register(binding.quantum, binding.indices, binding.scalar)
        if isinstance(number, float):
            return Cell(Type("float"), symbolic.recognised(number), binding.depth, binding.constant)
        of = Type("int" if binding.signed else "uint", binding.width or None)
        return Cell(of, values.Sized(number, of), binding.depth, binding.constant, binding.slot)

    def wide_bits(self, name: str) -> range | None:
        """The bits of a wide classical register, if the name is that of one."""
        found = self.find(name)
        if isinstance(found, Register) and not found.quantum and isinstance(found.indices, range):
            return found.indices if is_wide(len(found.indices)) else None
        return None

    def narrowed(self, bits: range, number: int) -> Word:
        """A bit string that compares with a number, which is not negative, as a wide register does."""
        if bits not in self._wide_registers:
            self._wide_registers[bits] = self.logic.wide_register(bits)
        return Word(self._wide_registers[bits](number))

    def bind(self, name: str, reference: Reference, constant: bool = False) -> None:
        slot = self._scanner.declare(name, constant)
        self._hosted[slot] = reference
        if isinstance(reference, Register):
            self._scanner.set_register(slot, reference.quantum, reference.indices, reference.scalar)
        elif isinstance(reference, Cell):
            reference.slot = slot
            self._publish(reference)

    def cell(self, of: Type, value: Value | None = None, constant: bool = False) -> Cell:
        cell = Cell(of, casts.zero(of, self.logic), self._builder.depth)
        if value is not None:
            self.store(cell, value)
        cell.constant = constant
        return cell

    def variable(self, of: Type, value: Value | None = None) -> Reference:
        if of.kind != "bit" or self._scanner.in_gate:  # where nothing may be written to the circuit's bits
            return self.cell(of, value)
        first = self._builder.add_bits(of.bits, self._scanner.at_top_level)
        register = Register(False, range(first, first + of.bits), of.width is None)
        if value is not None:
            self.store(register, value)
        return register

    def load(self, reference: Reference) -> Value:
        match reference:
            case Cell():
                return self._load_cell(reference)
            case Chosen():
                return self._load_chosen(reference)
            case Field():
                bits = values.word(self.load(reference.cell), self.logic).bits
                return Word([bits[index] for index in reference.indices])
            case Register(quantum=True):
                raise InputError("a qubit has no classical value; measure it first")
            case Register():
                values.check_width(len(reference.indices))
                return Word(list(map(self.logic.read, reference.indices)))
        return [self.load(element) for element in reference]

    def store(self, reference: Reference, value: Value) -> None:
        match reference:
            case Cell():
                self._store_cell(reference, casts.cast(value, reference.type, self.logic))
            case Chosen():
                value, pinned = self.snapshot(value), self.pinned(reference)
                assert isinstance(pinned, Chosen)
                for row, option in enumerate(pinned.options):
                    with self.branch(holding(word_of(pinned.bits), row)):
                        self.store(option, value)
            case Field(cell=cell, indices=indices):
                bits = list(values.word(self.load(cell), self.logic).bits)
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
            case Angle(units=Word() as units):
                return Angle(replace(units, bits=self.logic.copy(units.bits)), value.width)
            case Varying():
                return varying.copied(value, self.logic)
        return value

    def pinned(self, reference: Reference) -> Reference:
        """A reference that stays the same, whatever is later written to the bits of a measured index in it."""
        if isinstance(reference, list):
            return [self.pinned(element) for element in reference]
        if isinstance(reference, Cell) and reference.constant:  # such as the value of an expression
            return replace(reference, value=self.snapshot(reference.value), slot=None)
        if not isinstance(reference, Chosen):
            return reference
        copies = self.logic.copy(word_of(reference.bits))
        return Chosen(tuple(map(bit_of, copies)), list(map(self.pinned, reference.options)))

    @contextmanager
    def branch(self, literals: Literals) -> Iterator[None]:
        """What is added within happens only where all the literals hold. They must not contradict each other."""
        if (condition := self._builder.all_of(literals)) >= 0:
            self._builder.open(condition)
        yield
        if condition >= 0:
            self._builder.close()

    def _load_cell(self, cell: Cell) -> Value:
        if cell.assigned:
            value, depth, branch = cell.assigned
            if depth <= self._builder.depth and self._builder.branch_id(depth) == branch:
                self.loads_of_assigned += 1
                return value
        return cell.value

    def _load_chosen(self, choice: Chosen) -> Value:
        first = choice.options[0]
        entries = [self.load(option) for option in choice.options]
        if not values.measured_bits(entries):
            return varying.gathered(choice.bits, entries, self.logic)
        result = self.cell(
            first.type if isinstance(first, Cell) else values.type_of(entries[0]) or Type("int")
        )
        for row, entry in enumerate(entries):
            with self.branch(holding(word_of(choice.bits), row)):
                self.store(result, entry)
        return self.load(result)

    def _bit_string(self, value: Value, width: int) -> list[Lit]:
        return values.word(casts.cast(value, Type("bit", width), self.logic), self.logic).bits

    def _store_cell(self, cell: Cell, value: Value) -> None:
        if cell.constant:
            raise InputError("a constant cannot be assigned to")
        depth = self._builder.depth
        if values.same(value, here := self.load(cell)):
            return
        if depth > cell.depth:
            settled = value if cell.type.kind == "bit" else values.known(value)
            assigned = Assigned(settled, depth, self._builder.branch_id(depth))
            cell.assigned = None if values.measured_bits(value) else assigned
            value = self._overwritten(cell, value, here)
        elif isinstance(value, Word | Angle):
            word = values.word(value, self.logic)
            cell.places = self.logic.copy_each(word.bits)
            own = replace(word, bits=_shared(cell.places, word.bits, word.bits), from_bits=False)
            value = casts.angle_of(own, value.width, self.logic) if isinstance(value, Angle) else own
        elif isinstance(value, Varying):
            value = varying.copied(value, self.logic, values.measured_bits(cell.value))
        else:
            cell.places = None
        cell.value = value if cell.type.kind == "bit" else values.known(value)
        self._publish(cell)

    def _overwritten(self, cell: Cell, value: Value, here: Value) -> Value:
        """The value of a cell after an assignment within a measured branch, where it was `here` before."""
        if not isinstance(value, int | Word | Angle):
            return varying.overwritten(cell.value, value, self.logic, here)
        old, new = (values.word(each, self.logic) for each in (cell.value, value))
        cell.places = self.logic.overwrite(cell.places or old.bits, new.bits)
        bits = _shared(cell.places, old.bits, new.bits)
        if isinstance(value, Angle):
            return casts.angle_of(Word(bits), value.width, self.logic)
        first, second = values.upper_bound(old), values.upper_bound(new)
        most = None if first is None or second is None else max(first, second)
        return Word(bits, cell.type.kind, typed=cell.type.kind != "bit", most=most)

    def _publish(self, cell: Cell) -> None:
        if cell.slot is not None:
            self._hosted[cell.slot] = cell
            plain = cell.type.kind in ("int", "uint", "float")
            number = cell.value if plain and isinstance(cell.value, int | float) else None
            if isinstance(number, float):
                number = float(number) if abs(number) < LARGE_ANGLE else None
            self._scanner.set_number(cell.slot, number, cell.type.width or 0, cell.type.kind != "uint")
