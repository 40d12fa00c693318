"""The values of cores: split into independent pieces, evaluated here or on a cluster, and put together."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from itertools import islice

from cliff_sim._native import magic
from cliff_sim._native.magic import Core
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import power_of_two
from cliff_sim.support.runtime import Stage
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.arithmetic import phase_factor, plus, times
from cliff_sim.values.cyclotomic import ONE, ZERO

# Takes cores and their estimated cost, and gives the value of each without its `phase`.
Evaluator = Callable[[list[Core], float, Stage], list[Amplitude]]

_PIECE_COST = 1e6  # small enough to balance threads, large enough to be worth a task
_MAX_PIECES = 4096
_SPLIT_VARIABLES = 16  # a core with fewer takes microseconds
_ESTIMATED_CORES, _MOST_EFFORT = 3, 1e9


def estimate(cores: list[Core], stage: Stage, budget: float = math.inf) -> float:
    """The operations that evaluating all of them takes, judged by the largest."""
    largest = heapq.nlargest(_ESTIMATED_CORES, cores, key=lambda core: core.variables)
    logs = [core.estimate_log2(min(budget / 4, _MOST_EFFORT) / len(largest), stage) for core in largest]
    count = sum(not core.zero for core in cores)
    return (costs.CORE_CALL + costs.CORE_SUM * power_of_two(max(logs, default=0))) * max(count, 1)


def evaluate_here(cores: list[Core], cost: float, stage: Stage) -> list[Amplitude]:
    """The Evaluator that uses this process's threads. A sum that outgrows the kernel's integers is split
    and put together in Python's, which have no bound.
    """
    values = []
    for core, value in zip(cores, magic.evaluate(cores, stage), strict=True):
        values.append(Amplitude(*value) if value else _by_pieces([core], 2, cost, evaluate_here, stage, 0)[0])
    return values


def evaluate(cores: list[Core], cost: float, options: Options, stage: Stage) -> list[Amplitude]:
    """The value of each core without its `phase`. The cost alone sets the pieces, and so the rounding."""
    evaluator: Evaluator = options.cluster.evaluate if options.cluster else evaluate_here
    pieces = int(min(cost / _PIECE_COST, _MAX_PIECES) / max(len(cores), 1))
    if pieces < 2:
        return evaluator(cores, cost, stage)
    return _by_pieces(cores, pieces, cost, evaluator, stage, _SPLIT_VARIABLES)


def _by_pieces(
    cores: list[Core], count: int, cost: float, evaluator: Evaluator, stage: Stage, smallest: int
) -> list[Amplitude]:
    """Each core is its scalar times a product of components, and each of those a sum of pieces."""
    plans = [
        [part.pieces(count, stage) if part.variables > smallest else [part] for part in core.components()]
        for core in cores
    ]
    values = iter(evaluator([piece for plan in plans for pieces in plan for piece in pieces], cost, stage))
    results = []
    for core, plan in zip(cores, plans, strict=True):
        product = Amplitude(ZERO if core.zero else ONE, core.root2, core.eighths / 4)
        for pieces in plan:
            total = Amplitude(ZERO)
            for piece, value in zip(pieces, islice(values, len(pieces)), strict=True):
                total = plus(total, times(value, phase_factor(piece.phase)) if piece.phase else value)
            product = times(product, total)
        results.append(product)
    return results
