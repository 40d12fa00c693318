"""Measuring a phased graph state in X, Y and Z bases, with the Z vertices trimmed (the paper's lem:z-measure).

A Z vertex that reads 1 flips the bits of its X and Y neighbours, and otherwise matters only to the phase. So the
engine gets the graph without the edges of the Z vertices, and the flips are applied to whole batches of strings
before it or after it. Each Z vertex stays behind, isolated and with diagonal 1, which makes it a random bit and
keeps the numbering.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cliff_sim.api.source import Source
from cliff_sim.decomposition.plan import Decomposition, adapted, with_given_order
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.graphs.model import Graph
from cliff_sim.planning.options import Options
from cliff_sim.support import gf2
from cliff_sim.support.rows import Indices
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.arithmetic import rotated
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, parse_basis
from cliff_sim.values.shots import Sampler, Shots
from cliff_sim.zx.graph import PhasedGraph


def _in_x_basis(diagonal: gf2.Bits, pairs: Indices) -> PhasedGraph:
    vertices = np.arange(len(diagonal), dtype=np.int32)
    edges = np.ascontiguousarray(pairs, np.int32).ravel()
    return PhasedGraph(diagonal.data, edges.data, vertices.data, (2 * vertices + 2).data, -2 * len(diagonal))


class GraphSource(Source):
    """A flip is a pair of an X or Y vertex and a Z neighbour of it."""

    def __init__(
        self,
        graph: Graph,
        basis: str,
        options: Options,
        diagonal: gf2.Bits | None = None,
        reverse: bool = False,
    ) -> None:
        size, pairs = graph.num_vertices, graph._pairs
        super().__init__(size, size, options.runtime)
        letters = np.frombuffer(parse_basis(basis, size, reverse=reverse), np.uint8)
        diagonal = ((np.zeros(size, np.uint8) if diagonal is None else diagonal) + (letters == ord("Y"))) % 4
        self._graph = whole = _in_x_basis(diagonal, pairs)
        strategy = with_given_order(options.decomposition, lambda: whole, options.runtime)
        self.options, self._runtime = options._replace(decomposition=strategy), options.runtime.unobserved()
        self._in_z = in_z = letters == ord("Z")
        self._z_diagonal, self._flips = diagonal[in_z], pairs[:0]
        if in_z.any():
            with options.runtime.stage("reduce"):
                self._trim(diagonal, pairs)
        self._solver = self._solver_of(self._graph)

    def _trim(self, diagonal: gf2.Bits, pairs: Indices) -> None:
        self._diagonal = np.where(self._in_z, np.uint8(1), diagonal)
        first, second = self._in_z[pairs].T
        self._inner = pairs.compress(~(first | second), axis=0)
        self._z_edges = pairs.compress(first & second, axis=0)
        forward, backward = (pairs.compress(chosen, axis=0) for chosen in (second & ~first, first & ~second))
        self._flips = np.concatenate([forward, backward[:, ::-1]])
        # An isolated vertex that reads 0 has the phase 1/ω.
        self._graph = _in_x_basis(self._diagonal, self._inner)._replace(
            half_turns=len(self._z_diagonal) % 8 / 4
        )

    def amplitudes(self, strings: Bitstrings) -> Amplitudes:
        if not len(self._z_diagonal):
            return self._solver.amplitudes(strings, math.inf).run()
        size, in_z, count = len(self._in_z), self._in_z, strings.number
        self._runtime.reserve(4 * size * max(count, 8), f"{count} strings")
        bits = np.frombuffer(strings.data, np.uint8).reshape(count, size) & np.uint8(1)
        sliced = gf2.transposed(gf2.pack(bits), size, self._runtime)  # a row for each vertex
        sums = np.zeros_like(sliced)
        gf2.add_rows(sums, sliced, self._z_edges, self._runtime)
        signs = gf2.unpack(np.bitwise_xor.reduce(sliced & sums), 1, count)[0]
        quarters = (2 * signs + (bits[:, in_z] * self._z_diagonal).sum(axis=1, dtype=np.uint8)) % 4
        gf2.add_rows(sliced, sliced, self._flips, self._runtime)
        sliced[in_z] = 0
        bits = gf2.unpack(gf2.transposed(sliced, count, self._runtime), count, size)
        found = self._solver.amplitudes(Bitstrings(bits.ravel().data, count), math.inf).run()
        values = [rotated(value, -quarter / 2) for value in found._values for quarter in range(4)]
        return Amplitudes(values, (4 * np.asarray(found._index, np.intp) + quarters).data)

    def probability(self, pattern: Pattern) -> Probability:
        solver, pattern, _ = self._conditioned(pattern)
        return solver.probability(self._graph.literals(pattern), math.inf).run()

    def sampler(self, given: Pattern, shots: int, seeded: bool) -> Sampler | None:
        solver, given, flips = self._conditioned(given)
        sampler = solver.sampler(self._graph.outcome, self._graph.literals(given), shots, math.inf).run()
        if sampler is None or not len(flips):
            return sampler
        return lambda seed, count: self._flipped(sampler(seed, count), flips)

    def decomposition(self, shots: int) -> Decomposition:
        return self._solver.sampling_decomposition(shots)

    def _conditioned(self, pattern: Pattern) -> tuple[LdlSolver, Pattern, Indices]:
        """A solver, the pattern for it, and the flips that its shots still need.

        A fixed bit constrains its free Z neighbours, so those edges alone go back into the graph.
        """
        if not len(self._flips):
            return self._solver, pattern, self._flips
        size, vertices = len(self._in_z), list(pattern)
        fixed, values = np.zeros(size, bool), np.zeros((size, 1), np.uint64)
        fixed[vertices], values[vertices, 0] = True, list(pattern.values())
        gf2.add_rows(values, values, self._flips, self._runtime)
        pattern = dict(zip(vertices, values[vertices, 0].tolist(), strict=True))
        binds = fixed[self._flips[:, 0]] & ~fixed[self._flips[:, 1]]
        if not binds.any():
            return self._solver, pattern, self._flips
        # Summing over a leaf with the output on it makes the Z vertex equal to that output.
        bound = np.unique(self._flips[binds, 1])
        leaves = np.arange(size, size + len(bound))
        diagonal, outputs = np.pad(self._diagonal, (0, len(bound))), np.arange(size, dtype=np.int32)
        diagonal[bound], outputs[bound] = 0, leaves
        pairs = np.concatenate([self._inner, self._flips[binds], np.stack([bound, leaves], axis=1)])
        graph = _in_x_basis(diagonal, pairs)._replace(
            outputs=outputs.data, outcome=self._graph.outcome, root2=-2 * size - len(bound)
        )
        return self._solver_of(graph), pattern, self._flips[~binds]

    def _solver_of(self, graph: PhasedGraph) -> LdlSolver:
        return LdlSolver(
            graph, self.options._replace(decomposition=adapted(self.options.decomposition, graph))
        )

    def _flipped(self, batches: Iterator[Shots], flips: Indices) -> Iterator[Shots]:
        size = len(self._in_z)
        for batch in batches:
            shots = np.asarray(batch.packed).reshape(batch.number, -1)
            self._runtime.reserve(3 * size * (batch.number + 64) / 8, "sampling")
            words = np.zeros((batch.number, -(-size // 64)), np.uint64)
            words.view(np.uint8)[:, : shots.shape[1]] = shots
            words = gf2.transposed(words, size, self._runtime)
            gf2.add_rows(words, words, flips, self._runtime)
            shots[:] = gf2.transposed(words, batch.number, self._runtime).view(np.uint8)[:, : shots.shape[1]]
            yield batch
