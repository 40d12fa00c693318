"""What `sample` or `detect` would do, and how long it would take."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from typing import Literal, NamedTuple

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.circuit.model import Circuit
from cliff_sim.engines.problem import Wanted
from cliff_sim.planning import costs
from cliff_sim.planning.plans import Plan, affordable, to_beat
from cliff_sim.values.shots import Sampler

PLANNING_SECONDS = 5.0

_START_BYTES = 20 << 20
_TRIALS = 3  # that may be left when planning is cut short: a sparse state in two orders, and an MPS
_MARGIN = 3  # on an upper bound, for the error of the costs themselves
_LOOSE = 2.5  # a figure is only a bound if the cost may be this many times less


class Estimate(NamedTuple):
    """Of the whole process."""

    method: str
    seconds: float
    memory: float
    bound: Literal["upper", "lower"] | None  # None if `seconds` is an estimate, and not only a bound
    active_width: int | None = None


class _OutOfTime(Exception):
    pass


def _circuit_bytes(circuit: Circuit) -> int:
    noise, parities = circuit._noise, circuit._detectors.parities
    tables = (circuit._program.ops, noise.ops, noise.targets, *parities)
    return sum(memoryview(table).nbytes for table in tables)


def estimate(
    source: CircuitSource, shots: int, reading: float = 0, wanted: Wanted = Wanted.OUTCOME
) -> Estimate:
    """Plans as `sample` does, trials included, and adds the time that this took. If the planning takes too long, it
    is cut short, and the best plan so far gives a bound, with the most that further trials could take.
    `reading` is the seconds that reading the circuit took.
    """
    planner, began = source.planner_for(wanted), time.perf_counter()
    plan: Plan[Sampler | None] | None = None
    complete = False

    def check_time() -> None:
        # LDL comes first, and its planning is never long beside its work.
        if time.perf_counter() - began > PLANNING_SECONDS and (plan or not planner.clifford):
            raise _OutOfTime

    with source.runtime.interrupted_by(check_time), suppress(_OutOfTime):
        for better in planner.sampler_plans({}, source.planned_shots(shots)):
            plan = better
        complete = True
    rate = 1e9 / costs.NANOSECONDS
    before = costs.START / rate + reading
    if plan is None or not plan.polynomial:  # LDL's own costs cover its planning
        before += time.perf_counter() - began
    memory = _START_BYTES + _circuit_bytes(source.survey.circuit) + (plan.memory if plan else 0)
    if plan is None and complete:
        return Estimate("none that applies", math.inf, memory, None)
    if plan is None:
        return Estimate("not yet known", before, memory, "lower")
    options, cost = planner.problem.options, plan.cost + plan.growth.cost(shots)
    speed = rate / (1 - plan.parallel + plan.parallel / source.runtime.threads)
    seconds, least = before + cost / speed, before + (plan.cost + plan.growth.least(shots)) / speed
    if not complete:
        seconds += _TRIALS * min(to_beat(plan, options) / 2, options.trial_limit) / rate
    over = not affordable(plan._replace(cost=cost), options)
    method = plan.method + " (over the limit)" * over
    if complete and seconds <= _LOOSE * least:
        return Estimate(method, seconds, memory, None, plan.active_width)
    return Estimate(method, before + _MARGIN * (seconds - before), memory, "upper", plan.active_width)
