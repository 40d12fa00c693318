"""Counts of discards and logical errors, and the rate that they give."""

from __future__ import annotations

from typing import NamedTuple

from cliff_sim.values.interval import interval


class Rate(NamedTuple):
    """A logical error rate, as `Simulator.rate` returns it.

    Attributes:
        shots: How many were drawn, the discarded ones included.
        discards: The shots in which a postselected detector fired, or which the decoder declined.
        errors: The other shots in which an observable flipped, or with a decoder was mispredicted.
        rate: `errors / (shots - discards)`, or None if no shot was kept.
        low, high: The Clopper-Pearson interval for the rate, at 95%. It is from 0 to 1 if no shot was kept.
    """

    shots: int
    discards: int
    errors: int
    rate: float | None
    low: float
    high: float


class Counts(NamedTuple):
    shots: int = 0
    discards: int = 0
    errors: int = 0

    @property
    def kept(self) -> int:
        return self.shots - self.discards

    def plus(self, other: Counts) -> Counts:
        return Counts(self.shots + other.shots, self.discards + other.discards, self.errors + other.errors)

    def rate(self) -> Rate:
        return Rate(*self, self.errors / self.kept if self.kept else None, *interval(self.errors, self.kept))
