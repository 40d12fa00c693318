"""Checks a request for a rate, and adds up the counts of its chunks until it is done."""

from __future__ import annotations

import operator
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.rate.chunks import Chunk, chunks
from cliff_sim.api.rate.counter import Counter, Judge, judge_for
from cliff_sim.planning.options import Cluster
from cliff_sim.support.errors import InputError
from cliff_sim.values.postselection import Postselection, postselection_mask
from cliff_sim.values.rate import Counts
from cliff_sim.values.shots import checked_seed, checked_shots

if TYPE_CHECKING:
    from cliff_sim.api.rate.decoding.decoders import Decoder, Decoding
    from cliff_sim.api.rate.decoding.error_model import GivenModel


class RateJob:
    def __init__(
        self,
        source: CircuitSource,
        shots: int,
        postselect: Postselection = None,
        seed: int | None = None,
        max_errors: int | None = None,
        decoder: Decoder | None = None,
        dem: GivenModel = None,
    ) -> None:
        self._source, self._shots = source, checked_shots(shots)
        self._seeded, self._seed = seed is not None, checked_seed(seed)
        if max_errors is not None and operator.index(max_errors) < 1:
            raise InputError(f"the number of errors to stop at must be at least 1, not {max_errors}")
        self._max_errors = max_errors
        circuit = source.survey.circuit
        if not circuit.num_observables:
            raise InputError(
                "the circuit has no observables, so no shot can be an error; "
                "Stim's format declares them with OBSERVABLE_INCLUDE"
            )
        length = circuit.num_detectors + circuit.num_observables
        self._postselected = postselection_mask(postselect, circuit.num_detectors, length)
        self._decoding: Decoding | None = None
        if decoder is not None or dem is not None:
            from cliff_sim.api.rate.decoding.decoders import decoding_for

            self._decoding = decoding_for(circuit, decoder, dem, source.runtime)
        self.counts = Counts()  # of the first so many whole chunks, also after an exception

    def run(self, watch: Callable[[Counts], None] = lambda counts: None) -> Counts:
        """`watch` gets the counts so far after each chunk."""
        if not self._shots:
            return self.counts
        source, cluster = self._source, self._source.options.cluster
        # Workers must agree on the plan, so on a cluster it never depends on free memory.
        counter = source.counter(self._postselected, self._shots, self._seeded or cluster is not None)
        shot_cost = counter.shot_cost + (
            self._decoding.shot_cost(self._postselected) if self._decoding else 0
        )
        if cluster:
            count = partial(self._count_on, cluster, shot_cost)
        else:
            count = partial(_count_here, judge_for(self._decoding, self._postselected, source.runtime))
            counter.prepare()
        pieces = chunks(self._seed, self._shots, shot_cost)
        with source.runtime.stage("sample") as stage:

            def report() -> None:
                stage.report(self._fraction)

            with closing(count(counter, pieces, report)) as results:
                for counts in results:
                    self.counts = self.counts.plus(counts)
                    watch(self.counts)
                    report()
                    if self._max_errors and self.counts.errors >= self._max_errors:
                        break
        return self.counts

    def _count_on(
        self,
        cluster: Cluster,
        shot_cost: float,
        counter: Counter,
        pieces: Iterator[Chunk],
        report: Callable[[], None],
    ) -> Generator[Counts, None, None]:
        from cliff_sim.api.rate.remote import count_on
        from cliff_sim.api.rate.worker import recipe_for

        recipe = recipe_for(self._source, self._postselected, self._shots, counter.method, self._decoding)
        return count_on(cluster, recipe, pieces, self._shots, shot_cost, report)

    @property
    def _fraction(self) -> float:
        by_errors = self.counts.errors / self._max_errors if self._max_errors else 0
        return min(max(self.counts.shots / self._shots, by_errors), 1)


def _count_here(
    judge: Judge | None, counter: Counter, pieces: Iterator[Chunk], report: Callable[[], None]
) -> Generator[Counts, None, None]:
    with clifford.KeptThreads():
        for chunk in pieces:
            yield counter.count(chunk, report, judge)
