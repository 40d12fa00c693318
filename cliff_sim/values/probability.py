"""Probabilities that do not underflow."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Probability(NamedTuple):
    """mantissa · 2^exponent."""

    mantissa: float
    exponent: int = 0

    def __bool__(self) -> bool:
        return self.mantissa > 0

    def __float__(self) -> float:
        return math.ldexp(self.mantissa, self.exponent)

    @property
    def log2(self) -> float:
        return math.log2(self.mantissa) + self.exponent if self else -math.inf


def at_most_one(mantissa: float, exponent: int) -> Probability:
    """Rounding may have taken it past 1."""
    found = Probability(mantissa, exponent if mantissa else 0)
    return found if found.log2 < 0 else Probability(1)


def share(log2_weight: float, log2_other: float) -> float:
    """weight / (weight + other), from their logarithms."""
    return 1 / (1 + math.pow(2, min(log2_other - log2_weight, 900))) if log2_weight > -math.inf else 0


def total(parts: Iterable[Probability]) -> Probability:
    possible = [part for part in parts if part]
    top = max((part.exponent + math.frexp(part.mantissa)[1] for part in possible), default=0)
    return Probability(math.fsum(math.ldexp(part.mantissa, part.exponent - top) for part in possible), top)
