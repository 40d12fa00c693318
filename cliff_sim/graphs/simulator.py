"""Amplitudes, probabilities and shots of graph states and phased graph states."""

from __future__ import annotations

import os
from typing import Self

from numpy.typing import ArrayLike

from cliff_sim.api.answers import Answers
from cliff_sim.graphs.model import GraphLike, as_graph, checked_matrix, graph_of_matrix
from cliff_sim.graphs.trimming import GraphSource
from cliff_sim.planning.options import AUTO, Options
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
        super().__init__(GraphSource(as_graph(graph), basis, options))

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
        Answers.__init__(simulator, GraphSource(graph_of_matrix(entries), basis, options, entries.diagonal()))
        return simulator
