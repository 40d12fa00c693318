"""Bounds for a unitary from simulating its components.

The trace settles a component only when it is exact: a multi-controlled Z moves it by 2^(1-n), and an angle by
its square. A rounded trace can therefore show that circuits differ, but never that they agree.
"""

from __future__ import annotations

import itertools
import math
import random
from array import array
from collections.abc import Collection, Iterator
from contextlib import suppress

from cliff_sim.api.equivalence import dense
from cliff_sim.api.equivalence.bounds import Bounds
from cliff_sim.api.equivalence.pieces import Piece, components
from cliff_sim.api.equivalence.zeros import ON_GRAPHS, amplitude_within, planner_for
from cliff_sim.api.planner import Planner
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse, trace_program
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import feasible
from cliff_sim.support.errors import LimitError
from cliff_sim.values.queries import Bitstrings

_AMPLITUDE_ERROR = 1e-10  # of a rounded amplitude, by any method
_SUM_ERROR = math.pi * 2.0**-47  # an exact trace takes a sum of angles this near a multiple of π/4 for one
_DENSE_STEPS = 4  # a proof takes about this many applications of the gates
_TRIVIAL_COST = 1e7  # planning a trace takes longer than this
_STATES, _STATE_COST = 6, 1e9


class Components:
    """A unitary that is within `error` of the one in question."""

    def __init__(
        self, unitary: Program, ancillas: Collection[int], error: float, tolerance: float, options: Options
    ) -> None:
        pieces = list(components(unitary, ancillas))
        share = (tolerance - error) / 2 / max(len(pieces), 1)
        self._parts: list[_Component] = []
        distinct: dict[object, _Component] = {}  # components that are alike are simulated once
        for piece in pieces:
            if (
                key := (bytes(piece.unitary.ops), bytes(piece.unitary.angles), piece.ancillas)
            ) not in distinct:
                distinct[key] = _Component(piece, share, tolerance + error, options)
            self._parts.append(distinct[key])
        self._phase, self._error, self._tolerance = math.pi * unitary.phase, error, tolerance

    def bounds(self, cost: float) -> Bounds:
        """Simulates the components that need at most `cost` operations each."""
        for part in self._parts:
            part.simulate(cost)
            if part.bounds.lower > self._tolerance + self._error:
                break
        return self._total()

    def bounds_from_states(self) -> Bounds:
        for part in self._parts:
            part.try_states()
        return self._total()

    def _total(self) -> Bounds:
        parts = [part.bounds for part in self._parts]
        phase = math.remainder(math.fsum([self._phase, *(part.phase for part in parts)]), 2 * math.pi)
        # In a tensor product the arcs that hold the eigenvalues add up, at least until they make half a turn.
        arc = sum(4 * math.asin(part.bounds.lower / 2) for part in self._parts if not part.ancillas)
        total = Bounds(
            max([2 * math.sin(min(arc, math.pi) / 4), *(part.lower for part in parts)]),
            sum(part.upper for part in parts),
            math.pi if phase == -math.pi else phase,
            any(part.unequal for part in parts),
        )
        return total.widened(self._error)


class _Component:
    def __init__(self, piece: Piece, target: float, enough: float, options: Options) -> None:
        self.bounds, self.ancillas = Bounds(), piece.ancillas
        self._piece, self._target, self._enough, self._options = piece, target, enough, options
        self._dense = None
        if options.method in ("auto", "dense"):
            plan = dense.plan(piece, target, enough, options.runtime)
            self._dense = plan if feasible(plan, options) else None
        self._trace: Planner | None = None
        self._wants_trace = options.method != "dense"

    @property
    def _is_open(self) -> bool:
        return self.bounds.upper > self._target and self.bounds.lower <= self._enough

    def simulate(self, cost: float) -> None:
        dense_cost = _DENSE_STEPS * self._dense.cost if self._dense else math.inf
        if self._is_open and self._wants_trace and min(cost, dense_cost) > _TRIVIAL_COST:
            self._try_trace(min(cost, dense_cost))
        if self._is_open and self._dense and dense_cost <= cost:
            self.bounds, self._dense = self.bounds.joined(self._dense.run()), None
            if self._is_open and self._wants_trace and cost > _TRIVIAL_COST:
                self._try_trace(cost)

    def _try_trace(self, cost: float) -> None:
        unitary, ancillas = self._piece
        with suppress(LimitError):
            self._trace = self._trace or planner_for(
                trace_program(unitary, ancillas), self._options, ON_GRAPHS
            )
            if (mean := amplitude_within(self._trace, cost)) is None:
                return
            self._wants_trace = False
            rounding = _SUM_ERROR * sum(angle % 2**-40 != 0 for angle in unitary.angles)
            exact = isinstance(mean._factor, tuple)
            found = Bounds.of_exact_mean(mean) if exact else Bounds.of_overlap(abs(mean) + _AMPLITUDE_ERROR)
            self.bounds = self.bounds.joined(found.widened(rounding)._replace(unequal=found.unequal))

    def try_states(self) -> None:
        """Each ⟨ψ|W|ψ⟩ is as near to a multiple of the identity as W is."""
        if self._is_open and (overlaps := list(self._overlaps())):
            spread = max(abs(x - y) for x, y in itertools.product(overlaps, repeat=2))
            self.bounds = self.bounds.joined(Bounds(spread / 2 - _AMPLITUDE_ERROR))
            self.bounds = self.bounds.joined(Bounds.of_overlap(min(map(abs, overlaps)) + _AMPLITUDE_ERROR))

    def _overlaps(self) -> Iterator[complex]:
        """⟨ψ|W|ψ⟩ for those of a few product states for which it is cheap."""
        (unitary, ancillas), generator = self._piece, random.Random(0)
        cheap = self._options._replace(max_cost=min(self._options.cost_limit, _STATE_COST))
        for trial in range(_STATES):
            ops = array("i")
            for qubit in range(unitary.qubits - ancillas):
                if trial == 1 or (trial > 1 and generator.random() < 0.5):
                    ops.extend((Op.X, qubit, 0))
                if trial >= _STATES // 2 and generator.random() < 0.7:
                    ops.extend((generator.choice((Op.H, Op.SX)), qubit, 0))
            preparation = Program(unitary.qubits, ops)
            planner = planner_for(followed_by(followed_by(preparation, unitary), inverse(preparation)), cheap)
            with suppress(LimitError):
                yield complex(planner.amplitudes(Bitstrings.zeros(unitary.qubits))[0])
