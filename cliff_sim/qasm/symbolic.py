"""Real numbers that remember their exact value, so that `(2**60 + 1) * pi` is half a turn."""

from __future__ import annotations

import math
from fractions import Fraction

from cliff_sim.circuit.angles import LARGE_ANGLE, in_half_turns, multiple_of_pi

_LONGEST_DENOMINATOR = 2048  # bits; a long loop would otherwise grow them without end


class Symbolic(float):
    """Exactly `rational + half_turns·π`.

    As a float it is what arithmetic on doubles gives, as in the scanner. The exact value is used only where the
    double is a large angle, or would be a difference of large ones.
    """

    rational: Fraction
    half_turns: Fraction

    def __new__(cls, value: float, rational: Fraction | int, half_turns: Fraction | int) -> Symbolic:
        self = super().__new__(cls, value)
        self.rational, self.half_turns = Fraction(rational), Fraction(half_turns)
        return self

    def __neg__(self) -> float:
        return Symbolic(-float(self), -self.rational, -self.half_turns)

    def __add__(self, other: float) -> float:
        if not (exact := _exact(other)):
            return float(self) + other
        rational, half_turns = self.rational + exact[0], self.half_turns + exact[1]
        if max(abs(self), abs(other)) < LARGE_ANGLE:
            return _made(float(self) + float(other), rational, half_turns)
        return _made(float(rational) + float(half_turns) * math.pi, rational, half_turns)

    def __sub__(self, other: float) -> float:
        return self + -other

    def __rsub__(self, other: float) -> float:
        return -self + other

    def __mul__(self, other: float) -> float:
        if not (exact := _exact(other)):
            return float(self) * other
        (rational, half_turns), product = exact, float(self) * float(other)
        if half_turns and self.half_turns:
            return product
        return _made(
            product, self.rational * rational, self.rational * half_turns + self.half_turns * rational
        )

    def __truediv__(self, other: float) -> float:
        exact, quotient = _exact(other), float(self) / _plain(other)
        if not exact or exact[1] or not exact[0]:
            return quotient
        return _made(quotient, self.rational / exact[0], self.half_turns / exact[0])

    __radd__ = __add__
    __rmul__ = __mul__


PI = Symbolic(math.pi, 0, 1)


def ratio(top: int, bottom: int) -> float:
    return Symbolic(top / bottom, Fraction(top, bottom), 0)


def recognised(value: float) -> float:
    """A double from the scanner, as the simple multiple of π that it stands for if there is one."""
    factor = multiple_of_pi(value) if 0 < abs(value) < 1e300 else None
    return value if factor is None else Symbolic(value, 0, Fraction(factor))


def remainder(a: float, b: float) -> float:
    """C's `fmod`."""
    if (
        isinstance(a, Symbolic)
        and isinstance(b, Symbolic)
        and abs(a) >= LARGE_ANGLE
        and not (a.rational or b.rational)
    ):
        half_turns = a.half_turns - b.half_turns * int(a.half_turns / b.half_turns)
        return Symbolic(float(half_turns) * math.pi, 0, half_turns)
    return math.fmod(a, b)


def reduced(radians: float) -> float:
    """The same angle up to a multiple of 4π, with all its digits if it is large."""
    if abs(radians) < LARGE_ANGLE or not isinstance(radians, Symbolic):
        return float(radians)
    return math.pi * (float(radians.half_turns % 4) + in_half_turns(float(radians.rational)))


def _plain(number: float) -> float:
    return float(number) if isinstance(number, Symbolic) else number


def _exact(number: object) -> tuple[Fraction, Fraction] | None:
    """A double counts as the shortest decimal that rounds to it, which is how it was typed."""
    if isinstance(number, Symbolic):
        return number.rational, number.half_turns
    if isinstance(number, int):
        return Fraction(int(number)), Fraction(0)
    if isinstance(number, float) and math.isfinite(number):
        return Fraction(int(number) if number.is_integer() else repr(number)), Fraction(0)
    return None


def _made(value: float, rational: Fraction, half_turns: Fraction) -> float:
    too_long = max(rational.denominator, half_turns.denominator).bit_length() > _LONGEST_DENOMINATOR
    return value if too_long or not math.isfinite(value) else Symbolic(value, rational, half_turns)
