"""The phased graph: what every circuit and graph state is reduced to."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim.values.literals import OutputLiteral, VertexLiteral, fixed_vertex

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes, Ints


class PhasedGraph(NamedTuple):
    """A sum over one bit z for each vertex, which gives an amplitude to each string x of the outputs:

        √2^root2 · exp(iπ·half_turns) · Σ_z (−i)^(zᵀAz) · (−1)^(Σ_j x_j·z[outputs[j]]) · the terms

    A is symmetric, with `diagonal` modulo 4 and a one at each of the `edges`. The squared magnitudes add up
    to 1. Term t is the factor exp(iπ·term_angles[t]) where all of its vertex literals hold. A Clifford circuit
    has no terms.
    """

    diagonal: Bytes
    edges: Ints  # pairs of vertices; an edge that is listed twice cancels
    outputs: Ints
    outcome: Ints  # each bit of a shot, as an output literal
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

    def literals(self, pattern: Mapping[int, int]) -> list[OutputLiteral]:
        """The literals that hold when the outcome's bits have these values."""
        return [OutputLiteral(self.outcome[bit] ^ value ^ 1) for bit, value in pattern.items()]

    def term_conditions(self) -> list[tuple[int, int]]:
        """Each of `term_literals` as a vertex, and the value that it must have."""
        return [fixed_vertex(VertexLiteral(literal)) for literal in self.term_literals]
