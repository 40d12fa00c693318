"""Checks the planner's options, as the commands and the public classes receive them."""

import math
import warnings

from cliff_sim.engines import METHODS, NEAR_CLIFFORD
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.support.errors import CliffSimWarning, InputError

_LARGEST_COST = 1e30


def configured(
    options: Options, max_cost: float | None = None, method: str = AUTO, scheduler: str | None = None
) -> Options:
    """Checks them and adds them. A scheduler is reached at once, so that a wrong address fails early."""
    if max_cost is not None and not max_cost > 0:
        raise InputError(f"the cost limit must be a positive number such as 1e15, not {max_cost}")
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose {', '.join(METHODS)}")
    if max_cost != options.max_cost or method != options.method:
        options = options._replace(max_cost=max_cost and min(max_cost, _LARGEST_COST), method=method)
    if scheduler is None:
        return options
    from cliff_sim.api.cluster import DaskCluster

    return options._replace(cluster=DaskCluster(scheduler, options.runtime.threads))


def for_noise(options: Options, clifford: bool) -> Options:
    """For each query, one engine takes noise. It can be dear, so the limit on cost stays."""
    if options.method == NEAR_CLIFFORD:
        return _without_method(options, "a Clifford circuit") if clifford else options
    return _without_method(options, "a noisy circuit")


def for_detectors(options: Options) -> Options:
    """One engine takes those of a circuit."""
    return options if options.method == NEAR_CLIFFORD else _without_method(options, "detectors")


def for_clifford(options: Options) -> Options:
    """A Clifford job has no limit on its cost, and its answers stay exact whatever the method."""
    return _without_method(options, "a Clifford circuit")._replace(max_cost=math.inf)


def _without_method(options: Options, subject: str) -> Options:
    if options.method == AUTO:
        return options
    message = f"--method {options.method} does not apply to {subject}, and is ignored"
    warnings.warn(CliffSimWarning(message), stacklevel=1)
    return options._replace(method=AUTO)
