"""The options that plans follow."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from cliff_sim.support.runtime import Runtime, Stage

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from cliff_sim._native.magic import Core
    from cliff_sim.circuit.model import Ints
    from cliff_sim.values.amplitude import Amplitude

AUTO = "auto"
DEFAULT_MAX_COST = 1e13

_TRIAL_SHARE = 0.01


class GivenOrder(NamedTuple):
    """The elimination order of a user's tree decomposition. It serves the one graph that has these edges."""

    edges: Ints
    order: Ints


# AUTO, the name of an ordering, or the path of a .td file until that has been read into a GivenOrder.
Strategy = str | GivenOrder


class Cluster(Protocol):
    """Workers that a job may use. `api/cluster.py` has the one for Dask, and describes the methods."""

    name: str

    def job(self) -> AbstractContextManager[Any]: ...

    def evaluate(self, cores: list[Core], cost: float, stage: Stage) -> list[Amplitude]: ...


class Options(NamedTuple):
    runtime: Runtime
    decomposition: Strategy = AUTO
    max_cost: float | None = None
    method: str = AUTO
    cluster: Cluster | None = None  # sums cores, and draws the shots of a rate

    @property
    def cost_limit(self) -> float:
        return DEFAULT_MAX_COST if self.max_cost is None else self.max_cost

    @property
    def trial_limit(self) -> float:
        """The most that a method of unknown cost may spend on finding out, which is more if the user named it."""
        limit = self.cost_limit if math.isfinite(self.cost_limit) else DEFAULT_MAX_COST
        return limit * (_TRIAL_SHARE if self.method == AUTO else 1)
