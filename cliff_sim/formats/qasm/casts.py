"""Conversions between the types of OpenQASM 3."""

import struct
from fractions import Fraction
from functools import partial

from cliff_sim.circuit.logic import (
    FALSE,
    TRUE,
    Lit,
    Logic,
    constant_word,
    literal_of,
    resized,
)
from cliff_sim.formats.qasm import symbolic, values, varying
from cliff_sim.formats.qasm.values import (
    All,
    Angle,
    Duration,
    Linear,
    Sized,
    Type,
    Value,
    Varying,
    Word,
    known,
)
from cliff_sim.support.errors import InputError

_WHOLE_UNITS = 1e-6  # a weight this close to a whole number of an angle's units is one
_DOUBLE_WIDTH = (
    48  # an angle wider than this is as fine as a double, so its weights may be rounded one by one
)


def conjunction(value: Value, logic: Logic) -> list[Lit]:
    """Literals that all hold where the value is true."""
    match value:
        case All():
            return value.literals
        case Word() | Angle():
            return [logic.any(values.word(value, logic).bits)]
        case Varying():
            return conjunction(cast(value, Type("bool"), logic), logic)
    return [TRUE if values.number(value, "a condition") else FALSE]


def zero(of: Type, logic: Logic) -> Value:
    if of.kind in ("duration", "stretch"):
        return Duration(fixed=of.kind == "duration")
    return cast(0, of, logic)


def cast(value: Value, to: Type, logic: Logic) -> Value:
    if isinstance(value, Varying) or (to.kind in ("float", "complex") and values.measured_bits(value)):
        return _cast_varying(value, to, logic)
    if isinstance(value, list) or isinstance(value, Duration) != (to.kind in ("duration", "stretch")):
        raise InputError(f"cannot convert {values.describe(value)} to {to}")
    match to.kind:
        case "bool":
            return known(Word([logic.all(conjunction(value, logic))], "bool"))
        case "bit":
            values.check_width(to.bits)
            source = values.word(value, logic)
            if source.kind == "bit" and len(source.bits) not in (1, to.bits):
                raise InputError(f"cannot convert bit[{len(source.bits)}] to {to}")
            return Word(resized(source.bits, to.bits, source.signed))
        case "int" | "uint":
            if isinstance(value, Word | All | Angle):
                return _integer(values.word(value, logic), to)
            return Sized(value if isinstance(value, int) else int(values.real(value, "an integer")), to)
        case "float":
            return _rounded(values.real(value, "a float"), to)
        case "complex":
            return complex(values.number(value, "a complex number"))
        case "angle":
            return _angle(value, to.bits, logic)
    return value


def angle_of(units: Value, width: int, logic: Logic) -> Angle:
    """The angle of this many units, which wrap around."""
    wrapped = cast(units, Type("uint", width), logic)
    assert isinstance(wrapped, int | Word)
    return Angle(wrapped if isinstance(wrapped, Word) else int(wrapped), width)


def _integer(source: Word, to: Type) -> Value:
    bits, signed = resized(source.bits, to.bits, source.signed), to.kind == "int"
    most = source.most if source.most is not None and values.fits(source.most, to.bits - signed) else None
    if signed and source.kind == "bit" and bits[-1] != FALSE:
        return Word(bits, "int", typed=True, from_bits=True)
    return known(Word(bits, to.kind, typed=True, most=most))


def _cast_varying(value: Value, to: Type, logic: Logic) -> Value:
    convert, sum_ = partial(cast, to=to, logic=logic), varying.linear(value, logic)
    if sum_ and to.kind == "float" and to.width not in (16, 32):
        return value if isinstance(value, Varying) else varying.summed(sum_, convert, [value])
    if sum_ and to.kind == "angle" and (angle := _angle_by_adding(sum_, to.bits, logic)):
        return angle
    return varying.tabulated(convert, [value], logic)


def _rounded(value: float, to: Type) -> float:
    if to.width not in (16, 32):
        return value
    layout = "e" if to.width == 16 else "f"
    return float(struct.unpack(layout, struct.pack(layout, value))[0])


def _angle(value: Value, width: int, logic: Logic) -> Value:
    """The nearest angle of this width; a tie goes to the even one."""
    if isinstance(value, Word) and value.kind == "bit":
        value = angle_of(value, len(value.bits), logic)
    if isinstance(value, Angle):
        bits, dropped = values.word(value, logic).bits, value.width - width
        if dropped <= 0:
            return angle_of(Word([FALSE] * -dropped + bits), width, logic)
        up = logic.both(bits[dropped - 1], logic.any([*bits[: dropped - 1], bits[dropped]]))
        return angle_of(Word(logic.add(bits[dropped:], [FALSE] * width, up)), width, logic)
    if values.measured_bits(value):
        return _cast_varying(value, Type("angle", width), logic)
    return Angle(round(_units(value, width)) % (1 << width), width)


def _units(radians: Value, width: int) -> Fraction:
    return symbolic.turns(values.real(radians, "an angle")) * (1 << width)


def _angle_by_adding(sum_: Linear, width: int, logic: Logic) -> Angle | None:
    """A weighted sum as an angle, if each weight is a whole number of units, so that all values round alike."""
    offset = _units(sum_.offset, width)
    weights = {bit: _units(weight, width) for bit, weight in sum_.weights.items()}
    whole = offset.denominator != 2 and all(abs(w - round(w)) <= _WHOLE_UNITS for w in weights.values())
    if not whole and (width <= _DOUBLE_WIDTH or len(weights) <= varying.MAX_TABLE_BITS):
        return None
    total = constant_word(round(offset), width)
    for bit, weight in weights.items():
        total = logic.add(
            total, [logic.both(digit, literal_of(bit)) for digit in constant_word(round(weight), width)]
        )
    return angle_of(Word(total), width, logic)
