"""The types and values of OpenQASM 3.

A value has the same type whether it is known beforehand or depends on a measurement. An integer or a bool is a
Python number in the first case and a `Word` in the second; a real number is a float or a `Varying`.

Where a function takes `use`, it names the value in error messages, as in "an index".
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from cliff_sim.circuit.gates.angles import LARGE_ANGLE
from cliff_sim.circuit.logic import (
    FALSE,
    TRUE,
    Lit,
    Logic,
    bit_of,
    constant_word,
    resized,
    word_value,
)
from cliff_sim.formats.qasm.symbolic import Symbolic
from cliff_sim.support.errors import InputError, LimitError

DEFAULT_WIDTH = 64  # of an int, uint or angle whose type gives none
MAX_WIDTH = 1 << 20  # bits in a value that is computed with


@dataclass(frozen=True, slots=True)
class Type:
    kind: str  # its keyword
    width: int | None = None

    def __str__(self) -> str:
        return self.kind if self.width is None else f"{self.kind}[{self.width}]"

    @property
    def bits(self) -> int:
        return self.width if self.width is not None else 1 if self.kind in ("bit", "bool") else DEFAULT_WIDTH


class Sized(int):
    """An integer that remembers its type, for the operations that depend on its width."""

    type: Type

    def __new__(cls, value: int, of: Type) -> Sized:
        value &= (1 << of.bits) - 1
        if of.kind == "int" and value >> (of.bits - 1):
            value -= 1 << of.bits
        self = super().__new__(cls, value)
        self.type = of
        return self


@dataclass(frozen=True, slots=True)
class Word:
    """A bit string, or an integer or bool that depends on measurements: literals, lowest first."""

    bits: list[Lit]
    kind: str = "bit"  # or "bool", "int" or "uint"
    typed: bool = False  # an integer of a declared width; other results of arithmetic grow as they need
    from_bits: bool = False  # a bit string cast to `int`, which also equals its value without a sign
    # If given, the value is from 0 to this. The bound keeps loop counters from growing by a bit in every round.
    most: int | None = field(default=None, compare=False)

    @property
    def signed(self) -> bool:
        return self.kind == "int"


@dataclass(frozen=True, slots=True)
class All:
    """A bool that holds where all these literals do. As a condition it needs no ANDs."""

    literals: list[Lit]


@dataclass(frozen=True, slots=True)
class Angle:
    """2π·units/2^width. If it depends on a measurement, `units` is a `uint` of that width."""

    units: int | Word
    width: int


@dataclass(frozen=True, slots=True)
class Duration:
    seconds: Fraction = Fraction(0)
    ticks: Fraction = Fraction(0)  # in the device's unit, dt
    fixed: bool = True  # False if it has a stretch or the duration of gates in it


class Linear(NamedTuple):
    """`offset`, plus the weight of each of the circuit's bits that is 1."""

    offset: float
    weights: dict[int, float]


@dataclass(frozen=True, slots=True, eq=False)
class Varying:
    """A real or complex number, or a duration, that depends on measurements: a table, a sum, or both."""

    bits: tuple[int, ...]  # of the circuit
    # Gives the value for each assignment of the bits, in which the first is lowest. None for too many bits.
    table: Callable[[], list[Value]] | None
    linear: Linear | None
    pending: int = 0  # how deep the recursion through unevaluated tables goes when this one is evaluated


Number: TypeAlias = int | float | complex
Value: TypeAlias = Number | Word | All | Angle | Duration | Varying | list["Value"]


def check_width(width: float) -> None:
    if width > MAX_WIDTH:
        raise LimitError(f"over the limit of {MAX_WIDTH:,} bits in a classical value")


def describe(value: Value) -> str:
    if isinstance(value, Word) and value.kind == "bit":
        return "a bit string"
    if isinstance(value, Varying) and value.table and not value.linear:
        return describe(value.table()[0])
    for kind, name in (list, "an array"), (Duration, "a duration"), (Angle, "an angle"):
        if isinstance(value, kind):
            return name
    if isinstance(value, int | Word | All):
        return "an integer"
    return "a complex number" if isinstance(value, complex) else "a real number"


def measured_bits(value: Value) -> list[int]:
    """The bits of the circuit that a value depends on, each once."""
    match value:
        case Word(bits=literals) | All(literals=literals):
            return list(dict.fromkeys([bit_of(literal) for literal in literals if literal >= 0]))
        case Angle():
            return measured_bits(value.units)
        case Varying():
            return list(value.bits)
        case list():
            return list(dict.fromkeys(bit for item in value for bit in measured_bits(item)))
    return []


def known(value: Value) -> Value:
    """A word or an `All` as a Python number if it depends on no measurement. Any other value is unchanged."""
    if isinstance(value, All) and (FALSE in value.literals or max(value.literals, default=TRUE) < 0):
        return FALSE not in value.literals
    if isinstance(value, Word) and (number := word_value(value.bits)) is not None:
        if value.kind == "bool":
            return bool(number)
        sized = Sized(number, Type("int" if value.signed else "uint", len(value.bits)))
        return sized if value.typed else int(sized)
    return value


def same(a: Value, b: Value) -> bool:
    """Whether one value can stand for the other. Large angles may be equal as doubles, and differ."""
    if (
        isinstance(a, float)
        and abs(a) >= LARGE_ANGLE
        and getattr(a, "exact", None) != getattr(b, "exact", None)
    ):
        return False
    return a == b


def radians(units: int, width: int) -> float:
    return Symbolic(math.tau * (units / (1 << width)), (0, 2 * units, 1 << width))


def number(value: Value, use: str) -> Number:
    value = known(value)
    if isinstance(value, list | Duration):
        raise InputError(f"{use} must be a number, not {describe(value)}")
    if isinstance(value, Angle) and isinstance(value.units, int):
        return radians(value.units, value.width)
    if isinstance(value, Word | All | Angle | Varying):
        raise InputError(f"{use} cannot depend on a measurement")
    return value


def real(value: Value, use: str) -> float:
    result = number(value, use)
    if isinstance(result, complex):
        raise InputError(f"{use} must be real, not complex")
    if not math.isfinite(result):
        raise InputError(f"{use} is not a finite number")
    return result if isinstance(result, float) else float(result)


def integer(value: Value, use: str) -> int:
    result = number(value, use)
    # `floor` and `ceiling` give floats, and programs use them as sizes and bounds.
    if isinstance(result, complex) or result % 1 != 0:
        raise InputError(f"{use} must be an integer, not {describe(value)}")
    return int(result)


def word(value: Value, logic: Logic) -> Word:
    """The bits of a value. An integer of no particular type gets as few as hold it."""
    match value:
        case Word():
            return value
        case All():
            return Word([logic.all(value.literals)], "bool")
        case bool():
            return Word([TRUE if value else FALSE], "bool")
        case Sized():
            return Word(constant_word(value, value.type.bits), value.type.kind, typed=True)
        case int():
            width = value.bit_length() + (value <= 0)
            return Word(constant_word(value, width), "int" if value < 0 else "uint")
        case Angle(units=Word() as units):
            return units
        case Angle(units=int() as units):
            return Word(constant_word(units, value.width), "uint", typed=True)
    raise InputError(f"{describe(value)} has no bits to work on")


def type_of(value: Value) -> Type | None:
    """The type of a bit string, bool, `int` or `uint`. An integer literal and a result of arithmetic have none."""
    if isinstance(value, bool | All) or (isinstance(value, Word) and value.kind == "bool"):
        return Type("bool")
    if isinstance(value, Word) and (value.typed or value.kind == "bit"):
        return Type(value.kind, len(value.bits))
    return value.type if isinstance(value, Sized) else None


def untyped(value: Value) -> Value:
    """A bit string or a bool as the integer that it stands for, and an integer without its type."""
    if isinstance(value, Word):
        return known(Word(value.bits, "int" if value.signed else "uint", most=value.most))
    return int(value) if isinstance(value, int) else value


def widened(value: Value, logic: Logic) -> Value:
    """An integer of no particular type as an `int`, for the operations that depend on a width."""
    if not isinstance(value, int | Word) or type_of(value):
        return value
    source = word(value, logic)
    width = max(len(source.bits) + (not source.signed), DEFAULT_WIDTH)
    return known(Word(resized(source.bits, width, source.signed), "int", typed=True))


def narrow_width(value: Value) -> int | None:
    """The width of a `uint` or of several bits, if it is less than the default."""
    of = type_of(value)
    if of and (of.kind == "uint" or (of.kind == "bit" and of.bits > 1)) and of.bits < DEFAULT_WIDTH:
        return of.bits
    return None


def fits(value: Value, width: int, signed: bool = False) -> bool:
    """Whether the value fits in this many bits, whatever is measured."""
    if isinstance(value, Word):
        bits = resized(value.bits, max(len(value.bits), width) + 1, value.signed)
        return all(bit == (bits[width - 1] if signed else FALSE) for bit in bits[width:])
    if not isinstance(value, int):
        return True
    return value >> (width - 1) in (0, -1) if signed else value >> width == 0


def upper_bound(value: Word) -> int | None:
    """The most that a word can be; None if it can be negative."""
    if value.most is not None or (value.signed and value.bits[-1] != FALSE):
        return value.most
    return word_value([bit if bit == FALSE else TRUE for bit in value.bits])
