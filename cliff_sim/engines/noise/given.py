"""Noisy shots with given bits. What coins can put right is put right, and other shots are rejected."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from cliff_sim._native import clifford
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, feasible, over_limit, power_of_two, run
from cliff_sim.support.errors import LimitError, unless_over_limit
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Pattern
from cliff_sim.values.shots import MOST_TRIES, Sampler, Shots, planned_shots, rejecting

_FIRST_COIN_SHOTS, _MOST_COIN_SHOTS, _SPARE_COIN_SHOTS = 64, 512, 40
_SHORT_PILOT, _LONG_PILOT = 1e7, 2e9  # operations
_FIRST_PILOT_SHOTS, _ENOUGH_ACCEPTED = 64, 8
_TRIES_FOR_NEW_PLAN = 16


class Rejection:
    """`coin_span.h` says why the shots are exact."""

    def __init__(
        self,
        plain: Callable[[int], Plan[Sampler | None]],
        exact: Callable[[], Plan[Probability] | None],
        given: Pattern,
        length: int,
        options: Options,
    ) -> None:
        """`plain` plans so many shots of `length` bits without a condition, and `exact` the pattern's probability."""
        self._plain, self._exact, self._options, self._runtime = plain, exact, options, options.runtime
        self._size, self._given_bits = -(-length // 8), len(given)
        mask, self._wanted = bytearray(self._size), bytearray(self._size)
        for bit, value in given.items():
            mask[bit // 8] |= 1 << bit % 8
            self._wanted[bit // 8] |= value << bit % 8
        self._span = clifford.CoinSpan(mask)

    def learn_coins(self, differences: Sampler) -> None:
        """From a sampler of how noiseless shots differ from one of them, which must be by coins alone. A coin that
        it misses, with a chance of 2^-40, only means more rejection.
        """
        span, seed, count = self._span, 0, _FIRST_COIN_SHOTS
        while (before := span.rank) < self._given_bits:
            self._runtime.reserve((before + count) * self._size, "the random bits that --given fixes")
            for _, rows in differences(seed, count):
                with self._runtime.stage("plan") as stage:
                    span.add_shots(rows, self._size, stage)
            if span.rank - before <= count - _SPARE_COIN_SHOTS:
                return
            seed, count = seed + 1, _MOST_COIN_SHOTS

    def sampler(self, shots: int) -> Sampler | None:
        """None if the pattern is impossible."""
        sampler, each = self._prepared(shots)
        if (tries := self._tries(sampler, each)) is None:
            return None
        if tries > _TRIES_FOR_NEW_PLAN:
            sampler, each = self._prepared(planned_shots(int(min(shots * tries, MOST_TRIES))))
        return partial(self._stream, sampler, tries, each)

    def _prepared(self, shots: int) -> tuple[Sampler, float]:
        """The plain sampler, and the cost of one try."""
        plan = self._plain(shots)
        sampler = run(plan, self._options)
        assert sampler, "a circuit has some outcome"
        matching = costs.MATCH_SHOT + costs.MATCH_BYTE * self._size * (1 + self._span.rank / 2)
        return sampler, plan.further / plan.shots + matching

    def _tries(self, sampler: Sampler, each: float) -> float | None:
        """For one shot, about. Pilot shots and the exact probability are tried by turns, the cheaper first."""
        if self._span.rank == self._given_bits:
            return 1
        accepted, drawn = self._pilot(sampler, _SHORT_PILOT / each)
        if accepted:
            return drawn / accepted
        plan = None
        with unless_over_limit():
            plan = self._exact()
        if plan is None or plan.cost > _LONG_PILOT or not feasible(plan, self._options):
            accepted, drawn = self._pilot(sampler, _LONG_PILOT / each)
            if accepted:
                return drawn / accepted
        if plan and plan.cost <= self._options.trial_limit and feasible(plan, self._options):
            with unless_over_limit():
                chance = run(plan, self._options)
                return max(power_of_two(-chance.log2 - self._span.rank), 1) if chance else None
        exact = "is over the limits"
        if plan and plan.cost > self._options.trial_limit:
            exact = f"would cost {plan.cost:.1e} operations, over a hundredth of --max-cost"
        raise LimitError(
            f"none of {drawn:,} trial shots had the given bits, so each shot would likely cost over {drawn * each:.1e} "
            f"operations by rejection, if they are possible at all; their exact probability {exact}"
        )

    def _pilot(self, sampler: Sampler, most: float) -> tuple[int, int]:
        """How many shots were accepted, and out of how many."""
        accepted = drawn = 0
        while accepted < _ENOUGH_ACCEPTED and (not drawn or 2 * drawn <= most):
            count = drawn or _FIRST_PILOT_SHOTS
            accepted += sum(number for number, _ in self._matching(sampler, drawn, count))
            drawn += count
        return accepted, drawn

    def _matching(self, sampler: Sampler, seed: int, count: int) -> Iterator[Shots]:
        for number, rows in sampler(seed, count):
            with self._runtime.unobserved().stage("sample") as stage:
                kept = self._span.keep_matching(rows[: number * self._size], self._wanted, stage)
            yield Shots(kept, rows[: kept * self._size])

    def _stream(self, sampler: Sampler, tries: float, each: float, seed: int, count: int) -> Iterator[Shots]:
        """The limit on cost applies to the shots that are thrown away."""
        if (waste := count * (tries - 1) * each) > self._options.cost_limit:
            shown = f"{tries:.2g}" if tries < power_of_two(math.inf) else f"over {tries:.0g}"
            raise over_limit(
                f"rejection, which keeps one shot in {shown}",
                min(waste, power_of_two(math.inf)),
                self._options,
            )
        yield from rejecting(partial(self._matching, sampler), 8 * self._size, tries)(seed, count)
