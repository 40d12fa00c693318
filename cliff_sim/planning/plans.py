"""Choosing a method by its estimated cost.

A cost is a count of operations, each about a nanosecond of one core. Nothing here reads the clock or the
number of threads, so the same job always gets the same method, and a seed the same shots.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from cliff_sim.planning.engine import Options
from cliff_sim.planning.options import DEFAULT_MAX_COST
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Observer, Runtime

T = TypeVar("T")
U = TypeVar("U")

_LARGEST_LOG2 = 900
_DURATIONS = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


class Plan(NamedTuple, Generic[T]):
    """One way to answer one query."""

    method: str
    run: Callable[[], T]
    cost: float  # of the least that the query can ask for, such as one shot; the limit applies to this
    further: float = 0  # the cost of the other shots planned for
    memory: float = 0
    handicap: float = 0  # counts in the choice alone: a method that rounds more must be that much cheaper
    unlimited: bool = False  # exempt from the default limit

    @property
    def rank(self) -> float:
        return self.cost + self.further + self.handicap


# Takes the rank to beat. Gives None if it does not apply, or if even planning would not pay.
Candidate = Callable[[float], Plan[T] | None]


def then(plan: Plan[T] | None, step: Callable[[T], U]) -> Plan[U] | None:
    """The same plan with a last step added."""
    if plan is None:
        return None
    return Plan(plan.method, lambda: step(plan.run()), *plan[2:])


def power_of_two(exponent: float) -> float:
    """Saturates, so that sums and products of costs stay finite."""
    return math.pow(2, min(exponent, _LARGEST_LOG2))


def share(log2_weight: float, log2_other: float) -> float:
    """weight / (weight + other), from their logarithms."""
    return 1 / (1 + power_of_two(log2_other - log2_weight)) if log2_weight > -math.inf else 0


def within(options: Options, stage: str, start: float, end: float) -> Options:
    """Options under which all stages show as one part of a longer stage, so that its bar stays up."""
    outer = options.runtime

    class Inner(Observer):
        def advanced(self, name: str, fraction: float) -> None:
            with outer.stage(stage, start + fraction * (end - start)):
                pass

    return options._replace(
        runtime=Runtime(threads=outer.threads, max_memory=outer.max_memory, observer=Inner())
    )


def limit(options: Options) -> float:
    return DEFAULT_MAX_COST if options.max_cost is None else options.max_cost


def over_limit(method: str, cost: float, options: Options) -> LimitError:
    seconds = cost / 1e9
    unit, length = next((pair for pair in _DURATIONS if seconds >= 2 * pair[1]), _DURATIONS[-1])
    return LimitError(
        f"the estimated cost is {'over ' * (cost >= 2.0**_LARGEST_LOG2)}{cost:.1e} operations "
        f"({seconds / length:.3g} {unit} on one core) by the cheapest method, {method}; "
        f"the limit is {limit(options):.3g}, and --max-cost raises it"
    )


def _affordable(plan: Plan[T], options: Options) -> bool:
    return plan.cost <= limit(options) or (plan.unlimited and options.max_cost is None)


def _fits(plan: Plan[T], options: Options) -> bool:
    # Asking for the free memory takes longer than a small job does.
    return plan.memory < 1 << 16 or plan.memory <= options.runtime.max_memory


def cheapest(
    candidates: Iterable[Candidate[T]], options: Options, budget: float = math.inf
) -> Plan[T] | None:
    """The best plan within the limits, or failing that the one that comes closest to them."""
    best: Plan[T] | None = None
    closest: Plan[T] | None = None
    for candidate in candidates:
        if (plan := candidate(min(budget, best.rank) if best else budget)) is None:
            continue
        if not (_affordable(plan, options) and _fits(plan, options)):
            closest = plan if closest is None or plan.cost < closest.cost else closest
        elif best is None or plan.rank < best.rank:
            best = plan
    return best or closest


def feasible(plan: Plan[T] | None, options: Options) -> bool:
    return plan is not None and _affordable(plan, options) and _fits(plan, options)


def run(plan: Plan[T] | None, options: Options) -> T:
    """Carries a plan out, or refuses it."""
    if plan is None:
        raise LimitError(f"this job is past the limit of size or memory for --method {options.method}")
    if not _affordable(plan, options):
        raise over_limit(plan.method, plan.cost, options)
    if not _fits(plan, options):
        options.runtime.reserve(plan.memory, f"the {plan.method}")
    return plan.run()
