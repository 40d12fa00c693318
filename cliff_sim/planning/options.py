"""The options that concern non-Clifford circuits. Clifford jobs import this too, so it stays light."""

from cliff_sim.planning.engine import Options
from cliff_sim.support.errors import InputError

DEFAULT_MAX_COST = 1e13
METHODS = ("auto", "core", "contraction", "sparse", "dense", "chain")

_LARGEST_COST = 1e30


def configured(
    options: Options, max_cost: float | None = None, method: str = "auto", scheduler: str | None = None
) -> Options:
    """Checks them and adds them. A scheduler is reached at once, so that a wrong address fails early."""
    if max_cost is not None and not max_cost > 0:
        raise InputError(f"the cost limit must be a positive number such as 1e15, not {max_cost}")
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose {', '.join(METHODS)}")
    options = options._replace(max_cost=max_cost and min(max_cost, _LARGEST_COST), method=method)
    if scheduler is None:
        return options
    from cliff_sim.api.cluster import Cluster

    return options._replace(evaluator=Cluster(scheduler, options.runtime.threads).evaluate)
