"""Chooses between answering queries one at a time and building a state that answers them all.

The cost of a single answer shows only once it has been planned. So each query is planned alone at first, and a state is
looked for within a budget: what single answers have cost, and what the rest of the batch is set to. A loop is
taken to go on for as long again. The queries then cost at most a few times as much as by the better of the two ways.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from cliff_sim.planning.engine import Engine
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, feasible, then
from cliff_sim.support.errors import unless_over_limit

Q = TypeVar("Q")
T = TypeVar("T")
U = TypeVar("U")

# The first queries may be the dearest, so no state is built for more than this many times what they have cost.
_FORESIGHT = 16

# The part of a bulk step's progress that each stage stands for: building the state, and then reading it.
_BULK_STAGES = {"gates": (0, 0.5), "density matrix": (0, 0.5), "expectation": (0.5, 1), "marginals": (0.5, 1)}


def in_groups(queries: Sequence[Q], route_of: Callable[[Q], Callable[[Sequence[Q]], list[T]]]) -> list[T]:
    """Gives each route all its queries at once, and puts the answers back in order."""
    routes = list(map(route_of, queries))
    groups: dict[Callable[[Sequence[Q]], list[T]], list[Q]] = {}
    for route, query in zip(routes, queries, strict=True):
        groups.setdefault(route, []).append(query)
    answers = {route: iter(route(group)) for route, group in groups.items()}
    return [next(answers[route]) for route in routes]


class Planning(Protocol):
    """What a batch needs of the planner."""

    def plan(self, query: Callable[[Engine, float], Plan[T] | None], budget: float) -> Plan[T] | None: ...

    def carry_out(self, plan: Plan[T] | None) -> T: ...

    def full_cost(self, plan: Plan[T]) -> float: ...


class Batches(Generic[Q, T]):
    """All the queries of one kind on one circuit."""

    def __init__(
        self, kind: str, single: Callable[[Q], Plan[T] | None], planner: Planning, options: Options
    ) -> None:
        """`kind` names the stage, and the method of a `BatchEngine` that plans such a batch. `single` plans one query."""
        self._kind, self._single, self._planner, self._options = kind, single, planner, options
        self._singles, self._cost = 0, 0.0  # the number of queries planned alone, and their full cost
        self._searched = 0.0  # the budget of the last search for a state
        self._methods: set[str] = set()  # that had won for single queries by then
        self._first_method: str | None = None  # that won for a single query before there was any state
        self._holder: Engine | None = None  # the engine whose state has answered before
        self._in_bulk = False  # whether the running stages serve all the rest of a batch

    @property
    def rounds(self) -> bool:
        """Whether a state with an absolute error has answered, although single queries would not have used it."""
        method = getattr(self._holder, "rounding_method", None)
        return method is not None and method != self._first_method

    def answers(self, queries: Sequence[Q]) -> list[T]:
        if not queries:
            return []
        if held := self._on_held_state(queries, min(len(queries), _FORESIGHT)):
            return held
        if len(queries) == 1:
            return self._next(queries, 0)
        found: list[T] = []
        runtime, shown = self._options.runtime, 0.0

        def overall(stage: str, fraction: float) -> float:
            nonlocal shown
            start, end = _BULK_STAGES.get(stage, (0, 0))
            bulk = (len(queries) - len(found)) * (start + fraction * (end - start)) if self._in_bulk else 0
            shown = max(shown, (len(found) + bulk) / len(queries))
            return shown

        with runtime.shown_as(self._kind, overall):
            while len(found) < len(queries):
                runtime.observer.advanced(self._kind, 0)
                found += self._next(queries, len(found))
        return found

    def _next(self, queries: Sequence[Q], first: int) -> list[T]:
        """The answer to the first query, or all the answers from it on."""
        plan, together = self._single(queries[first]), None
        if plan and feasible(plan, self._options):
            self._singles += 1
            self._first_method = self._first_method or plan.method
            self._cost += self._planner.full_cost(plan)
            if self._singles > 1 or len(queries) > 1:
                with unless_over_limit():
                    together = self._together(queries, first, plan.method)
        return together or [self._planner.carry_out(plan)]

    def _together(self, queries: Sequence[Q], first: int, method: str) -> list[T] | None:
        """The answers from the first on, if a state is the cheaper way to them. `method` won for the first alone."""
        count = len(queries) - first
        worth = self._cost + max(count - 1, self._singles) * self._cost / self._singles
        budget = min(worth, _FORESIGHT * self._cost)
        # A method that is new may be a state that a trial has just built.
        if budget > 2 * self._searched or method not in self._methods:
            self._methods.add(method)
            self._searched, rest = budget, queries[first:]
            plan = self._planner.plan(
                lambda engine, budget: then(self._plan(engine, rest, budget), lambda found: (engine, found)),
                budget,
            )
            if plan and plan.cost <= budget and plan.rank <= worth and feasible(plan, self._options):
                self._holder, found = self._run_in_bulk(plan)
                return found
        return None if first else self._on_held_state(queries, count)

    def _on_held_state(self, queries: Sequence[Q], singles: int) -> list[T] | None:
        """None if it would cost more than so many single answers."""
        plan = self._holder and self._plan(self._holder, queries, math.inf)
        if plan and plan.rank <= singles * self._cost / self._singles and feasible(plan, self._options):
            with unless_over_limit():
                return self._run_in_bulk(plan)
        return None

    def _run_in_bulk(self, plan: Plan[U]) -> U:
        self._in_bulk = True
        try:
            return plan.run()
        finally:
            self._in_bulk = False

    def _plan(self, engine: Engine, queries: Sequence[Q], budget: float) -> Plan[list[T] | None] | None:
        method = getattr(engine, self._kind, None)
        return method(queries, budget) if method else None
