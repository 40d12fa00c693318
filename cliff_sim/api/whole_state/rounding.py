"""Tells small amplitudes from rounding error, by computing them again with the angles changed in their last digits."""

from __future__ import annotations

import math
import random
import warnings
from array import array
from collections.abc import Callable
from functools import cached_property

import numpy as np

from cliff_sim.api.planner import Planner
from cliff_sim.api.whole_state.supports import SparseSupport
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.problem import Problem
from cliff_sim.support.errors import CliffSimWarning, counted, unless_over_limit
from cliff_sim.values.amplitudes import Amplitudes, is_rounded
from cliff_sim.values.queries import Bitstrings

_LOG2_DOUBTFUL = -40  # no method's rounding error is larger
_NUDGE = 2.0**-50  # in half turns
_AGREEMENT = 1e-3


class Sieve:
    """Chooses the amplitudes to list, and then warns of what it could not be sure of."""

    def __init__(self, problem: Problem, sparse: bool) -> None:
        """`sparse` says that the amplitudes come from a sparse state, whose zeros are sums that cancel."""
        self._problem, self._sparse = problem, sparse
        self._doubts = 0

    def kept(self, strings: Bitstrings, values: Amplitudes) -> list[int]:
        """The positions of the values that are not zero."""
        sizes = values.log2_abs
        keep = sizes > -math.inf
        if is_rounded(values) and not self._sparse:
            self._doubts += len(keep) - int(keep.sum())
        small = np.flatnonzero(keep & (sizes < _LOG2_DOUBTFUL)).tolist()
        if doubtful := [position for position in small if values[position].exact is None]:
            rows = np.frombuffer(strings.data, np.uint8).reshape(strings.number, -1)[doubtful]
            keep[doubtful] = False
            with unless_over_limit():
                again = self._nudged(Bitstrings(rows.tobytes(), len(rows), strings.prefers_exact))
                changes = ((again - values[doubtful]) / values[doubtful]).log2_abs
                keep[doubtful] = changes < math.log2(_AGREEMENT)
            self._doubts += len(doubtful) - int(keep[doubtful].sum())
        return [int(position) for position in np.flatnonzero(keep)]

    def warn(self) -> None:
        if self._doubts:
            message = (
                f"left out {counted(self._doubts, 'amplitude')} below {2.0**_LOG2_DOUBTFUL:.0e} that rounding error "
                "keeps from being told from zero"
            )
            warnings.warn(CliffSimWarning(message), stacklevel=1)

    @cached_property
    def _nudged(self) -> Callable[[Bitstrings], Amplitudes]:
        program, options, rng = self._problem.survey.unitary, self._problem.options, random.Random(0)
        # The multiples of π/4 are exact.
        nudges = (
            rng.uniform(1, 2) * rng.choice([-_NUDGE, _NUDGE]) * bool(4 * angle % 1)
            for angle in program.angles
        )
        angles = array("d", [angle + nudge for angle, nudge in zip(program.angles, nudges, strict=True)])
        problem = Problem(Survey(Circuit(program._replace(angles=angles))), options)
        if self._sparse and (state := SparseSupport(problem, options.trial_limit)).log2_size < math.inf:
            return state.amplitudes
        return Planner(problem, False).amplitudes
