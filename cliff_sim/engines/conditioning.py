"""Two exact samplers that are built on other methods: bit by bit from marginals, and by rejection."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cliff_sim._native import magic
from cliff_sim.planning import plans as planner
from cliff_sim.planning.engine import Options, Pattern, Sampler, Shots
from cliff_sim.planning.plans import Plan
from cliff_sim.values.probability import Probability
from cliff_sim.values.shots import matching, rejecting
from cliff_sim.zx.graph import output_literal

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

    # Plans the probability that some literals of a graph's outputs hold, within a budget.
    Marginals = Callable[[Ints, float], Plan[Probability] | None]

_MARGINAL_COST = 3e5  # beyond the plan's own: making the plan, in Python
_SHOTS_AT_ONCE = 1 << 16
_PILOT_SHOTS, _LEAST_ACCEPTED = 1024, 4
_SHOT_COST = 200


def bit_by_bit(
    marginals: Marginals, outcome: Ints, fixed: Ints, shots: int, options: Options, budget: float
) -> Plan[Sampler | None] | None:
    """The chain rule, with the shots that agree so far grouped. It suits outcomes with few values."""
    outputs = sorted({literal // 2 - 1 for literal in outcome if literal > 1})
    count = 2 * sum(min(shots, 1 << min(level, 62)) for level in range(len(outputs))) + 1
    if budget < count * _MARGINAL_COST:
        return None
    judged = []
    for level in sorted({min(1, len(outputs)), len(outputs) // 2}):
        free = [
            output for output in outputs if output_literal(output) // 2 not in {each // 2 for each in fixed}
        ]
        plan = marginals(
            array("i", [*fixed, *(output_literal(output, 0) for output in free[:level])]), budget / count
        )
        if plan is None:
            return None
        judged.append(plan)
        if not planner.feasible(plan, options):
            break
    dearest = max(judged, key=lambda plan: plan.cost)
    method, each = f"{dearest.method}, bit by bit", dearest.cost + _MARGINAL_COST

    def probability(literals: list[int]) -> Probability:
        return planner.run(marginals(array("i", literals), float("inf")), options)

    def draw(seed: int, first: int, number: int, of: int) -> bytearray:
        groups = [(list(fixed), list(range(number)))]
        for level, output in enumerate(outputs):
            if (cost := 2 * each * len(groups) * (len(outputs) - level) * of / number) > planner.limit(
                options
            ):
                raise planner.over_limit(method, cost, options)
            uniforms, parents, groups = magic.uniforms(seed, first, number, level), groups, []
            for held, members in parents:
                sides = [[*held, output_literal(output, value)] for value in (0, 1)]
                zero, one = (probability(side).log2 for side in sides)
                chance = planner.share(zero, one)
                for value, side in enumerate(sides):
                    if chosen := [shot for shot in members if (uniforms[shot] >= chance) == value]:
                        groups.append((side, chosen))
            done = (first + number * (level + 1) / len(outputs)) / of
            with options.runtime.stage("sample", done, done):
                pass
        size = -(-len(outcome) // 8)
        rows = bytearray(number * size)
        for held, members in groups:
            true = {1, *held}
            row = sum((literal in true) << bit for bit, literal in enumerate(outcome)).to_bytes(
                size, "little"
            )
            for shot in members:
                rows[shot * size : (shot + 1) * size] = row
        return rows

    def stream(seed: int, count: int) -> Iterator[Shots]:
        for first in range(0, count, _SHOTS_AT_ONCE):
            number = min(_SHOTS_AT_ONCE, count - first)
            yield Shots(number, memoryview(draw(seed, first, number, count)))

    def run() -> Sampler | None:
        return stream if not fixed or probability(list(fixed)) else None

    return Plan(method, run, 2 * each * len(outputs) + each, each * count, dearest.memory)


def by_rejection(
    plain: Plan[Sampler | None] | None,
    given: Pattern,
    length: int,
    shots: int,
    options: Options,
    budget: float,
) -> Plan[Sampler | None] | None:
    """Keeps the plain shots that match, if a trial shows that enough of them do."""
    if plain is None or not planner.feasible(plain, options) or plain.rank + _SHOT_COST * shots > budget / 4:
        return None
    if (
        plain.further * _PILOT_SHOTS / shots > planner.limit(options) / 100
        or (sampler := plain.run()) is None
    ):
        return None
    accepted = sum(number for number, _ in matching(sampler, given, length, 0, _PILOT_SHOTS))
    if accepted < _LEAST_ACCEPTED:
        return None
    tries = _PILOT_SHOTS / accepted
    stream = rejecting(sampler, given, length, tries)
    return Plan(
        f"{plain.method}, with rejection", lambda: stream, 0, (plain.further + _SHOT_COST * shots) * tries
    )
