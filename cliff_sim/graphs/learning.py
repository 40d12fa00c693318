"""Learning a graph state of low rank from single copies (the paper's sec:gs-learn).

Read in the X basis, the state is uniform on a coset of the span of its matrix A. With R the reduced echelon basis
of that span and P its r leading columns, A = Rᵀ·C·R, where C is A on P. Reading one vertex p of P in the X basis and
all others in the Z basis, as z, gives the bit (A·z)_p = C_p·(R·z): one random equation for that row of C.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cliff_sim.api.answers import Answers
from cliff_sim.graphs.device import Device
from cliff_sim.graphs.model import Graph, check_size
from cliff_sim.graphs.trimming import GraphSource
from cliff_sim.planning.options import Options
from cliff_sim.support import gf2
from cliff_sim.support.errors import InputError
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.runtime import Runtime

DEFAULT_DELTA = 1e-6

_SURE = 64  # further copies after which bad luck, at 2^-64, is ruled out
_ENTRIES_AT_ONCE = 1 << 24


class LearntGraph(NamedTuple):
    """The result of `learn_graph`.

    Attributes:
        graph: The graph of the state.
        rank: The rank of its adjacency matrix over GF(2).
        copies: The number of copies that were measured.
    """

    graph: Graph
    rank: int
    copies: int


def learn_graph(
    device: Device,
    *,
    delta: float = DEFAULT_DELTA,
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> LearntGraph:
    """Learn the graph of a graph state by measuring single copies of it.

    A graph of rank r takes about r²/2 + (r + 1)·log2(2/delta) copies, whatever its number of vertices.

    Args:
        device: Makes and measures the copies. It is asked for H gates only.
        delta: The greatest allowed probability of a wrong answer, strictly between 0 and 1.
        threads, max_memory: See `cliff_sim.graphs`.

    Returns:
        A graph that agrees with every bit measured, its rank, and the number of copies used.

    Raises:
        InputError: No graph fits the measurements, as with a noisy device; the device returns something other than
            bits of the right shape; or `delta` is out of range.
        LimitError: The measurements or the graph need more than `max_memory`.

    >>> from cliff_sim.graphs import SimulatedDevice, learn_graph
    >>> learnt = learn_graph(SimulatedDevice([(0, v) for v in range(1, 1000)], seed=1))
    >>> learnt.graph, learnt.rank
    (<Graph of 1000 vertices, 999 edges>, 2)
    """
    return learn(device, delta, Runtime(threads=threads, max_memory=max_memory))


def learn(device: Device, delta: float, runtime: Runtime) -> LearntGraph:
    if not 0 < delta < 1:
        raise InputError(f"delta must be between 0 and 1, not {delta}")
    # The chance that r - 1 + s random vectors do not span a space of dimension r is below 2^(1 - s).
    surplus = 1 + math.ceil(-math.log2(delta))
    learner = _Learner(device, runtime)
    # A first attempt can fail by bad luck, if it missed part of the span. If the second fails, the device is at fault.
    learnt = learner.attempt(surplus, surplus) or learner.attempt(surplus + _SURE, surplus)
    if learnt is None:
        raise InputError(
            "the device's measurements fit no graph state: it is noisy, or makes some other state"
        )
    return learnt


class _Learner:
    """Keeps every measurement, grouped by the vertices that were read in the X basis."""

    def __init__(self, device: Device, runtime: Runtime) -> None:
        self._device = device
        self._size = device.num_qubits
        self._stage = runtime.stage
        self._runtime = runtime.unobserved()
        self._seen: dict[Sequence[int], NDArray[np.uint64]] = {}
        self._copies = 0

    def attempt(self, span_surplus: int, row_surplus: int) -> LearntGraph | None:
        """The graph that the measurements suggest, or None if one of them contradicts it."""
        everywhere = range(self._size)
        span, leading = self._spanned(
            everywhere, lambda shots: shots[1:] ^ shots[:1], 1 + span_surplus, span_surplus
        )
        rank, coordinates = len(span), span.T.copy()
        core = np.zeros((rank, rank), np.uint8)
        for row, vertex in enumerate(leading.tolist()):
            with self._stage("learn", row / rank):
                solution = self._rest_of_row(vertex, core[row, :row], coordinates, row_surplus)
            if solution is None:
                return None
            core[row, row + 1 :] = core[row + 1 :, row] = solution
        rows = gf2.product(coordinates, core, self._runtime)
        graph = self._product_graph(rows, span)
        for in_x in self._seen.keys() - {everywhere}:
            (vertex,), shots = in_x, self._shots(in_x)
            neighbours = gf2.product(coordinates, rows[vertex, :, None], self._runtime)
            if (gf2.product(shots, neighbours, self._runtime)[:, 0] != shots[:, vertex]).any():
                return None
        in_x_basis = Answers(GraphSource(graph, "X", Options(self._runtime)))
        return (
            LearntGraph(graph, rank, self._copies)
            if all(in_x_basis.amplitudes(self._shots(everywhere)))
            else None
        )

    def _rest_of_row(self, vertex: int, known: Bits, coordinates: Bits, surplus: int) -> Bits | None:
        """The entries of C after the diagonal, given those before it. None unless exactly one value fits."""
        unknowns = coordinates.shape[1] - len(known) - 1

        def equations(shots: Bits) -> Bits:
            sums = gf2.product(shots, coordinates, self._runtime)
            right_hand_side = (
                shots[:, vertex] ^ (sums[:, : len(known)] & known).sum(axis=1, dtype=np.uint8) % 2
            )
            return np.column_stack([sums[:, len(known) + 1 :], right_hand_side])

        for spare in range(surplus, surplus + _SURE):
            reduced, leading = self._spanned((vertex,), equations, unknowns + spare, 0)
            if unknowns in leading:  # the equation 0 = 1
                return None
            if len(leading) == unknowns:
                return reduced[:, -1]
        return None

    def _spanned(
        self, in_x: Sequence[int], vectors_of: Callable[[Bits], Bits], least: int, surplus: int
    ) -> tuple[Bits, NDArray[np.int32]]:
        """Measure at least `least` copies, and more until `surplus` vectors are redundant. Return their echelon form."""
        missing = least - len(self._seen.get(in_x, ()))
        while True:
            if missing > 0:
                self._measure(in_x, missing)
            vectors = vectors_of(self._shots(in_x))
            reduced, leading = gf2.row_reduce(vectors, self._runtime)
            if (missing := len(reduced) + surplus - len(vectors)) <= 0:
                return reduced, leading

    def _measure(self, in_x: Sequence[int], copies: int) -> None:
        shape = (copies, self._size)
        self._copies += copies
        held = self._copies / 8 + 4 * (copies + len(self._seen.get(in_x, ())))
        self._runtime.reserve(held * (self._size + 64), f"the bits of {self._copies} copies")
        shots = np.asarray(self._device.run([("h", (vertex,)) for vertex in in_x], copies))
        if shots.shape != shape or not ((shots == 0) | (shots == 1)).all():
            raise InputError(
                f"the device must return zeros and ones of shape {shape}; it gave shape {shots.shape}"
            )
        packed = gf2.pack(shots.astype(np.uint8))
        self._seen[in_x] = np.concatenate([self._seen.get(in_x, packed[:0]), packed])

    def _shots(self, in_x: Sequence[int]) -> Bits:
        return gf2.unpack(self._seen[in_x], len(self._seen[in_x]), self._size)

    def _product_graph(self, left: Bits, right: Bits) -> Graph:
        """The graph of left·right, worked out once for each distinct row of `left` and never held as a matrix."""
        kinds, kind_of = np.unique(left, axis=0, return_inverse=True)
        order = np.argsort(kind_of.ravel(), kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(kind_of.ravel()[order])) + 1)
        parts, arcs, at_once = [np.zeros((0, 2), np.int32)], 0, 1 + _ENTRIES_AT_ONCE // (self._size + 1)
        for first in range(0, len(kinds), at_once):
            block = gf2.product(kinds[first : first + at_once], right, self._runtime)
            for members, row in zip(groups[first : first + at_once], block, strict=True):
                neighbours = np.flatnonzero(row)
                arcs += len(members) * len(neighbours)
                check_size(self._size, arcs // 2, self._runtime)
                lower, higher = np.nonzero(members[:, None] < neighbours)
                parts.append(np.stack([members[lower], neighbours[higher]], axis=1, dtype=np.int32))
        return Graph._trusted(self._size, np.concatenate(parts))
