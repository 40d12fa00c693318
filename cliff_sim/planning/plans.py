"""Plans, and choosing among them by estimated cost.

Nothing here reads the clock or the number of threads, so the same job always gets the same plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.support.errors import LimitError

T = TypeVar("T")
U = TypeVar("U")

SMALL_STATE_QUBITS = 24  # the default limit on cost never refuses a state vector of this size

_LARGEST_LOG2 = 900
_DURATIONS = (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


class Plan(NamedTuple, Generic[T]):
    """One way to answer one query. Costs are in the operations of `costs`."""

    method: str  # as `info` names it
    run: Callable[[], T]
    cost: float  # of the least that the query can ask for, such as one shot; the limit applies to this
    growth: Growth = Growth()  # what shots cost beyond that
    shots: int = 0  # the number planned for
    memory: float = 0
    parallel: float = 0  # the share of the work that threads divide
    handicap: float = 0  # added to the rank alone: for rounding more, or for branches that may not occur
    reusable: bool = False  # the work serves later queries too
    small: bool = False  # exempt from the default limit on cost
    polynomial: bool = False  # exact, and never refused beforehand; no other engine need be asked
    decisive: bool = False  # if it is feasible, other engines' trials would cost more than they could save
    active_width: int | None = None  # of the near-Clifford engine

    @property
    def further(self) -> float:
        return self.growth.cost(self.shots)

    @property
    def rank(self) -> float:
        """The plan of the lowest rank is chosen."""
        return self.cost + self.further + self.handicap


# Takes a budget, as an Engine's methods do.
Candidate = Callable[[float], Plan[T] | None]


def then(plan: Plan[T] | None, step: Callable[[T], U]) -> Plan[U] | None:
    """The same plan with a last step added."""
    if plan is None:
        return None
    return Plan(plan.method, lambda: step(plan.run()), *plan[2:])


def power_of_two(exponent: float) -> float:
    """Saturates, so that sums and products of costs stay finite."""
    return math.pow(2, min(exponent, _LARGEST_LOG2))


def over_limit(method: str, cost: float, options: Options) -> LimitError:
    seconds = cost * costs.NANOSECONDS / 1e9
    unit, length = next((pair for pair in _DURATIONS if seconds >= 2 * pair[1]), _DURATIONS[-1])
    return LimitError(
        f"the estimated cost is {'over ' * (cost >= 2.0**_LARGEST_LOG2)}{cost:.1e} operations "
        f"({seconds / length:.3g} {unit} on one core) by the cheapest method, {method}; "
        f"the limit is {options.cost_limit:.3g}, and --max-cost raises it"
    )


def affordable(plan: Plan[T], options: Options) -> bool:
    return plan.polynomial or plan.cost <= options.cost_limit or (plan.small and options.max_cost is None)


def feasible(plan: Plan[T], options: Options) -> bool:
    return plan.polynomial or (affordable(plan, options) and options.runtime.plans_for(plan.memory))


def best_of(plans: Iterable[Plan[T] | None], options: Options) -> Plan[T] | None:
    """The best plan within the limits, or failing that the cheapest of the others."""
    found = list(filter(None, plans))
    if len(found) < 2:
        return found[0] if found else None
    return min(found, key=lambda plan: (0, plan.rank) if feasible(plan, options) else (1, plan.cost))


def to_beat(best: Plan[T] | None, options: Options) -> float:
    return best.rank if best and feasible(best, options) else math.inf


def cheapest(candidates: Iterable[Candidate[T]], options: Options, budget: float) -> Plan[T] | None:
    """Asks each candidate once. The best plan so far lowers the budget of the next."""
    best: Plan[T] | None = None
    for candidate in candidates:
        best = best_of([best, candidate(min(budget, to_beat(best, options)))], options)
    return best


def run(plan: Plan[T] | None, options: Options) -> T:
    """Carries a plan out, or refuses it."""
    if plan is None:
        raise LimitError(f"this job is past the limit of size or memory for --method {options.method}")
    method = plan.method
    if plan.active_width is not None:
        method += f" at an active width of {plan.active_width:,}"
    if not affordable(plan, options):
        raise over_limit(method, plan.cost, options)
    if not plan.polynomial:
        options.runtime.reserve(
            plan.memory, f"the {method}" if plan.active_width is None else f"sampling by {method}"
        )
    return plan.run()
