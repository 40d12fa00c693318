"""One kind of state on one program: building it on trial, and running queries on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cliff_sim._native import magic
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.survey import Survey
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth, from_pilot
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.planning.plans import SMALL_STATE_QUBITS, over_limit
from cliff_sim.support.errors import LimitError, unless_over_limit

T = TypeVar("T")

QUBITS = -1  # in place of a number of classical bits: the outcome is the qubits
AMPLITUDE_BYTES = 16

_PILOT_SHARE, _MOST_PILOT_COST = 0.05, 1.5e7  # what pilot shots may take of the budget, and in all


class Kind(NamedTuple):
    native: str  # as magic.Evolution takes it
    name: str
    step: Callable[[], float]  # the cost of a unit of the work that the native code counts
    draw_step: Callable[[], float]  # the same, in drawing from a finished state


DENSE = Kind("dense", "dense state vector", lambda: costs.DENSE_STEP, lambda: costs.DENSE_STEP)
SPARSE = Kind("sparse", "sparse state vector", lambda: costs.SPARSE_STEP, lambda: costs.SPARSE_STEP)
EXACT_SPARSE = SPARSE._replace(native="exact")  # in Z[ω], for as long as the coefficients fit
MPS = Kind("chain", "matrix product state", lambda: costs.MPS_STEP, lambda: costs.MPS_DRAW_STEP)


class State:
    """The cost of a sparse state or an MPS shows only as it grows. So it is built on trial, and gives up as soon as
    it is set to cost more than its budget. What a successful trial has built serves the answer.
    """

    def __init__(self, kind: Kind, program: Program, clbits: int, survey: Survey, options: Options) -> None:
        self.kind = kind
        self.projected = 0.0  # the cost that the last failed trial was heading for
        self._program, self._clbits, self._survey, self._options = program, clbits, survey, options
        self._evolution: magic.Evolution | None = None
        self._failed_within = -1.0
        self._is_rescheduled = False
        self._pilot_work: dict[int, float] = {}  # by the number of shots

    @property
    def finished(self) -> bool:
        """Whether it is built, and no random measurement is left before the end."""
        return self._evolution is not None and self._evolution.finished

    @property
    def memory(self) -> float:
        return self._evolution.memory if self._evolution else 0

    def reschedule(self, budget: float) -> bool:
        """Reorders the gates, if the budget allows. False if it does not, or if no other order suggests itself."""
        if not self._is_rescheduled and budget > costs.RESCHEDULE_OP * self._program.size:
            from cliff_sim.circuit.passes.schedule import rescheduled

            with self._options.runtime.stage("plan"):
                program = rescheduled(self._program)
            if program is self._program:
                self._failed_within = math.inf
            self._program, self._is_rescheduled = program, True
        return self._is_rescheduled

    def trial(self, budget: float, path_budget: float) -> float | None:
        """Builds the state up to its first random measurement, and gives the cost of one path from there to the end.
        None if either is over its budget.
        """
        if budget <= self._failed_within and not self.finished:
            return None
        try:
            evolution = self._evolution or self._start(budget)
            if evolution.finished:
                return self.kind.step() * evolution.memory / AMPLITUDE_BYTES
            return self._work_of_shots(evolution, 1, path_budget)
        except magic.Exhausted as error:
            self.projected = self._cost_that_stopped(error)
            # With any budget below the projection, building the state would stop no later.
            hopeless = budget if self._evolution else max(budget, math.nextafter(self.projected, 0))
            self._failed_within = hopeless if self.projected else math.inf
            return None

    def growth(self, budget: float) -> Growth | None:
        """The work of plain shots, after a successful trial."""
        evolution = self._evolution
        assert evolution, "the trial has built the state"
        if evolution.finished:
            one, two = (self._work_of_shots(evolution, shots, math.inf) for shots in (1, 2))
            return Growth(two - one)
        effort = min(_PILOT_SHARE * budget, _MOST_PILOT_COST)

        def work(shots: int) -> float | None:
            try:
                return self._work_of_shots(evolution, shots, math.inf if shots == 1 else 2 * effort)
            except magic.Exhausted as error:
                self._cost_that_stopped(error)
                return None

        return from_pilot(work, effort)

    def ask(self, answer: Callable[[magic.Evolution], T]) -> T:
        try:
            return answer(self._evolution or self._start(math.inf))
        except magic.Exhausted as error:
            if cost := self._cost_that_stopped(error):
                raise over_limit(
                    f"following every branch with a {self.kind.name}", cost, self._options
                ) from None
        # A branch that the trial did not take has outgrown the state.
        options = self._options
        if self.kind == DENSE or self._survey.used_qubits > SMALL_STATE_QUBITS or options.method != AUTO:
            raise LimitError(
                f"the {self.kind.name} outgrew its limit of size or memory (--max-memory, --method)"
            )
        return State(DENSE, self._program, self._clbits, self._survey, options).ask(answer)

    def _start(self, budget: float) -> magic.Evolution:
        runtime = self._options.runtime
        has_rivals = budget < math.inf and self._options.method == AUTO
        memory = min(runtime.max_memory, runtime.planned_memory if has_rivals else math.inf)
        try:
            with runtime.stage("gates") as stage:
                self._evolution = magic.Evolution(
                    self._program, self._clbits, self.kind.native, budget / self.kind.step(), memory, stage
                )
        except OverflowError:
            self.kind = SPARSE
            return self._start(budget)
        return self._evolution

    def _work_of_shots(self, evolution: magic.Evolution, shots: int, budget: float) -> float:
        if shots in self._pilot_work:
            return self._pilot_work[shots]
        step = self.kind.draw_step() if evolution.finished else self.kind.step()
        with self._options.runtime.stage("plan") as stage:
            evolution.sample(0, 0, shots, None, budget / step, stage)
        return self._pilot_work.setdefault(shots, step * evolution.spent)

    def _cost_that_stopped(self, error: magic.Exhausted) -> float:
        """Zero if it was the state's size. A shortage of free memory is raised, if it must not change the plan."""
        work, size = error.args
        if size <= self._options.runtime.planned_memory:
            with unless_over_limit():
                self._options.runtime.reserve(size, f"the {self.kind.name}")
        return float(self.kind.step() * work)
