"""What one LDL of a graph's Clifford part leaves, as the material for cores."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cliff_sim._native import clifford
from cliff_sim._native.magic import Core
from cliff_sim.zx.graph import PhasedGraph

_NEGATED = bytes(-entry % 4 for entry in range(256))


def rows_of(matrix: memoryview, count: int) -> list[int]:
    """The rows of a bit matrix of the engine, as integers."""
    data = bytes(matrix)
    size = len(data) // max(count, 1)
    return [int.from_bytes(data[k * size : (k + 1) * size], "little") for k in range(count)]


class Remainder(NamedTuple):
    """A sum over variables numbered from 1: the kept vertices, the constraints on them, and any parameters.

    A set of variables is an integer with their bits; bit 0 stands for the constant 1.
    """

    edges: list[int]  # each variable's neighbours among those before it, at least; entry 0 is empty
    quarters: bytes  # variable v contributes i^(quarters[v]·z_v)
    terms: list[tuple[list[int], float]]  # in the circuit's order: forms that must all be 1, and an angle
    root2: int
    parameters: int = 0  # how many of the last variables are not summed, but are the core's outputs

    @property
    def variables(self) -> int:
        return len(self.edges) - 1

    def shifted(self, side: int) -> Remainder:
        """With a right-hand side, whose bit 0 belongs to variable 1."""
        return self._replace(
            quarters=bytes(q ^ (2 * (2 * side >> v & 1)) for v, q in enumerate(self.quarters))
        )

    def with_parameters(self, sides: Sequence[int]) -> Remainder:
        """With new variables, each of which adds its right-hand side where it is 1."""
        edges = [*self.edges, *(2 * side for side in sides)]
        return self._replace(edges=edges, quarters=self.quarters + bytes(len(sides)), parameters=len(sides))

    def core(self, terms: int | None = None) -> Core:
        """The simplified core, with only the first so many terms if that is given."""
        count = len(self.edges)
        size = -(-count // 8)
        return Core(
            [row.to_bytes(size, "little") for row in self.edges],
            self.quarters,
            [
                ([form.to_bytes(size, "little") for form in forms], angle)
                for forms, angle in self.terms[:terms]
            ],
            [(1 << v).to_bytes(size, "little") for v in range(count - self.parameters, count)],
            self.root2,
        )


def remainder_of(done: clifford.Elimination, graph: PhasedGraph, kept: Sequence[int]) -> Remainder:
    """It takes the powers of √2 of the graph and of the elimination, but not their phases."""
    matrix, diagonal = done.remainder()
    columns = (1 << len(kept)) - 1
    edges = [0, *(2 * (row & columns) for row in rows_of(matrix, len(diagonal)))]
    variable = {vertex: 2 << index for index, vertex in enumerate(kept)}
    forms = [variable[vertex] | 1 - value for vertex, value in graph.term_conditions()]
    starts = graph.term_starts
    terms = [(forms[starts[t] : starts[t + 1]], angle) for t, angle in enumerate(graph.term_angles)]
    return Remainder(edges, b"\0" + bytes(diagonal).translate(_NEGATED), terms, graph.root2 + done.root2)
