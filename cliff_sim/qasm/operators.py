"""The operators and built-in functions of OpenQASM 3, on known and on measured values."""

import cmath
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cliff_sim.circuit.logic import FALSE, Logic, resized
from cliff_sim.errors import InputError, LimitError
from cliff_sim.qasm import values
from cliff_sim.qasm.values import All, Angle, Duration, Number, Sized, Type, Value, Word, describe, known

MAX_PRODUCT_WIDTH = 256  # bits in a product or quotient of measured values, which takes their square in ANDs

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_BITWISE = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    **COMPARISONS,
    **_BITWISE,
    **_ARITHMETIC,
    "%": math.fmod,
}
_PLAIN = {bool, int, float, complex, Sized}
_ANALYTIC = {
    "sin": "sin", "cos": "cos", "tan": "tan", "exp": "exp", "log": "log", "ln": "log", "sqrt": "sqrt",
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "asin": "asin", "acos": "acos", "atan": "atan",
}  # fmt: skip
# The number of arguments of each built-in function.
FUNCTIONS = {
    **dict.fromkeys([*_ANALYTIC, "ceiling", "floor", "popcount", "real", "imag"], 1),
    **dict.fromkeys(["mod", "pow", "rotl", "rotr"], 2),
}


def unary(symbol: str, value: Value, logic: Logic) -> Value:
    if symbol == "!":
        if isinstance(value, Word):
            return known(All([bit ^ 1 for bit in value.bits]))
        return known(All([logic.all(values.conjunction(value, logic)) ^ 1]))
    if symbol == "-":
        return (
            binary("*", value, -1, logic)
            if isinstance(value, Angle | Duration)
            else binary("-", 0, value, logic)
        )
    source = values.word(value, logic)
    if source.kind in ("int", "uint") and not source.typed:
        source = Word(resized(source.bits, len(source.bits) + 1, source.signed), "int")
    return _like(value, replace(source, bits=[bit ^ 1 for bit in source.bits], from_bits=False))


def binary(symbol: str, a: Value, b: Value, logic: Logic) -> Value:
    if type(a) not in _PLAIN or type(b) not in _PLAIN:
        if isinstance(a, list) or isinstance(b, list):
            raise InputError(f"'{symbol}' does not apply to an array")
        if isinstance(a, Duration) or isinstance(b, Duration):
            return _on_durations(symbol, a, b)
        if isinstance(a, Angle) or isinstance(b, Angle):
            return _on_angles(symbol, a, b, logic)
        keeps_bits = symbol in _BITWISE or symbol in ("==", "!=")
        if not keeps_bits or isinstance(a, float | complex) or isinstance(b, float | complex):
            a, b = known(a), known(b)
        if isinstance(a, Word | All) or isinstance(b, Word | All):
            if isinstance(a, float | complex) or isinstance(b, float | complex):
                raise InputError("a real number cannot depend on a measurement")
            return _on_words(symbol, values.word(a, logic), values.word(b, logic), logic)
    return _on_numbers(symbol, a, b)


def function(name: str, arguments: list[Value], logic: Logic) -> Value:
    value = arguments[0]
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", value, arguments[1], logic)
    if name == "popcount":
        return known(Word(logic.count(values.word(values.widened(value, logic), logic).bits), "uint"))
    if name in ("rotl", "rotr"):
        source = values.word(values.widened(value, logic), logic)
        distance = values.integer(arguments[1], "a rotation")
        cut = (distance if name == "rotr" else -distance) % max(len(source.bits), 1)
        return _like(value, replace(source, bits=source.bits[cut:] + source.bits[:cut]))
    use = f"the argument of '{name}'"
    number = values.number(value, use)
    if name in ("real", "imag"):
        return float(getattr(number, name))
    if name in ("ceiling", "floor"):
        return float((math.ceil if name == "ceiling" else math.floor)(values.real(number, use)))
    try:
        result: Number = getattr(cmath if isinstance(number, complex) else math, _ANALYTIC[name])(number)
    except ValueError:
        raise InputError(f"'{name}' is not defined at this argument") from None
    return result


def _like(original: Value, result: Word) -> Value:
    """The result of working on a value's bits, as the same kind of value."""
    if isinstance(original, Angle):
        return Angle(values.integer(result, "an angle"), original.width)
    return result if result.kind == "bit" else known(result)


def _on_numbers(symbol: str, a: Any, b: Any) -> Value:
    integers = isinstance(a, int) and isinstance(b, int)
    if symbol in ("/", "%") and b == 0:
        raise InputError("division by zero")
    if symbol in ("/", "%") and integers:
        quotient = abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)  # toward zero, as in C
        return int(quotient if symbol == "/" else a - quotient * b)
    if integers and symbol in ("<<", ">>") and b < 0:
        raise InputError("a shift cannot be negative")
    if integers and symbol in ("<<", "*", "**"):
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
    if symbol in _BITWISE and isinstance(a, Sized):
        shift = symbol in ("<<", ">>")
        if (
            a.type.kind == "uint"
            if shift
            else isinstance(b, Sized) and (a.type.kind, a.type.bits) == (b.type.kind, b.type.bits)
        ):
            return Sized(values.integer(result, "a bitwise result"), a.type)
    return result


def _on_durations(symbol: str, a: Value, b: Value) -> Value:
    first, second = (v.seconds if isinstance(v, Duration) else values.real(v, "a factor") for v in (a, b))
    both = isinstance(a, Duration) and isinstance(b, Duration)
    if both and (symbol == "/" or symbol in COMPARISONS):
        if math.isnan(first + second):
            raise InputError("only a device could tell how these durations compare")
        return _on_numbers(symbol, first, second)
    if symbol in (("+", "-") if both else ("*", "/") if isinstance(a, Duration) else ("*",)):
        result = _on_numbers(symbol, first, second)
        assert isinstance(result, float)
        return Duration(result)
    raise InputError(f"'{symbol}' does not apply to {describe(a)} and {describe(b)}")


def _on_angles(symbol: str, a: Value, b: Value, logic: Logic) -> Value:
    """Angles wrap around like unsigned integers. With a real number they are real numbers."""
    a, b = known(a), known(b)
    width = max(v.width for v in (a, b) if isinstance(v, Angle))
    if isinstance(a, Angle) and isinstance(b, Angle):
        applies = symbol not in ("*", "**", "<<", ">>")
    else:
        scalings = ("*", "/", "<<", ">>") if isinstance(a, Angle) else ("*",)
        applies = symbol in scalings and (isinstance(a, int) or isinstance(b, int))
        if symbol in ("==", "!="):
            a, b = (values.cast(v, Type("angle", width), logic) for v in (a, b))
            applies = True
    if not applies:
        return _on_numbers(symbol, values.number(a, "an angle"), values.number(b, "an angle"))
    first, second = (v.steps << (width - v.width) if isinstance(v, Angle) else v for v in (a, b))
    result = _on_numbers(symbol, first, second)
    if symbol in COMPARISONS or (symbol == "/" and isinstance(b, Angle)):
        return result
    return Angle(values.integer(result, "an angle") % (1 << width), width)


def _on_words(symbol: str, a: Word, b: Word, logic: Logic) -> Value:
    if symbol in ("<<", ">>"):
        return _shifted(symbol, a, values.integer(b, "a shift"))
    if symbol in ("==", "!="):
        equal = All(logic.agreements(*_aligned(_as_written(a, b), _as_written(b, a))))
        return known(equal) if symbol == "==" else unary("!", equal, logic)
    if symbol in _BITWISE:
        gate = {"&": logic.both, "|": logic.either, "^": logic.xor}[symbol]
        strings = [len(v.bits) for v in (a, b) if v.kind == "bit"]
        bits = list(map(gate, *_aligned(a, b)))
        if strings and len(bits) == max(strings):
            return Word(bits)
        if (a.kind, len(a.bits), a.typed) == (b.kind, len(b.bits), b.typed):
            return known(Word(bits, a.kind, a.typed))
        return known(Word(bits, "int" if a.signed or b.signed else "uint"))
    a, b = _trimmed(a), _trimmed(b)
    kind = "int" if a.signed or b.signed else "uint"
    if symbol in COMPARISONS:
        difference = logic.subtract(*_aligned(*((a, b) if symbol in ("<", ">=") else (b, a)), spare=1))
        return known(All([difference[-1] ^ (symbol in ("<=", ">="))]))
    if symbol == "+":
        return known(Word(logic.add(*_aligned(a, b, spare=1)), kind))
    if symbol == "-":
        return known(Word(logic.subtract(*_aligned(a, b, spare=1)), "int"))
    if len(a.bits) + len(b.bits) > MAX_PRODUCT_WIDTH:
        raise LimitError(
            f"over the limit of {MAX_PRODUCT_WIDTH} bits in a product or quotient of measured values"
        )
    if symbol == "*":
        width = len(a.bits) + len(b.bits)
        return known(
            Word(logic.multiply(resized(a.bits, width, a.signed), resized(b.bits, width, b.signed)), kind)
        )
    if symbol == "**" or a.signed or b.signed:
        raise InputError(
            f"'{symbol}' is not supported on measured values{'' if symbol == '**' else ' with a sign'}"
        )
    if values.integer(b, "a divisor") == 0:
        raise InputError("division by zero")
    return known(Word(logic.divide(a.bits, b.bits)[symbol == "%"], "uint"))


def _as_written(value: Word, other: Word) -> Word:
    """The specification's examples test `int[2](c) == 3` for "11", so such a cast drops its sign there."""
    return Word(value.bits, "uint") if value.from_bits and not other.signed else value


def _trimmed(value: Word) -> Word:
    """The same number in as few bits as possible."""
    size = len(value.bits)
    if value.signed and value.bits[-1] != FALSE:
        while size > 1 and value.bits[size - 1] == value.bits[size - 2]:
            size -= 1
        return Word(value.bits[:size], "int")
    while size > 1 and value.bits[size - 1] == FALSE:
        size -= 1
    return Word(value.bits[:size], "uint")


def _aligned(a: Word, b: Word, spare: int = 0) -> tuple[list[int], list[int]]:
    """Both numbers in one width, with a sign bit if either has one."""
    width = max(len(a.bits) + (b.signed > a.signed), len(b.bits) + (a.signed > b.signed)) + spare
    return resized(a.bits, width, a.signed), resized(b.bits, width, b.signed)


def _shifted(symbol: str, value: Word, distance: int) -> Value:
    """A bit string or a `uint` keeps its width; another integer grows, until it is stored."""
    if distance < 0:
        raise InputError("a shift cannot be negative")
    width, keeps_width = len(value.bits), value.kind == "bit" or (value.kind == "uint" and value.typed)
    if symbol == ">>":
        bits = resized(value.bits, width + min(distance, width), value.signed)[min(distance, width) :]
    elif keeps_width:
        bits = ([FALSE] * min(distance, width) + value.bits)[:width]
    else:
        values.check_width(width + distance)
        bits = [FALSE] * distance + value.bits
    return _like(value, Word(bits, "uint" if value.kind == "bool" else value.kind, keeps_width))
