"""The operators and built-in functions of OpenQASM 3.

The type of a result is decided here, once for known and for measured operands. Its value is computed exactly, by
Python or by `integers`, and is then cast to that type.
"""

import cmath
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from cliff_sim.circuit.logic import (
    FALSE,
    Lit,
    Logic,
    literal_of,
    negated,
)
from cliff_sim.formats.qasm import integers, symbolic, values, varying
from cliff_sim.formats.qasm.casts import angle_of, cast, conjunction
from cliff_sim.formats.qasm.values import (
    DEFAULT_WIDTH,
    All,
    Angle,
    Duration,
    Number,
    Type,
    Value,
    Varying,
    Word,
    describe,
    known,
    measured_bits,
    type_of,
)
from cliff_sim.support.errors import InputError

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
BITWISE, SHIFTS = ("&", "|", "^"), ("<<", ">>")
_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    **COMPARISONS,
    "&": operator.and_, "|": operator.or_, "^": operator.xor, "<<": operator.lshift, ">>": operator.rshift,
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow,
    "%": symbolic.remainder,
}  # fmt: skip
_ANALYTIC = {
    "sin": "sin", "cos": "cos", "tan": "tan", "exp": "exp", "log": "log", "ln": "log", "sqrt": "sqrt",
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "asin": "asin", "acos": "acos", "atan": "atan",
}  # fmt: skip
_OTHER_FUNCTIONS: dict[str, Callable[[Any], Number]] = {
    "real": lambda number: number if isinstance(number, float) else float(number.real),
    "imag": lambda number: float(number.imag),
    "ceiling": lambda number: float(math.ceil(values.real(number, "the argument of 'ceiling'"))),
    "floor": lambda number: float(math.floor(values.real(number, "the argument of 'floor'"))),
    # Qiskit writes these three in its parameters.
    "abs": abs,
    "conj": lambda number: number.conjugate() if isinstance(number, complex) else number,
    "sign": lambda number: number / abs(number) if number else 0.0,
}
# The number of arguments of each built-in function.
FUNCTIONS = {
    **dict.fromkeys([*_ANALYTIC, *_OTHER_FUNCTIONS, "popcount"], 1),
    **dict.fromkeys(["mod", "pow", "rotl", "rotr"], 2),
}
_PREFERRED_KINDS = ("int", "bool", "uint", "bit")  # among types of one width, the last one wins


def unary(symbol: str, value: Value, logic: Logic) -> Value:
    if symbol == "!":
        if isinstance(value, Word):
            return known(All(list(map(negated, value.bits))))
        return known(All([negated(logic.all(conjunction(value, logic)))]))
    if symbol == "-":
        scales = isinstance(value, Angle | Duration | Varying | float)
        return binary("*", value, -1, logic) if scales else binary("-", 0, value, logic)
    source = values.word(value, logic)
    if not isinstance(value, Angle) and not type_of(value):
        source = Word([*source.bits, source.bits[-1] if source.signed else FALSE], "int")
    return _like(value, Word(list(map(negated, source.bits)), source.kind, source.typed), logic)


def binary(symbol: str, a: Value, b: Value, logic: Logic) -> Value:
    if isinstance(a, int | Word | All) and isinstance(b, int | Word | All):
        return _on_integers(symbol, a, b, logic)
    if isinstance(a, int | float) and isinstance(b, int | float):
        return _on_numbers(symbol, a, b)
    if isinstance(a, list) or isinstance(b, list):
        raise InputError(f"'{symbol}' does not apply to an array")
    if (isinstance(a, Angle) or isinstance(b, Angle)) and (
        result := _on_angles(symbol, a, b, logic)
    ) is not None:
        return result
    if measured_bits([a, b]):
        return _on_measured_reals(symbol, a, b, logic)
    if isinstance(a, Duration) or isinstance(b, Duration):
        return _on_durations(symbol, a, b)
    return _on_numbers(symbol, values.number(a, "an operand"), values.number(b, "an operand"))


def function(name: str, arguments: list[Value], logic: Logic) -> Value:
    value = arguments[0]
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", value, arguments[1], logic)
    if name == "popcount":
        return known(Word(logic.count(values.word(values.widened(value, logic), logic).bits), "uint"))
    if name in ("rotl", "rotr"):
        return _rotated(value, arguments[1] if name == "rotr" else unary("-", arguments[1], logic), logic)
    if measured_bits(value):
        return varying.tabulated(lambda each: function(name, [each], logic), [value], logic)
    number = values.number(value, f"the argument of '{name}'")
    if name in _OTHER_FUNCTIONS:
        return _OTHER_FUNCTIONS[name](number)
    try:
        result: Number = getattr(cmath if isinstance(number, complex) else math, _ANALYTIC[name])(number)
    except ValueError:
        raise InputError(f"'{name}' is not defined at this argument") from None
    return result


def declared_type(value: Value) -> Type | None:
    """The operand's type, or None for an integer of the default width, which adapts to the other operand."""
    of = type_of(value)
    return of if of and (of.bits != DEFAULT_WIDTH or of.kind == "bit") else None


def _bitwise_type(symbol: str, a: Value, b: Value) -> Type | None:
    """The wider operand's type, if it is sure to hold the result."""
    types = [of for of in map(declared_type, (a, b)) if of] or [of for of in map(type_of, (a, b)) if of]
    if not types:
        return None
    widest = max(types, key=lambda of: (of.bits, _PREFERRED_KINDS.index(of.kind)))
    signed = widest.kind == "int"

    def holds(value: Value) -> bool:
        if of := declared_type(value):
            return signed if of.kind == "int" else of.bits + signed <= widest.bits
        return values.fits(value, widest.bits, signed)

    return widest if (symbol == "&" and not signed) or (holds(a) and holds(b)) else None


def _on_integers(symbol: str, a: int | Word | All, b: int | Word | All, logic: Logic) -> Value:
    if symbol in ("==", "!="):
        equal = _equal(a, b, logic)
        return equal if symbol == "==" else unary("!", equal, logic)
    of = _bitwise_type(symbol, a, b) if symbol in BITWISE else None
    if symbol in SHIFTS and (own := type_of(a)) and own.kind in ("bit", "uint"):
        of = own  # which drops what is shifted out; any other integer grows, until it is stored
    result: Value
    first, second = known(a), known(b)
    if isinstance(first, int) and isinstance(second, int):
        distance = min(second, of.bits) if of and symbol in SHIFTS else second
        result = _on_numbers(symbol, int(first), int(distance))
    else:
        result = _on_words(symbol, values.word(a, logic), values.word(b, logic), of, logic)
    return cast(result, of, logic) if of else known(result)


def _on_words(symbol: str, a: Word, b: Word, of: Type | None, logic: Logic) -> Value:
    if symbol in COMPARISONS:
        return integers.compare(symbol, a, b, logic)
    if symbol in SHIFTS:
        return integers.shifted(symbol, a, b, logic, of.bits if of else None)
    if symbol == "**" and integers.can_be_negative(b):  # which gives a real number
        return varying.tabulated(partial(binary, symbol, logic=logic), [a, b], logic)
    return integers.compute(symbol, a, b, logic)


def _equal(a: int | Word | All, b: int | Word | All, logic: Logic) -> Value:
    if isinstance(a, int) and isinstance(b, int):
        return a == b
    first, second = values.word(a, logic), values.word(b, logic)
    if second.from_bits and (not first.from_bits or len(second.bits) < len(first.bits)):
        first, second = second, first
    if not first.from_bits or (second.from_bits and len(second.bits) == len(first.bits)):
        return integers.compare("==", first, second, logic)
    # The specification's examples test `int[2](c) == 3` for "11", so such a cast also equals its unsigned value.
    unsigned = integers.compare("==", Word(first.bits, "uint"), second, logic)
    if not integers.can_be_negative(second):
        return unsigned
    signed = integers.compare("==", first, second, logic)
    if unsigned is False:
        return signed
    return known(All([logic.any(logic.all(conjunction(each, logic)) for each in (signed, unsigned))]))


def _rotated(value: Value, distance: Value, logic: Logic) -> Value:
    """The value's bits, rotated to the right."""
    source = values.word(values.widened(value, logic), logic)

    def rotated(bits: list[Lit], by: int) -> list[Lit]:
        cut = by % max(len(bits), 1)
        return bits[cut:] + bits[:cut]

    sum_ = varying.linear(distance, logic) if isinstance(distance, Word | All) else None
    bits = rotated(source.bits, values.integer(sum_.offset if sum_ else distance, "a rotation"))
    for bit, weight in sum_.weights.items() if sum_ else ():
        bits = logic.select(literal_of(bit), rotated(bits, int(weight)), bits)
    return _like(value, Word(bits, source.kind, source.typed), logic)


def _like(original: Value, result: Word, logic: Logic) -> Value:
    """The result of working on a value's bits, as the same kind of value."""
    if isinstance(original, Angle):
        return angle_of(result, original.width, logic)
    return result if result.kind == "bit" else known(result)


def _on_numbers(symbol: str, a: Any, b: Any) -> Value:
    whole = isinstance(a, int) and isinstance(b, int)
    if symbol in ("/", "%") and b == 0:
        raise InputError("division by zero")
    if symbol in ("/", "%") and whole:
        quotient = abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)  # toward zero, as in C
        return int(quotient if symbol == "/" else a - quotient * b)
    if whole and symbol in SHIFTS and b < 0:
        raise InputError("a shift cannot be negative")
    if whole and symbol in ("<<", "*", "**"):
        size, other = a.bit_length(), b.bit_length()
        values.check_width(
            size + b if symbol == "<<" else size + other if symbol == "*" else (size - 1) * max(b, 0)
        )
    try:
        result: Value = _ON_NUMBERS[symbol](a, b)
    except (TypeError, ValueError):
        raise InputError(f"'{symbol}' does not apply to {describe(a)} and {describe(b)}") from None
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    return result


def _on_measured_reals(symbol: str, a: Value, b: Value, logic: Logic) -> Value:
    apply, sum_ = partial(binary, symbol, logic=logic), None
    if symbol in ("+", "-", "*", "/") and (x := varying.linear(a, logic)) and (y := varying.linear(b, logic)):
        if symbol in ("+", "-"):
            sum_ = varying.added(x, y if symbol == "+" else varying.scaled(y, operator.neg))
        elif symbol == "*" and not (x.weights and y.weights):
            terms, factor = (x, y.offset) if x.weights else (y, x.offset)
            sum_ = varying.scaled(terms, lambda weight: weight * factor)
        elif not y.weights and y.offset:
            sum_ = varying.scaled(x, lambda weight: weight / y.offset)
    return varying.summed(sum_, apply, [a, b]) if sum_ else varying.tabulated(apply, [a, b], logic)


def _on_durations(symbol: str, a: Value, b: Value) -> Value:
    """Arithmetic on durations is exact, so that 1us is ten times 100ns."""
    if isinstance(a, Duration) and isinstance(b, Duration):
        if symbol in ("+", "-"):
            apply = _ON_NUMBERS[symbol]
            return Duration(apply(a.seconds, b.seconds), apply(a.ticks, b.ticks), a.fixed and b.fixed)
        if symbol == "/" or symbol in COMPARISONS:
            if not (a.fixed and b.fixed) or ((a.ticks or b.ticks) and (a.seconds or b.seconds)):
                raise InputError("only a device could tell how these durations compare")
            result: Any = _on_numbers(symbol, a.seconds + a.ticks, b.seconds + b.ticks)
            return symbolic.ratio(*result.as_integer_ratio()) if symbol == "/" else bool(result)
    elif symbol == "*" or (symbol == "/" and isinstance(a, Duration)):
        duration, other = (a, b) if isinstance(a, Duration) else (b, a)
        assert isinstance(duration, Duration)
        factor: Any = symbolic.as_fraction(values.real(other, "a factor"))
        factor = _on_numbers(symbol, Fraction(1), factor)
        return replace(duration, seconds=duration.seconds * factor, ticks=duration.ticks * factor)
    raise InputError(f"'{symbol}' does not apply to {describe(a)} and {describe(b)}")


def _on_angles(symbol: str, a: Value, b: Value, logic: Logic) -> Value | None:
    """Angles wrap around like unsigned integers. None where they count as real numbers instead."""
    width = max(each.width for each in (a, b) if isinstance(each, Angle))
    other = b if isinstance(a, Angle) else a
    if isinstance(other, Angle):
        applies = symbol not in ("*", "**", *SHIFTS)
    elif symbol in COMPARISONS or (symbol in BITWISE and isinstance(other, Word) and other.kind == "bit"):
        a, b = (cast(each, Type("angle", width), logic) for each in (a, b))
        applies = True
    else:
        scalings = ("*", "/", *SHIFTS) if isinstance(a, Angle) else ("*",)
        applies = symbol in scalings and isinstance(other, int | Word | All)
    if not applies:
        return None
    first, second = (
        known(values.word(cast(each, Type("angle", width), logic), logic))
        if isinstance(each, Angle)
        else each
        for each in (a, b)
    )
    result = binary(symbol, first, second, logic)
    if symbol in COMPARISONS or (symbol == "/" and isinstance(b, Angle)):
        return result
    return angle_of(result, width, logic)
