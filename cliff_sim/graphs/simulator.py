"""Amplitudes, probabilities and shots of graph states and phased graph states."""

from __future__ import annotations

import os
from typing import Self

from numpy.typing import ArrayLike

from cliff_sim.api.answers import Answers
from cliff_sim.graphs.model import Graph, GraphLike, as_graph, checked_matrix, graph_of_matrix
from cliff_sim.graphs.trimming import GraphSource
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.support.errors import quoted
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.pickling import Reduced, sealed
from cliff_sim.support.runtime import Runtime


class GraphSimulator(Answers):
    """Answers questions on a graph state whose vertices are read in X, Y or Z bases: after H, after S† and H, or
    as they are. The work is done on first use, and kept.

    Vertex 0 is the leftmost character of a string and column 0 of an array.

    >>> from cliff_sim.graphs import GraphSimulator
    >>> path = GraphSimulator([(0, 1), (1, 2)], "XZX")
    >>> path.amplitude("111"), path.probability("1x0")
    (<Amplitude 2^(-1/2)>, 0.0)
    """

    def __init__(
        self,
        graph: GraphLike,
        basis: str,
        *,
        threads: int | None = None,
        max_memory: int | str | None = None,
        decomposition: str | os.PathLike[str] = AUTO,
    ) -> None:
        """
        Args:
            graph: A Graph, a networkx graph or a list of edges.
            basis: "X", "Y" or "Z" for all vertices, or a letter for each.
            threads: As for `cliff_sim.Simulator`.
            max_memory: As for `cliff_sim.Simulator`.
            decomposition: As for `cliff_sim.Simulator`. A .td file must decompose the whole graph, with vertex v
                written as v + 1.

        Raises:
            InputError: The graph, the basis or an option is not valid.
        """
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        self._open(as_graph(graph), basis, options, None)

    def _open(self, graph: Graph, basis: str, options: Options, diagonal: Bits | None) -> None:
        source = GraphSource(graph, basis, options, diagonal)
        self._arguments = (graph, basis, source.options, diagonal)
        super().__init__(source)

    def __repr__(self) -> str:
        graph, basis, _, diagonal = self._arguments
        phased = "" if diagonal is None or not diagonal.any() else " with phases"
        return f"{type(self).__name__}({graph!r}{phased}, {quoted(basis)})"

    def __reduce__(self) -> Reduced:
        """The graph, the basis and the options, without the work done so far."""
        return sealed(_reopened, type(self), self._arguments)

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        basis: str,
        *,
        threads: int | None = None,
        max_memory: int | str | None = None,
        decomposition: str | os.PathLike[str] = AUTO,
    ) -> Self:
        """The phased graph state 2^(-n/2) Σ_z (-i)^(zᵀAz) |z⟩, in which vertex v has had S† applied A[v, v] times.

        Args:
            matrix: A, a symmetric array of integers of shape (n, n): zeros and ones off the diagonal, and taken
                modulo 4 on it. The other arguments are those of the constructor.

        Raises:
            InputError: The matrix, the basis or an option is not valid.
        """
        entries, simulator = checked_matrix(matrix), cls.__new__(cls)
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        simulator._open(graph_of_matrix(entries), basis, options, entries.diagonal().copy())
        return simulator


def _reopened(
    kind: type[GraphSimulator], arguments: tuple[Graph, str, Options, Bits | None]
) -> GraphSimulator:
    simulator = kind.__new__(kind)
    simulator._open(*arguments)
    return simulator
