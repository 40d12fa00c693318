"""What the operators of an `Amplitude` compute. Results are exact if they have a closed form of a modest size, and
otherwise round as doubles do, but with an unbounded exponent.

The engines use `arithmetic.py` instead, whose sums take rounding noise for zero.
"""

from __future__ import annotations

import cmath
import math
import sys
from typing import TypeAlias

from cliff_sim.values import cyclotomic
from cliff_sim.values.cyclotomic import ONE, ZERO, Cyclotomic

# (factor, root2, half_turns) is factor · √2^root2 · exp(iπ·half_turns). A complex factor has been rounded.
Scaled: TypeAlias = tuple[Cyclotomic | complex, int, float]

# Any double is a dyadic fraction; only one of so few bits is known to be the number that was meant.
SHORT_BITS = 20

_MOST_EXACT_BITS = 1 << 12  # in an integer of a result
_HALF_ROOT = math.sqrt(0.5)
_EIGHTH_ROOTS = [(1 + 0j, complex(_HALF_ROOT, _HALF_ROOT))[k % 2] * 1j ** (k // 2) for k in range(8)]
_EXACT_ZERO: Scaled = (ZERO, 0, 0.0)


def unit(half_turns: float) -> complex:
    """exp(iπ·half_turns), with exact zeros and ones at the multiples of π/4."""
    eighths = 4 * half_turns
    if eighths == int(eighths):
        return _EIGHTH_ROOTS[int(eighths) % 8]
    return cmath.exp(1j * math.pi * math.remainder(half_turns, 2))


def shifted(mantissa: complex, exponent: int) -> complex:
    return complex(math.ldexp(mantissa.real, exponent), math.ldexp(mantissa.imag, exponent))


def split(x: Scaled) -> tuple[complex, int]:
    """A mantissa within a double's range, and the power of two that scales it."""
    factor, root2, half_turns = x
    exponent, odd = divmod(root2, 2)
    if not isinstance(factor, tuple):
        return factor * (math.sqrt(2) if odd else 1) * unit(half_turns), exponent
    if 4 * half_turns == int(4 * half_turns):
        factor, half_turns = cyclotomic.times_omega(factor, int(4 * half_turns)), 0.0
    mantissa, shift = cyclotomic.approximately(cyclotomic.times_root2(factor) if odd else factor)
    return mantissa * unit(half_turns), exponent + shift


def normal(x: Scaled) -> tuple[complex, int]:
    """As `split`, with the larger part of the mantissa from 1/2 up to 1. Equal doubles give equal results."""
    mantissa, exponent = split(x)
    shift = math.frexp(max(abs(mantissa.real), abs(mantissa.imag)))[1]
    return (shifted(mantissa, -shift), exponent + shift) if mantissa else (0j, 0)


def exact_factor(x: Scaled) -> Cyclotomic | None:
    """None unless the number has a closed form."""
    return x[0] if isinstance(x[0], tuple) and not x[2] * (1 << SHORT_BITS) % 1 else None


def long_fraction(x: Scaled) -> tuple[int, int] | None:
    """n and k, if x is exactly n · 2^k with more bits than a double has. An `int` or a `Fraction` may equal it."""
    z, root2, half_turns = x
    if not isinstance(z, tuple) or any(z[1:]) or root2 % 2 or half_turns:
        return None
    return (z[0], root2 // 2) if z[0].bit_length() > sys.float_info.mant_dig else None


def of_number(number: int | complex) -> Scaled:
    """Integers are exact, and so are short doubles such as 0.5 and 3j."""
    if isinstance(number, int):
        twos = max((number & -number).bit_length() - 1, 0)
        return _bounded((number >> twos, 0, 0, 0), 2 * twos, 0.0)
    if not cmath.isfinite(number):
        raise ValueError(f"an Amplitude cannot hold {number}")
    mantissa, exponent = normal((number, 0, 0.0))
    whole = shifted(mantissa, SHORT_BITS)
    if whole.real % 1 or whole.imag % 1 or shifted(mantissa, exponent) != number:
        return number, 0, 0.0
    return _bounded((int(whole.real), 0, int(whole.imag), 0), 2 * (exponent - SHORT_BITS), 0.0)


def equal(x: Scaled, y: Scaled) -> bool:
    """Closed forms are compared exactly. Beside a rounded number, a closed form is rounded too."""
    if (first := exact_factor(x)) and (second := exact_factor(y)):
        return (first == second == ZERO) or (first == second and x[1] == y[1] and not (x[2] - y[2]) % 2)
    return equal_rounded(x, y)


def equal_rounded(x: Scaled, y: Scaled) -> bool:
    """As in Python, a long integer or fraction equals no rounded number, so that it can keep its own hash."""
    return normal(x) == normal(y) and not (long_fraction(x) or long_fraction(y))


def negated(x: Scaled) -> Scaled:
    z = x[0]
    return (
        (cyclotomic.times_omega(z, 4), x[1], x[2])
        if isinstance(z, tuple) and exact_factor(x)
        else _rounded(x, -1)
    )


def conjugate(x: Scaled) -> Scaled:
    if z := exact_factor(x):
        return cyclotomic.conjugate(z), x[1], -x[2]
    mantissa, exponent = split(x)
    return mantissa.conjugate(), 2 * exponent, 0.0


def part(x: Scaled, imaginary: bool) -> Scaled:
    """The real part, or the imaginary one."""
    if (z := exact_factor(x)) and not 4 * x[2] % 1:
        a, b, _, d = cyclotomic.times_omega(z, int(4 * x[2]) - 2 * imaginary)
        return (2 * a, b - d, 0, d - b), x[1] - 2, 0.0
    mantissa, exponent = split(x)
    return complex(mantissa.imag if imaginary else mantissa.real), 2 * exponent, 0.0


def add(x: Scaled, y: Scaled) -> Scaled:
    if ZERO in (x[0], y[0]):
        return y if x[0] == ZERO else x
    first, second, eighths = exact_factor(x), exact_factor(y), 4 * (y[2] - x[2])
    if first and second and not eighths % 1 and abs(x[1] - y[1]) <= 2 * _MOST_EXACT_BITS:
        total = cyclotomic.scaled_sum(first, x[1], cyclotomic.times_omega(second, int(eighths)), y[1])
        return _bounded(*total, x[2])
    (left, exponent), (right, other) = normal(x), normal(y)
    top = max(exponent, other) if left and right else exponent + other
    return shifted(left, exponent - top) + shifted(right, other - top), 2 * top, 0.0


def subtract(x: Scaled, y: Scaled) -> Scaled:
    return add(x, negated(y))


def multiply(x: Scaled, y: Scaled) -> Scaled:
    if ZERO in (x[0], y[0]):
        return _EXACT_ZERO
    if (first := exact_factor(x)) and (second := exact_factor(y)):
        return _bounded(cyclotomic.product(first, second), x[1] + y[1], x[2] + y[2])
    (left, exponent), (right, other) = normal(x), normal(y)
    return left * right, 2 * (exponent + other), 0.0


def divide(x: Scaled, y: Scaled) -> Scaled:
    if y[0] in (ZERO, 0):
        raise ZeroDivisionError("division by zero")
    if x[0] == ZERO:
        return _EXACT_ZERO
    first, second = exact_factor(x), exact_factor(y)
    if first and second and (found := cyclotomic.quotient(first, second)):
        return _bounded(found[0], found[1] + x[1] - y[1], x[2] - y[2])
    (left, exponent), (right, other) = normal(x), normal(y)
    return left / right if left != right else 1 + 0j, 2 * (exponent - other), 0.0


def power(x: Scaled, exponent: int) -> Scaled:
    one: Scaled = (ONE, 0, 0.0)
    result = one
    for bit in bin(abs(exponent))[2:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, x)
    return divide(one, result) if exponent < 0 else result


def _rounded(x: Scaled, sign: int = 1) -> Scaled:
    mantissa, exponent = split(x)
    return sign * mantissa, 2 * exponent, 0.0


def _bounded(z: Cyclotomic, root2: int, half_turns: float) -> Scaled:
    if z == ZERO:
        return _EXACT_ZERO
    if cyclotomic.bit_length(z) > _MOST_EXACT_BITS:
        return _rounded((z, root2, half_turns))
    z, root2, half_turns = cyclotomic.normalised(z, root2, half_turns)
    return z, root2, half_turns % 2
