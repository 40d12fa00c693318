"""The order in which the methods are tried on circuits that are not Clifford."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cliff_sim.api.equivalence.bounds import DEFAULT_TOLERANCE, NEAR, Bounds, Question
from cliff_sim.api.equivalence.cancellation import Cancellation, memory_for
from cliff_sim.api.equivalence.components import Components
from cliff_sim.api.equivalence.paths import bounds_from_paths
from cliff_sim.api.equivalence.pieces import Piece, compacted, without_common_ends
from cliff_sim.circuit.ops import Op
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, feasible

# Thresholds, in radians. The first is for the rounding of doubles, and the second for the 1e-12 to which Qiskit
# rounds angles. Each later one is tried only when the earlier ones leave the answer open.
_EXACT, _FINE = 2e-14, 4e-12
_COARSE = (1e-10, 1e-8, 1e-6, 1e-4, 3e-3)

_TWO_QUBITS, _THREE_QUBITS = (4, 3), (6, 2)  # ranks and breadths

# Operations.
_ROTATION_WORK, _LEAST_WORK, _THREE_QUBIT_WORK, _PATH_WORK = 1e6, 1e9, 3e9, 5e9
_QUICK_WITNESS, _LONG_WITNESS = 1e8, 3e9
_SMALL_SIMULATION, _QUICK_SIMULATION, _SHORT_SIMULATION = 1e5, 1e8, 1e10
_SHARE_BEFORE_TABLEAU = 0.25
_MOST_TABLEAU_WORK, _MOST_REMAINDER = 3e11, 3e6
_MOST_TRACED = 100  # rotations
_EXPANDED_QUBITS = 6  # as in product.cpp


def bounds_for(question: Question, options: Options) -> Bounds:
    """Bounds for A†B that settle the question, or else the best that were found."""
    a, b = without_common_ends(question.a, question.b)
    quotient = question._replace(a=a, b=b).quotient()
    search = _Search(compacted(quotient, range(a.qubits - question.ancillas, a.qubits)), question, options)
    for bounds in search.attempts():
        search.best = search.best.joined(bounds)
        if question.is_settled(search.best):
            break
    if question.tolerance < search.best.lower < NEAR and search.best.upper > NEAR:
        search.best = search.best.joined(search.closeness())
    return search.best._replace(unequal=search.best.unequal and question.tolerance <= DEFAULT_TOLERANCE)


class _Search:
    def __init__(self, piece: Piece, question: Question, options: Options) -> None:
        self.best = Bounds()
        self._piece, self._tolerance, self._options = piece, question.tolerance, options
        self._cancellation: Cancellation | None = None  # the shortest whose error leaves room for a proof

    def attempts(self) -> Iterator[Bounds]:
        """From the cheapest to the dearest."""
        tolerance, (unitary, ancillas) = self._tolerance, self._piece
        original = Components(
            unitary, range(unitary.qubits)[unitary.qubits - ancillas :], 0, tolerance, self._options
        )
        plan = self._plan_to_cancel()
        # A wide circuit has a large tableau, but often small components or a cheap trace.
        yield original.bounds(
            min(max(plan.cost * _SHARE_BEFORE_TABLEAU, _SMALL_SIMULATION), _SHORT_SIMULATION)
        )
        if plan.cost <= _MOST_TABLEAU_WORK and feasible(plan, self._options):
            self._cancellation = Cancellation.of(unitary, ancillas, self._options)
            yield from self._cancel(min(_EXACT, tolerance / 1e4), 1, 1, 0)
            yield from self._cancel(min(_FINE, tolerance / 100), *_TWO_QUBITS)
            yield from self._within_tolerance()
        simulations = self._remainder()
        yield from (each.bounds(_QUICK_SIMULATION) for each in simulations)
        effort, work = (min(_FINE, tolerance / 100), *_TWO_QUBITS), self._limited(_PATH_WORK)
        yield from bounds_from_paths(self._piece, effort, work, self._cancellation is not None, self._options)
        if self._cancellation:
            before = self._cancellation.rotations
            yield from self._cancel(tolerance / 100, *_THREE_QUBITS, _THREE_QUBIT_WORK)
            if self._cancellation.rotations < before:
                simulations = self._remainder()
            yield from self._beyond_tolerance()

        simulations.append(original)
        yield from (each.bounds(_SHORT_SIMULATION) for each in simulations)
        if self._cancellation:
            yield self._cancellation.lower_bound(tolerance, self._limited(_LONG_WITNESS))
        yield original.bounds_from_states()
        for cost in (100 * _SHORT_SIMULATION, math.inf):
            yield from (each.bounds(cost) for each in simulations)

    def closeness(self) -> Bounds:
        """An upper bound for circuits that are known to differ, to tell which tolerance they would meet."""
        return min(self._beyond_tolerance(), key=lambda bounds: bounds.upper, default=Bounds())

    def _plan_to_cancel(self) -> Plan[None]:
        kinds, qubits = self._piece.unitary.table()[:, 0], self._piece.unitary.qubits
        ends = np.flatnonzero(kinds != Op.CONTROL)
        sizes = np.diff(ends, prepend=-1)[kinds[ends] == Op.PHASE]
        rotations = int(
            np.where(sizes > _EXPANDED_QUBITS, sizes, 2 ** sizes.clip(0, _EXPANDED_QUBITS) - 1).sum()
        )
        cost = (rotations + qubits) * qubits * math.ceil(qubits / 64)
        return Plan("cancellation", lambda: None, cost, memory=memory_for(qubits, rotations, len(kinds)))

    def _limited(self, work: float) -> float:
        return min(work, self._options.cost_limit)

    def _work_for(self, cancellation: Cancellation) -> float:
        return self._limited(_LEAST_WORK + _ROTATION_WORK * cancellation.rotations)

    def _bounds_of(self, cancellation: Cancellation) -> Iterator[Bounds]:
        yield cancellation.upper_bound()
        yield cancellation.lower_bound(self._tolerance, self._limited(_QUICK_WITNESS))

    def _cancel(
        self, threshold: float, rank: int, breadth: int, work: float | None = None
    ) -> Iterator[Bounds]:
        assert self._cancellation
        trial = self._cancellation.copy()
        work = self._work_for(trial) if work is None else self._limited(work)
        if trial.shorten(threshold, rank, breadth, work) or rank == 1:
            yield from self._bounds_of(trial)
            if trial.error < self._tolerance:
                self._cancellation = trial

    def _within_tolerance(self) -> Iterator[Bounds]:
        finer = [threshold for threshold in _COARSE if threshold < self._tolerance / 4]
        for threshold in (*finer, self._tolerance):
            yield from self._cancel(threshold, *_TWO_QUBITS)

    def _beyond_tolerance(self) -> Iterator[Bounds]:
        """Errors that add up to more than the tolerance can still leave a larger difference plain to see."""
        if self._cancellation is None:
            return
        trial = self._cancellation.copy()
        for threshold in _COARSE:
            if threshold > self._tolerance and trial.shorten(threshold, *_TWO_QUBITS, self._work_for(trial)):
                yield from self._bounds_of(trial)

    def _remainder(self) -> list[Components]:
        if (
            not self._cancellation
            or self._cancellation.rotations * self._piece.unitary.qubits > _MOST_REMAINDER
        ):
            return []
        # In a long remainder the qubits are mixed, and the cost of its trace cannot be estimated.
        options = self._options
        if self._cancellation.rotations > _MOST_TRACED:
            if options.method not in ("auto", "dense"):
                return []
            options = options._replace(method="dense")
        return [Components(*self._cancellation.remainder(), self._tolerance, options)]
