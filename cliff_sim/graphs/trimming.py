"""Measuring a phased graph state in X, Y and Z bases, with the Z vertices trimmed (the paper's lem:z-measure).

A Z vertex that reads 1 flips the bits of its X and Y neighbours, and otherwise matters only to the phase. So the
engine gets the graph without the edges of the Z vertices, and the flips are applied to whole batches of strings
before it or after it. Each Z vertex stays behind, isolated and with diagonal 1, which makes it a fair coin and
keeps the numbering.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cliff_sim.decomposition.plan import GivenOrder, with_given_order
from cliff_sim.engines.ldl.engine import GraphSource
from cliff_sim.graphs.model import Graph
from cliff_sim.planning.engine import Estimate, Options, Pattern, Sampler, Shots, Source
from cliff_sim.support import gf2
from cliff_sim.support.rows import Indices
from cliff_sim.values.amplitude import Amplitude, Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes


def measured(graph: Graph, diagonal: gf2.Bits, basis: NDArray[np.uint8], options: Options) -> Source:
    """`basis` holds the character code of X, Y or Z for each vertex."""
    in_z = basis == ord("Z")
    diagonal = (diagonal + (basis == ord("Y"))) % 4
    whole = _in_x_basis(diagonal, graph._pairs)
    options = options._replace(
        decomposition=with_given_order(options.decomposition, lambda: whole, options.runtime)
    )
    if not in_z.any():
        return GraphSource(whole, options)
    with options.runtime.stage("reduce"):
        return TrimmedSource(graph._pairs, diagonal, in_z, options)


def _in_x_basis(diagonal: gf2.Bits, pairs: Indices) -> PhasedGraph:
    vertices = np.arange(len(diagonal), dtype=np.int32)
    edges = np.ascontiguousarray(pairs, np.int32).ravel()
    return PhasedGraph(diagonal.data, edges.data, vertices.data, (2 * vertices + 2).data, -2 * len(diagonal))


class TrimmedSource:
    """A `Source`. A flip is a pair of an X or Y vertex and a Z neighbour of it."""

    def __init__(self, pairs: Indices, diagonal: gf2.Bits, in_z: NDArray[np.bool_], options: Options) -> None:
        self._options = options
        self._runtime = options.runtime.unobserved()
        self._in_z = in_z
        self._z_diagonal = diagonal[in_z]
        self._diagonal = np.where(in_z, np.uint8(1), diagonal)
        first, second = in_z[pairs].T
        self._inner = pairs.compress(~(first | second), axis=0)
        self._z_edges = pairs.compress(first & second, axis=0)
        forward, backward = (pairs.compress(chosen, axis=0) for chosen in (second & ~first, first & ~second))
        self._flips = np.concatenate([forward, backward[:, ::-1]])
        # A coin that reads 0 has the phase 1/ω.
        trimmed = _in_x_basis(self._diagonal, self._inner)._replace(half_turns=len(self._z_diagonal) % 8 / 4)
        self._trimmed = self._source_of(trimmed)

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        size, in_z = len(self._in_z), self._in_z
        self._runtime.reserve(4 * size * max(count, 8), f"{count} strings")
        bits = np.frombuffer(strings, np.uint8).reshape(count, size) & np.uint8(1)
        sliced = gf2.transposed(gf2.pack(bits), size, self._runtime)  # a row for each vertex
        sums = np.zeros_like(sliced)
        gf2.add_rows(sums, sliced, self._z_edges, self._runtime)
        signs = gf2.unpack(np.bitwise_xor.reduce(sliced & sums), 1, count)[0]
        quarters = (2 * signs + (bits[:, in_z] * self._z_diagonal).sum(axis=1, dtype=np.uint8)) % 4
        gf2.add_rows(sliced, sliced, self._flips, self._runtime)
        sliced[in_z] = 0
        bits = gf2.unpack(gf2.transposed(sliced, count, self._runtime), count, size)
        found = self._trimmed.amplitudes(bits.ravel().data, count)
        turned = [
            Amplitude(a._factor, a._root2, a._half_turns - k / 2) for a in found._values for k in range(4)
        ]
        return Amplitudes(turned, (4 * np.asarray(found._index, np.intp) + quarters).data)

    def probability(self, pattern: Pattern) -> Probability:
        source, pattern, _ = self._conditioned(pattern)
        return source.probability(pattern)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        source, given, flips = self._conditioned(given)
        sampler = source.sampler(given, shots)
        if sampler is None or not len(flips):
            return sampler
        return lambda seed, count: self._flipped(sampler(seed, count), flips)

    def estimate(self, shots: int) -> Estimate:
        return self._trimmed.estimate(shots)

    def _conditioned(self, pattern: Pattern) -> tuple[GraphSource, Pattern, Indices]:
        """A source, the pattern for it, and the flips that its shots still need.

        A fixed bit constrains its free Z neighbours, so those edges alone go back into the graph.
        """
        size, vertices = len(self._in_z), list(pattern)
        fixed, values = np.zeros(size, bool), np.zeros((size, 1), np.uint64)
        fixed[vertices], values[vertices, 0] = True, list(pattern.values())
        gf2.add_rows(values, values, self._flips, self._runtime)
        pattern = dict(zip(vertices, values[vertices, 0].tolist(), strict=True))
        binds = fixed[self._flips[:, 0]] & ~fixed[self._flips[:, 1]]
        if not binds.any():
            return self._trimmed, pattern, self._flips
        # Summing over a leaf with the output on it makes the Z vertex equal to that output.
        bound = np.unique(self._flips[binds, 1])
        leaves = np.arange(size, size + len(bound))
        diagonal, outputs = np.pad(self._diagonal, (0, len(bound))), np.arange(size, dtype=np.int32)
        diagonal[bound], outputs[bound] = 0, leaves
        pairs = np.concatenate([self._inner, self._flips[binds], np.stack([bound, leaves], axis=1)])
        graph = _in_x_basis(diagonal, pairs)._replace(
            outputs=outputs.data, outcome=self._trimmed.graph.outcome, root2=-2 * size - len(bound)
        )
        return self._source_of(graph), pattern, self._flips[~binds]

    def _source_of(self, graph: PhasedGraph) -> GraphSource:
        options = self._options
        if isinstance(given := options.decomposition, GivenOrder):
            options = options._replace(decomposition=given.adapted(graph))
        return GraphSource(graph, options)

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
