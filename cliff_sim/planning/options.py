"""The options that plans follow."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from cliff_sim.support.runtime import Runtime

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

AUTO = "auto"
DEFAULT_MAX_COST = 1e13

_TRIAL_SHARE = 0.01


class GivenOrder(NamedTuple):
    """The elimination order of a user's tree decomposition. It serves the one graph that has these edges."""

    edges: Ints
    order: Ints


# AUTO, the name of an ordering, or the path of a .td file until that has been read into a GivenOrder.
Strategy = str | GivenOrder


class Options(NamedTuple):
    runtime: Runtime
    decomposition: Strategy = AUTO
    max_cost: float | None = None
    method: str = AUTO
    evaluator: Callable[..., Any] | None = None  # sums cores on a Dask cluster

    @property
    def cost_limit(self) -> float:
        return DEFAULT_MAX_COST if self.max_cost is None else self.max_cost

    @property
    def trial_limit(self) -> float:
        """The most that a method of unknown cost may spend on finding out, which is more if the user named it."""
        limit = self.cost_limit if math.isfinite(self.cost_limit) else DEFAULT_MAX_COST
        return limit * (_TRIAL_SHARE if self.method == AUTO else 1)
