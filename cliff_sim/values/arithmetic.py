"""Sums and products of the kernels' results, exact for as long as all operands are."""

from __future__ import annotations

import math
from typing import NamedTuple

from cliff_sim.values.amplitude import Amplitude, Cyclotomic, split, unit
from cliff_sim.values.probability import Probability

# A sum this much smaller than its terms is rounding noise; `Rounded` in number.h agrees.
NOISE = 2.0**-42


class Number(NamedTuple):
    """factor · √2^root2, where root2 is even."""

    factor: Cyclotomic | complex
    root2: int = 0

    @property
    def is_zero(self) -> bool:
        return not (any(self.factor) if isinstance(self.factor, tuple) else self.factor)

    def amplitude(self, half_turns: float = 0.0) -> Amplitude:
        return Amplitude(self.factor, self.root2, half_turns)

    def probability(self) -> Probability:
        """This number, known to be a probability."""
        mantissa, exponent = self._split()
        if exponent > 0:  # 1, or more by rounding
            return Probability(1)
        return Probability(max(mantissa.real, 0), exponent)

    def plus(self, other: Number) -> Number:
        if self.is_zero or other.is_zero:
            return other if self.is_zero else self
        if isinstance(self.factor, tuple) and isinstance(other.factor, tuple):
            root2 = min(self.root2, other.root2)
            up, other_up = (self.root2 - root2) // 2, (other.root2 - root2) // 2
            a, b, c, d = ((x << up) + (y << other_up) for x, y in zip(self.factor, other.factor, strict=True))
            return Number((a, b, c, d), root2)
        (first, high), (second, low) = sorted((self._split(), other._split()), key=lambda pair: -pair[1])
        total = first + second * math.ldexp(1, low - high)
        return Number(total if abs(total) >= NOISE * abs(first) else 0j, 2 * high)

    def minus(self, other: Number) -> Number:
        return self.plus(other.times(scalar(0, 4)))

    def times(self, other: Number) -> Number:
        if self.is_zero or other.is_zero:
            return ZERO
        if isinstance(self.factor, tuple) and isinstance(other.factor, tuple):
            (p, q, r, s), (w, x, y, z) = self.factor, other.factor
            product = (
                p * w - q * z - r * y - s * x,
                p * x + q * w - r * z - s * y,
                p * y + q * x + r * w - s * z,
                p * z + q * y + r * x + s * w,
            )
            return Number(product, self.root2 + other.root2)
        (first, exponent), (second, other_exponent) = self._split(), other._split()
        return Number(first * second, 2 * (exponent + other_exponent))

    def turned(self, half_turns: float) -> Number:
        if (4 * half_turns).is_integer():
            return self.times(scalar(0, int(4 * half_turns)))
        return self.times(Number(unit(half_turns)))

    def _split(self) -> tuple[complex, int]:
        """A mantissa of magnitude near 1, and its power of two."""
        mantissa, exponent = split(self.amplitude())
        shift = math.frexp(abs(mantissa))[1]
        return mantissa * math.ldexp(1, -shift), exponent + shift


ZERO = Number((0, 0, 0, 0))
ONE = Number((1, 0, 0, 0))


def scalar(root2: int, eighths: int = 0) -> Number:
    """√2^root2 · ω^eighths."""
    factor = (0, 1, 0, -1) if root2 % 2 else (1, 0, 0, 0)
    for _ in range(eighths % 8):
        factor = (-factor[3], factor[0], factor[1], factor[2])
    return Number(factor, root2 - root2 % 2)


def squared(amplitude: Amplitude) -> Probability:
    """The squared magnitude, rounded once if the amplitude is exact."""
    factor = amplitude._factor
    if isinstance(factor, tuple):
        conjugate = Number((factor[0], -factor[3], -factor[2], -factor[1]))
    else:
        conjugate = Number(factor.conjugate())
    return Number(factor, 2 * amplitude._root2).times(conjugate).probability()
