"""Real numbers that remember their exact value, so that `(2**60 + 1) * pi` is exactly π modulo 2π."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

from cliff_sim.circuit.gates.angles import LARGE_ANGLE, in_half_turns, multiple_of_pi

_LONGEST_DENOMINATOR = 2048  # bits; a long loop would otherwise grow them without end

Exact = tuple[int, int, int]  # (a, b, d) is (a + b·π)/d. Fractions would take several times as long.


class Symbolic(float):
    """A number that is exactly a rational plus a rational multiple of π.

    As a float it is what arithmetic on doubles gives, as in the scanner. The exact value is used only where the
    double is a large angle, or would be a difference of large ones.
    """

    __slots__ = ("exact",)
    exact: Exact

    def __new__(cls, value: float, exact: Exact) -> Symbolic:
        self = super().__new__(cls, value)
        self.exact = exact
        return self

    def __neg__(self) -> float:
        a, b, d = self.exact
        return Symbolic(-float(self), (-a, -b, d))

    def __abs__(self) -> float:
        return -self if self < 0 else self

    def __add__(self, other: float) -> float:
        if not (exact := _exact(other)):
            return float(self) + other
        (a, b, d), (x, y, z) = self.exact, exact
        a, b, d = a * z + x * d, b * z + y * d, d * z
        small = max(abs(self), abs(other)) < LARGE_ANGLE
        return _made(float(self) + float(other) if small else a / d + b / d * math.pi, a, b, d)

    def __sub__(self, other: float) -> float:
        return self + -other

    def __rsub__(self, other: float) -> float:
        return -self + other

    def __mul__(self, other: float) -> float:
        if not (exact := _exact(other)):
            return float(self) * other
        (a, b, d), (x, y, z), product = self.exact, exact, float(self) * float(other)
        return product if b and y else _made(product, a * x, a * y + b * x, d * z)

    def __truediv__(self, other: float) -> float:
        exact, quotient = _exact(other), float(self) / _plain(other)
        (a, b, d), (x, y, z) = self.exact, exact or (0, 0, 1)
        if x and not y:
            return _made(quotient, a * z, b * z, d * x)
        return _made(quotient, b * z, 0, d * y) if y and not a and not x else quotient

    __radd__ = __add__
    __rmul__ = __mul__


PI = Symbolic(math.pi, (0, 1, 1))


def ratio(top: int, bottom: int) -> float:
    return _made(top / bottom, top, 0, bottom)


def as_fraction(number: float) -> Fraction:
    """A finite number exactly, or as the decimal that was typed."""
    a, b, d = _exact(number) or (0, 0, 1)
    return Fraction(a, d) if not b else Fraction(float(number))


def turns(radians: float) -> Fraction:
    """An angle in whole turns, exactly if it is a multiple of π."""
    if isinstance(radians, Symbolic) and not radians.exact[0]:
        return Fraction(radians.exact[1], 2 * radians.exact[2])
    return Fraction(in_half_turns(reduced(radians)) / 2)


def recognised(value: float) -> float:
    """A double from the scanner, as the simple multiple of π that it stands for if there is one."""
    factor = multiple_of_pi(value) if 0 < abs(value) < 1e300 else None
    return value if factor is None else Symbolic(value, (0, *factor.as_integer_ratio()))


def remainder(top: float, bottom: float) -> float:
    """C's `fmod`."""
    if isinstance(top, Symbolic) and isinstance(bottom, Symbolic) and abs(top) >= LARGE_ANGLE:
        (a, b, d), (x, y, z) = top.exact, bottom.exact
        if not a and not x:
            rest = Fraction(b, d) - Fraction(y, z) * int(Fraction(b * z, d * y))
            return Symbolic(float(rest) * math.pi, (0, *rest.as_integer_ratio()))
    return math.fmod(top, bottom)


def reduced(radians: float) -> float:
    """The same angle up to a multiple of 4π, with all its digits if it is large."""
    if abs(radians) < LARGE_ANGLE or not isinstance(radians, Symbolic):
        return float(radians)
    a, b, d = radians.exact
    return math.pi * (b % (4 * d) / d + in_half_turns(a / d))


def _plain(number: float) -> float:
    return float(number) if isinstance(number, Symbolic) else number


def _exact(number: object) -> Exact | None:
    """A double counts as the shortest decimal that rounds to it, which is how it was typed."""
    if isinstance(number, Symbolic):
        return number.exact
    if isinstance(number, int) or (isinstance(number, float) and number.is_integer()):
        return int(number), 0, 1
    if isinstance(number, float) and math.isfinite(number):
        top, bottom = Decimal(repr(number)).as_integer_ratio()
        return top, 0, bottom
    return None


def _made(value: float, a: int, b: int, d: int) -> float:
    common = math.gcd(a, b, d) * (-1 if d < 0 else 1)
    if (d // common).bit_length() > _LONGEST_DENOMINATOR or not math.isfinite(value):
        return value
    return Symbolic(value, (a // common, b // common, d // common))
