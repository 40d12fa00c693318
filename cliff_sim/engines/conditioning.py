"""Two exact samplers that are built on other methods: bit by bit from marginals, and by rejection."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from cliff_sim._native import magic
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, feasible, over_limit, power_of_two, run
from cliff_sim.values.literals import OutputLiteral, fixed_output, output_literal
from cliff_sim.values.probability import Probability, share
from cliff_sim.values.queries import Pattern
from cliff_sim.values.shots import Sampler, Shots, matching, rejecting

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

    # Plans the probability that some literals of a graph's outputs hold, within a budget.
    Marginals = Callable[[list[OutputLiteral], float], Plan[Probability] | None]

_SHOTS_AT_ONCE = 1 << 16
_PILOT_SHOTS, _LEAST_ACCEPTED = 1024, 4
_LEAST_FOR_REJECTION = 1e9  # a plan that costs less is not worth replacing


def bit_by_bit(
    marginals: Marginals,
    outcome: Ints,
    fixed: list[OutputLiteral],
    shots: int,
    options: Options,
    budget: float,
) -> Plan[Sampler | None] | None:
    """The chain rule, with the shots that agree so far grouped. It suits outcomes with few values."""
    outputs = sorted({fixed_output(OutputLiteral(literal))[0] for literal in outcome} - {-1})
    count = 2 * sum(min(shots, 1 << min(level, 62)) for level in range(len(outputs))) + 1
    if budget < count * costs.MARGINAL:
        return None
    given = {fixed_output(literal)[0] for literal in fixed}
    judged, free = [], [output_literal(output, 0) for output in outputs if output not in given]
    for level in sorted({min(1, len(outputs)), len(outputs) // 2}):
        plan = marginals(fixed + free[:level], budget / count)
        if plan is None:
            return None
        judged.append(plan)
        if not feasible(plan, options):
            break
    dearest = max(judged, key=lambda plan: plan.cost)
    method, each = f"{dearest.method}, bit by bit", dearest.cost + costs.MARGINAL

    def probability(literals: list[OutputLiteral]) -> Probability:
        return run(marginals(literals, float("inf")), options)

    def draw(seed: int, first: int, number: int, of: int) -> bytearray:
        groups = [(fixed, list(range(number)))]
        for level, output in enumerate(outputs):
            if (cost := 2 * each * len(groups) * (len(outputs) - level) * of / number) > options.cost_limit:
                raise over_limit(method, cost, options)
            uniforms, parents, groups = magic.uniforms(seed, first, number, level), groups, []
            for held, members in parents:
                sides = [[*held, output_literal(output, value)] for value in (0, 1)]
                zero, one = (probability(side).log2 for side in sides)
                chance = share(zero, one)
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

    def sampler() -> Sampler | None:
        return stream if not fixed or probability(fixed) else None

    # A shot takes two marginals for each bit, unless an earlier shot has begun with the same bits.
    path = 2 * each * len(outputs)
    growth = Growth(slope=path, most=2 * each * power_of_two(len(outputs)))
    return Plan(method, sampler, path + each, growth, shots, dearest.memory)


def by_rejection(
    plan_plain: Callable[[], Plan[Sampler | None] | None],
    given: Pattern,
    length: int,
    options: Options,
    budget: float,
) -> Plan[Sampler | None] | None:
    """Keeps the plain shots that match, if pilot shots show that enough of them do."""
    if budget < _LEAST_FOR_REJECTION or (plain := plan_plain()) is None or not feasible(plain, options):
        return None
    if plain.rank > budget / 4 or plain.growth.cost(_PILOT_SHOTS) > options.cost_limit / 100:
        return None
    sampler = run(plain, options)
    assert sampler, "a circuit has some outcome"
    kept = partial(matching, sampler, given, length)
    accepted = sum(number for number, _ in kept(0, _PILOT_SHOTS))
    if accepted < _LEAST_ACCEPTED:
        return None
    tries = _PILOT_SHOTS / accepted
    stream = rejecting(kept, length, tries)
    growth = Growth((plain.further / plain.shots + costs.REJECTION_SHOT) * tries)
    return Plan(f"{plain.method}, with rejection", lambda: stream, 0, growth, plain.shots)
