"""The engines' sums and products of amplitudes, exact for as long as all operands are."""

from __future__ import annotations

import math

from cliff_sim.values.amplitude import Amplitude, split
from cliff_sim.values.cyclotomic import ONE, ZERO, Cyclotomic, conjugate, product, scaled_sum, times_omega
from cliff_sim.values.probability import Probability
from cliff_sim.values.scaled import unit

# A sum this much smaller than its terms is rounding noise; `Rounded` in values/number.h agrees.
NOISE = 2.0**-42


def plus(x: Amplitude, y: Amplitude) -> Amplitude:
    if not (x and y):
        return x or y
    first, second = _in_ring(x), _in_ring(y)
    if first and second:
        return Amplitude(*scaled_sum(first, x._root2, second, y._root2))
    (larger, high), (smaller, low) = sorted(map(_normal, (x, y)), key=lambda pair: -pair[1])
    total = larger + smaller * math.ldexp(1, low - high)
    return Amplitude(total if abs(total) >= NOISE * abs(larger) else 0j, 2 * high)


def minus(x: Amplitude, y: Amplitude) -> Amplitude:
    return plus(x, rotated(y, 1))


def times(x: Amplitude, y: Amplitude) -> Amplitude:
    if not (x and y):
        return Amplitude(ZERO)
    first, second = _in_ring(x), _in_ring(y)
    if first and second:
        return Amplitude(product(first, second), x._root2 + y._root2)
    (left, exponent), (right, other_exponent) = _normal(x), _normal(y)
    return Amplitude(left * right, 2 * (exponent + other_exponent))


def rotated(x: Amplitude, half_turns: float) -> Amplitude:
    """x · exp(iπ·half_turns). An exact amplitude stays exact."""
    return Amplitude(x._factor, x._root2, x._half_turns + half_turns)


def phase_factor(half_turns: float) -> Amplitude:
    """exp(iπ·half_turns), for a term of a sum. Unlike `rotated`, it keeps the digits of a tiny angle."""
    return Amplitude(ONE, 0, half_turns) if 4 * half_turns % 1 == 0 else Amplitude(unit(half_turns))


def as_probability(x: Amplitude) -> Probability:
    """A number that is known to be a probability."""
    mantissa, exponent = _normal(x)
    if x and exponent > 0:  # 1, or more by rounding
        return Probability(1)
    return Probability(max(mantissa.real, 0), exponent)


def squared(x: Amplitude) -> Probability:
    """The squared magnitude, rounded once if the amplitude is exact."""
    z = x._factor
    mirrored = conjugate(z) if isinstance(z, tuple) else z.conjugate()
    return as_probability(times(Amplitude(z, 2 * x._root2), Amplitude(mirrored)))


def _in_ring(x: Amplitude) -> Cyclotomic | None:
    """The amplitude without its power of √2, if that is in Z[ω]."""
    eighths = 4 * x._half_turns
    return times_omega(x._factor, int(eighths)) if isinstance(x._factor, tuple) and eighths % 1 == 0 else None


def _normal(x: Amplitude) -> tuple[complex, int]:
    """A mantissa of magnitude near 1, and its power of two."""
    mantissa, exponent = split(x)
    shift = math.frexp(abs(mantissa))[1]
    return mantissa * math.ldexp(1, -shift), exponent + shift
