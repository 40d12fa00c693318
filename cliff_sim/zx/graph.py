"""The phased graph: what every circuit and graph state is reduced to."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes, Ints


class PhasedGraph(NamedTuple):
    """A sum over one bit z for each vertex, which gives an amplitude to each string x of the outputs:

        √2^root2 · exp(iπ·half_turns) · Σ_z (−i)^(zᵀAz) · (−1)^(Σ_j x_j·z[outputs[j]]) · the terms

    A is symmetric, with `diagonal` modulo 4 and a one at each of the `edges`. The squared magnitudes add up
    to 1. Term t is the factor exp(iπ·term_angles[t]) where all of its literals hold, literal 2v holding if
    z_v is 1 and 2v + 1 if it is 0. A Clifford circuit has no terms.

    A literal of the outputs is 0, 1, or 2·(j + 1) for x_j, plus one for its negation.
    """

    diagonal: Bytes
    edges: Ints  # pairs of vertices; an edge that is listed twice cancels
    outputs: Ints
    outcome: Ints  # each bit of a shot, as a literal of the outputs
    root2: int = 0
    half_turns: float = 0.0
    sites: Ints = array("i")  # each vertex's qubit, if the graph comes from a circuit
    site_count: int = 0
    term_angles: array[float] | memoryview = array("d")
    term_starts: Ints = array("i", [0])
    term_literals: Ints = array("i")
    decisions: Ints = array("i")  # the outputs that the circuit branches on, in the order in which it does
    decision_positions: Ints = array("q")  # where each is made, among the circuit's operations

    @property
    def size(self) -> int:
        return len(self.diagonal)

    def literals(self, pattern: Mapping[int, int]) -> array[int]:
        """The literals of the outputs that hold when the outcome's bits have these values."""
        return array("i", [self.outcome[bit] ^ value ^ 1 for bit, value in pattern.items()])


def output_literal(output: int, value: int = 1) -> int:
    """The literal that holds when the output has this value."""
    return 2 * (output + 1) + 1 - value
