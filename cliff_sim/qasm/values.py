"""The types and values of OpenQASM 3, and the conversions between them."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import TypeAlias

from cliff_sim.circuit.logic import FALSE, TRUE, Logic, constant_word, resized, word_value
from cliff_sim.errors import InputError, LimitError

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

    bits: list[int]
    kind: str = "bit"  # or "bool", "int" or "uint"
    typed: bool = False  # an integer of a declared width; other results of arithmetic grow as they need
    from_bits: bool = False  # it is the result of casting a bit string

    @property
    def signed(self) -> bool:
        return self.kind == "int"


@dataclass(frozen=True, slots=True)
class All:
    """A bool that holds where all these literals do. As a condition it needs no ANDs."""

    literals: list[int]


@dataclass(frozen=True, slots=True)
class Angle:
    """2π·steps/2^width."""

    steps: int
    width: int

    def __float__(self) -> float:
        return math.tau * (self.steps / (1 << self.width))


@dataclass(frozen=True, slots=True)
class Duration:
    seconds: float  # NaN if only a device could tell


Number: TypeAlias = int | float | complex
Value: TypeAlias = Number | Word | All | Angle | Duration | list["Value"]


def check_width(width: float) -> None:
    if width > MAX_WIDTH:
        raise LimitError(f"over the limit of {MAX_WIDTH:,} bits in a classical value")


def describe(value: Value) -> str:
    if isinstance(value, Word | All):
        return "a bit string" if isinstance(value, Word) and value.kind == "bit" else "a measured value"
    for kind, name in (list, "an array"), (Duration, "a duration"), (Angle, "an angle"), (int, "an integer"):
        if isinstance(value, kind):
            return name
    return "a real number" if isinstance(value, float) else "a complex number"


def known(value: Value) -> Value:
    """A word as an integer, if no measurement has a say in it; anything else as it is."""
    if isinstance(value, All) and (FALSE in value.literals or max(value.literals, default=TRUE) < 0):
        return FALSE not in value.literals
    if isinstance(value, Word) and (number := word_value(value.bits)) is not None:
        if value.kind == "bool":
            return bool(number)
        sized = Sized(number, Type("int" if value.signed else "uint", len(value.bits)))
        return sized if value.typed else int(sized)
    return value


def number(value: Value, use: str) -> Number:
    value = known(value)
    if isinstance(value, Word | All):
        raise InputError(f"{use} cannot depend on a measurement")
    if isinstance(value, Angle):
        return float(value)
    if isinstance(value, list | Duration):
        raise InputError(f"{use} must be a number, not {describe(value)}")
    return value


def real(value: Value, use: str) -> float:
    result = number(value, use)
    if isinstance(result, complex):
        raise InputError(f"{use} must be real, not complex")
    if not math.isfinite(result):
        raise InputError(f"{use} is not a finite number")
    return float(result)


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
        case Angle():
            return Word(constant_word(value.steps, value.width), "uint", typed=True)
    raise InputError(f"{describe(value)} has no bits to work on")


def integer_type(value: Value) -> Type | None:
    """That of an `int` or a `uint`; a literal and a result of arithmetic have none."""
    if isinstance(value, Word) and value.typed and value.kind in ("int", "uint"):
        return Type(value.kind, len(value.bits))
    return value.type if isinstance(value, Sized) else None


def widened(value: Value, logic: Logic) -> Value:
    """An integer of no particular type as an `int`, for the operations that depend on a width."""
    is_integer = value.kind in ("int", "uint") if isinstance(value, Word) else type(value) is int
    if not is_integer or integer_type(value):
        return value
    source = word(value, logic)
    width = max(len(source.bits) + (not source.signed), DEFAULT_WIDTH)
    return known(Word(resized(source.bits, width, source.signed), "int", typed=True))


def narrow_width(value: Value) -> int | None:
    """The width of a `uint` or of several bits, if it is less than the default."""
    if isinstance(value, Word) and value.kind == "bit":
        return len(value.bits) if 1 < len(value.bits) < DEFAULT_WIDTH else None
    of = integer_type(value)
    return of.bits if of and of.kind == "uint" and of.bits < DEFAULT_WIDTH else None


def fits(value: Value, width: int) -> bool:
    """Whether it is sure to be an unsigned number of this many bits."""
    if isinstance(value, Word):
        return all(bit == FALSE for bit in value.bits[min(width, len(value.bits) - value.signed) :])
    return not isinstance(value, int) or value >> width == 0


def conjunction(value: Value, logic: Logic) -> list[int]:
    """Literals that all hold where the value is true."""
    match value:
        case All():
            return value.literals
        case Word():
            return [logic.any(value.bits)]
        case Angle():
            return [TRUE if value.steps else FALSE]
    return [TRUE if number(value, "a condition") else FALSE]


def zero(of: Type, logic: Logic) -> Value:
    return (
        Duration(math.nan if of.kind == "stretch" else 0)
        if of.kind in ("duration", "stretch")
        else cast(0, of, logic)
    )


def cast(value: Value, to: Type, logic: Logic) -> Value:
    if isinstance(value, list) or isinstance(value, Duration) != (to.kind in ("duration", "stretch")):
        raise InputError(f"cannot convert {describe(value)} to {to}")
    match to.kind:
        case "bool":
            return known(Word([logic.all(conjunction(value, logic))], "bool"))
        case "bit":
            check_width(to.bits)
            source = word(value, logic)
            if source.kind == "bit" and len(source.bits) not in (1, to.bits):
                raise InputError(f"cannot convert bit[{len(source.bits)}] to {to}")
            return Word(resized(source.bits, to.bits, source.signed))
        case "int" | "uint":
            if isinstance(value, Word | All):
                source = word(value, logic)
                result = Word(
                    resized(source.bits, to.bits, source.signed), to.kind, True, source.kind == "bit"
                )
                return result if result.from_bits else known(result)
            if isinstance(value, Angle):
                return Sized(value.steps, to)
            return Sized(value if isinstance(value, int) else int(real(value, "an integer")), to)
        case "float":
            return _rounded(real(value, "a float"), to)
        case "complex":
            return complex(number(value, "a complex number"))
        case "angle":
            return _angle(value, to.bits)
    return value


def _rounded(value: float, to: Type) -> float:
    if to.width not in (16, 32):
        return value
    layout = "e" if to.width == 16 else "f"
    return float(struct.unpack(layout, struct.pack(layout, value))[0])


def _angle(value: Value, width: int) -> Angle:
    if isinstance(value, Word) and value.kind == "bit":
        value = Angle(integer(value, "an angle"), len(value.bits))
    if isinstance(value, Angle):
        top, bottom = value.steps, 1 << value.width
    else:
        top, bottom = (real(value, "an angle") / math.tau).as_integer_ratio()
    steps, rest = divmod(top << width, bottom)
    steps += 2 * rest > bottom or (2 * rest == bottom and steps % 2)  # to the nearest, and ties to even
    return Angle(steps % (1 << width), width)
