"""What is asked, and what is known of the answer."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.values.amplitude import Amplitude

DEFAULT_TOLERANCE = 1e-9
MAX_TOLERANCE = 0.1  # well below the distance between any two Clifford operators
NEAR = 0.01  # for circuits that miss the tolerance but are this close, a message names one that they meet


class Bounds(NamedTuple):
    """On the distance of a unitary W from the multiples of the identity, as an operator norm on the states whose
    ancillas are 0. For W = A†B, that is the distance of B from the multiples of A.
    """

    lower: float = 0  # W is at least this far from each multiple
    upper: float = math.inf  # and at most this far from exp(i·phase)
    phase: float = 0
    unequal: bool = False  # exact arithmetic has shown that W is no multiple, though not by how much

    @staticmethod
    def of_overlap(magnitude: float) -> Bounds:
        """From an upper bound on |⟨ψ|W|ψ⟩| for one state, or on the magnitude of its mean over several."""
        return Bounds(lower=math.sqrt(2 * max(1 - magnitude, 0)))

    @staticmethod
    def of_exact_mean(mean: Amplitude) -> Bounds:
        """From the mean of W's diagonal. The only numbers of magnitude 1 in Z[ω, 1/√2] are the powers of ω."""
        if mean._factor == (1, 0, 0, 0) and mean._root2 == 0:
            return Bounds(upper=0, phase=mean.phase)
        return Bounds.of_overlap(abs(mean) + 8 * sys.float_info.epsilon)._replace(unequal=True)

    @property
    def phase_distance(self) -> float:
        """|exp(i·phase) − 1|"""
        return 2 * abs(math.sin(self.phase / 2))

    def joined(self, other: Bounds) -> Bounds:
        """The better of each bound."""
        closer = other if other.upper < self.upper else self
        return closer._replace(lower=max(self.lower, other.lower), unequal=self.unequal or other.unequal)

    def widened(self, error: float) -> Bounds:
        """The bounds for anything within `error` of W."""
        return Bounds(max(self.lower - error, 0), self.upper + error, self.phase, self.unequal and not error)


class Question(NamedTuple):
    """Two unitaries on the same qubits. The last `ancillas` of those start at 0, and `a` leaves them alone."""

    a: Program
    b: Program
    ancillas: int
    up_to_phase: bool
    tolerance: float

    def quotient(self) -> Program:
        """A†B"""
        return followed_by(self.b, inverse(self.a))

    def phase_refutes(self, bounds: Bounds) -> bool:
        if self.up_to_phase or bounds.upper > 2:
            return False
        if self.ancillas:
            return bounds.phase_distance - bounds.upper > self.tolerance
        # The eigenvalues lie within `upper` of the phase, and spread over twice `lower`. One is then this far from 1.
        phase, upper, lower, tolerance = (
            2 * math.asin(min(chord / 2, 1))
            for chord in (bounds.phase_distance, bounds.upper, bounds.lower, self.tolerance)
        )
        return phase - upper + 2 * min(lower, upper) * (upper <= tolerance) > tolerance

    def is_settled(self, bounds: Bounds) -> bool:
        """Whether the bounds give both the verdict and the phase."""
        if bounds.upper > self.tolerance:
            return bounds.lower > self.tolerance
        return (
            self.up_to_phase
            or bounds.upper + bounds.phase_distance <= self.tolerance
            or self.phase_refutes(bounds)
        )
