"""Amplitudes, probabilities and shots of graph states and phased graph states."""

from __future__ import annotations

import os
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cliff_sim.api.answers import Answers
from cliff_sim.decomposition.plan import AUTO
from cliff_sim.graphs.model import Graph, GraphLike, as_graph, checked_matrix, graph_of_matrix
from cliff_sim.graphs.trimming import measured
from cliff_sim.planning.engine import Options
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.queries import parse_basis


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
        """`basis` is "X", "Y" or "Z" for all vertices, or a letter for each. The options are those of
        `cliff_sim.Simulator`; a .td file must decompose the whole graph, with vertex v written as v + 1.
        """
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        self._start(as_graph(graph), None, basis, options)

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

        A is a symmetric (n, n) array of integers: zeros and ones off the diagonal, and taken modulo 4 on it.
        """
        entries, simulator = checked_matrix(matrix), cls.__new__(cls)
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        simulator._start(graph_of_matrix(entries), entries.diagonal(), basis, options)
        return simulator

    @classmethod
    def _with_options(cls, graph: Graph, basis: str, options: Options, reverse: bool = False) -> Self:
        simulator = cls.__new__(cls)
        simulator._start(graph, None, basis, options, reverse)
        return simulator

    def _start(
        self, graph: Graph, diagonal: Bits | None, basis: str, options: Options, reverse: bool = False
    ) -> None:
        size = graph.num_vertices
        letters: NDArray[np.uint8] = np.frombuffer(parse_basis(basis, size, reverse=reverse), np.uint8)
        source = measured(graph, np.zeros(size, np.uint8) if diagonal is None else diagonal, letters, options)
        super().__init__(source, size, size, options.runtime)
