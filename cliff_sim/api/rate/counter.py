"""Draws a chunk of shots, and counts its discards and errors."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.api.planner import Planner
from cliff_sim.api.rate.chunks import Chunk
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, run
from cliff_sim.support.runtime import Observer, Runtime
from cliff_sim.values.postselection import mask_of
from cliff_sim.values.rate import Counts
from cliff_sim.values.shots import Sampler, Shots

if TYPE_CHECKING:
    from cliff_sim.api.rate.decoding.decoders import Decoding

_COUNTING_COST = 1  # for each shot; it bounds a chunk even if the plan takes its shots to be free

# Counts a batch in place of `Counter._undecoded`. It calls its second argument now and then, which cancels by raising.
Judge = Callable[[Shots, Callable[[], None]], Counts]


def judge_for(decoding: Decoding | None, postselected: bytes, runtime: Runtime) -> Judge | None:
    if decoding is None:
        return None
    from cliff_sim.api.rate.decoding.judge import DecodingJudge  # which loads NumPy

    return DecodingJudge(decoding, postselected, runtime)


class _Redirection(Observer):
    """A sampler reports each chunk as a job of its own. While `report` is set, that hears of it instead."""

    def __init__(self, outer: Observer) -> None:
        self._outer = outer
        self.report: Callable[[], None] | None = None

    def advanced(self, stage: str, fraction: float) -> None:
        if self.report:
            self.report()
        else:
            self._outer.advanced(stage, fraction)

    def finished(self, stage: str, seconds: float) -> None:
        if not self.report:
            self._outer.finished(stage, seconds)


class Counter:
    """A circuit, planned for one postselection and about one number of shots."""

    def __init__(self, new_planner: Callable[[Options], Planner], options: Options, shots: int) -> None:
        """`new_planner` makes one whose shots are events."""
        self._observer = _Redirection(options.runtime.observer)
        self._options = options._replace(runtime=options.runtime.observed_by(self._observer))
        planner = new_planner(self._options)
        *_, self._plan = planner.sampler_plans({}, shots)

        plan = self._plan or Plan("none", lambda: None, 0)  # `prepare` refuses the job
        self.method = plan.method
        self.shot_cost = plan.growth.cost(shots) / shots + _COUNTING_COST

        circuit = planner.problem.survey.circuit
        self._length = circuit.num_detectors + circuit.num_observables
        self._observables = mask_of([range(circuit.num_detectors, self._length)], self._length)
        self._postselected = planner.problem.postselected or bytes(len(self._observables))

    def prepare(self) -> None:
        """Carries out the plan, or refuses it. Counting does so too, if need be."""
        _ = self._sampler

    def count(
        self, chunk: Chunk, report: Callable[[], None] = lambda: None, judge: Judge | None = None
    ) -> Counts:
        """`report` is called now and then, and cancels by raising. `judge` gets every kept shot whole, with all its
        detectors and observables, and may get discarded ones too.
        """
        sampler, kept, errors = self._sampler, 0, 0
        self._observer.report = report
        try:
            for batch in sampler(*chunk):
                counts = judge(batch, report) if judge else self._undecoded(batch)
                kept, errors = kept + counts.kept, errors + counts.errors
        finally:
            self._observer.report = None
        # The shots that the sampler left out are discards too.
        return Counts(chunk.shots, chunk.shots - kept, errors)

    def _undecoded(self, batch: Shots) -> Counts:
        masks, threads = (self._postselected, self._observables), self._options.runtime.threads
        return Counts(batch.number, *clifford.count_verdicts(batch, self._length, *masks, threads))

    @cached_property
    def _sampler(self) -> Sampler:
        sampler = run(self._plan, self._options)
        assert sampler, "a circuit has some outcome"
        return sampler
