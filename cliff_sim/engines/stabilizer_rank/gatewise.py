"""Drawing a core's outputs in proportion to the squared magnitude: from a table, or gate by gate.

The gate-by-gate method is that of Bravyi, Gosset and Liu. With the later terms left out,
the rest of the circuit is Clifford, so adding the next term acts on the outputs as a combination of Paulis.
It moves weight only within small blocks of strings, and a shot stays exact if it is drawn again within its
block.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from cliff_sim._native import magic
from cliff_sim._native.magic import Core
from cliff_sim.engines.stabilizer_rank import sums
from cliff_sim.engines.stabilizer_rank.remainder import Remainder
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, over_limit, power_of_two

# draw(seed, first, number, of): shots first … first + number - 1 of so many, each padded to whole bytes.
Draw = Callable[[int, int, int, int], bytes]

TABLE, GATE_BY_GATE = "table of the core", "gate-by-gate method on the core"

_ENTRY_BYTES = 24
_MOST_TABLE_VARIABLES = 34
_MOST_STARTING_VARIABLES = 24
_LARGEST_BLOCK = 64
_LAST_STEPS = 4  # costs fall geometrically from the last step back, and add up to this many of it
_SHOTS_AT_ONCE = 1 << 12
_FIRST_STEP = 1 << 32  # a table's random numbers take the steps below


class Redraw(NamedTuple):
    """A term that moves weight between strings, after which each shot is drawn again within its block."""

    terms: int  # how many are present after it
    block: list[int]  # the differences between the strings that it mixes


def table(core: Core, shots: int, options: Options) -> Plan[Draw | None]:
    """Its draw is None if every amplitude is zero."""
    if core.has_products:
        core = min(core, core.expanded(), key=lambda each: each.table_variables)

    def run() -> Draw | None:
        with options.runtime.stage("table") as stage:
            made = magic.Table(core, stage)

        def draw(seed: int, first: int, number: int, of: int) -> bytes:
            with options.runtime.stage("sample", first / of, first / of) as stage:
                return made.draw(seed, first, number, stage)

        return draw if made.possible else None

    entries = power_of_two(core.table_variables)
    memory = _ENTRY_BYTES * entries if core.table_variables <= _MOST_TABLE_VARIABLES else max(1e18, entries)
    return Plan(
        TABLE, run, costs.TABLE_ENTRY * entries, Growth(costs.TABLE_SHOT), shots, memory, parallel=0.5
    )


def gate_by_gate(
    remainder: Remainder, shots: int, core_cost: float, options: Options, budget: float
) -> Plan[Draw | None] | None:
    """Starts from a table for as many terms as that suits. `core_cost` is that of simplifying one core."""
    if budget < shots * costs.CORE_AMPLITUDE + core_cost * len(remainder.terms).bit_length():
        return None
    size = -(-remainder.parameters // 8)
    clifford = table(remainder.core(0), 1, options).run()
    with options.runtime.stage("plan") as stage:
        probes = clifford(0, 0, 2, 2) if clifford else bytes(2 * size)
        last_cost = sums.estimate(remainder.core().at([probes[:size], probes[size:]], stage), stage) / 2
    if last_cost > options.cost_limit:
        return Plan(GATE_BY_GATE, lambda: None, _LAST_STEPS * last_cost)

    def variables(terms: int) -> int:
        return remainder.core(terms).table_variables

    start = bisect_right(range(1, len(remainder.terms) + 1), _MOST_STARTING_VARIABLES, key=variables)
    if (steps := _steps(remainder, start)) is None:
        return None
    first = table(remainder.core(start), shots, options)
    overhead = costs.CORE_AMPLITUDE + core_cost / 8
    shot_cost = sum(len(step.block) * overhead for step in steps) + 2 * _LAST_STEPS * last_cost

    def run() -> Draw | None:
        draw = first.run()
        return draw and _GateByGate(remainder, draw, steps, shot_cost, options).draw

    cost = first.cost + core_cost * len(steps) + shot_cost
    # Shots that agree so far share their amplitudes.
    return Plan(GATE_BY_GATE, run, cost, Growth(slope=shot_cost), shots, first.memory, parallel=0.5)


def _steps(remainder: Remainder, start: int) -> list[Redraw] | None:
    """The steps that add the terms from `start` on; None if fixed outputs or a large gate prevent it.

    A sign (-1)^z_v equals a shift of the parameters if some shift of them, and of variables that no term so
    far mentions, changes the quadratic form by just that sign and a function of the parameters.
    """
    summed = remainder.variables - remainder.parameters
    columns = [row & ((1 << v) - 2) if v else 0 for v, row in enumerate(remainder.edges)]
    for v, row in enumerate(columns.copy()):
        columns[v] |= (remainder.quarters[v] & 1) << v
        while row:
            columns[row.bit_length() - 1] |= 1 << v
            row ^= 1 << row.bit_length() - 1
    # By leading variable: a change of signs, and its shift of the parameters.
    basis: dict[int, tuple[int, int]] = {}

    def reduced(signs: int, shift: int = 0) -> tuple[int, int]:
        while known := basis.get(signs.bit_length()):
            signs, shift = signs ^ known[0], shift ^ known[1]
        return signs, shift

    def allow(v: int) -> None:
        signs, shift = reduced(columns[v] & ((2 << summed) - 2), 1 << v >> summed + 1)
        if signs:
            basis[signs.bit_length()] = signs, shift

    first_term: dict[int, int] = {}
    for index, (forms, _) in enumerate(remainder.terms):
        for form in forms:
            first_term.setdefault(form.bit_length() - 1, index)
    for v in range(1, remainder.variables + 1):
        if v not in first_term:
            allow(v)
    steps = []
    for index in reversed(range(start, len(remainder.terms))):
        forms, block = remainder.terms[index][0], [0]
        for form in forms:
            signs, shift = reduced(form & ~1)
            if shift not in block:
                block += [shift ^ other for other in block]
            if signs or len(block) > _LARGEST_BLOCK:
                return None
        if len(block) > 1:
            steps.append(Redraw(index + 1, block))
        for form in forms:
            if first_term[form.bit_length() - 1] == index:
                allow(form.bit_length() - 1)
    return steps[::-1]


class _GateByGate:
    def __init__(
        self, remainder: Remainder, start: Draw, steps: list[Redraw], shot_cost: float, options: Options
    ) -> None:
        self._start, self._steps, self._shot_cost, self._options = start, steps, shot_cost, options
        self._cores = [remainder.core(step.terms) for step in steps]
        self._size = -(-remainder.parameters // 8)

    def draw(self, seed: int, first: int, number: int, of: int) -> bytes:
        if (cost := self._shot_cost * of) > self._options.cost_limit:
            raise over_limit(GATE_BY_GATE, cost, self._options)
        batches = range(first, first + number, _SHOTS_AT_ONCE)
        return b"".join(self._batch(seed, at, min(_SHOTS_AT_ONCE, first + number - at), of) for at in batches)

    def _batch(self, seed: int, first: int, number: int, of: int) -> bytes:
        size, rows = self._size, self._start(seed, first, number, of)
        shots = [int.from_bytes(rows[k * size : (k + 1) * size], "little") for k in range(number)]
        # For progress, a step counts by the terms that its cores would split into.
        weights = [
            2 ** (0.3 * (core.table_variables - self._cores[-1].table_variables)) for core in self._cores
        ]
        marks = [first / of, *((first + number * done / sum(weights)) / of for done in accumulate(weights))]
        for index, (step, core) in enumerate(zip(self._steps, self._cores, strict=True)):
            blocks = {shot: sorted(shot ^ difference for difference in step.block) for shot in shots}
            strings = list(dict.fromkeys(string for block in blocks.values() for string in block))
            with self._options.runtime.stage("sample", marks[index], marks[index + 1]) as stage:
                closed = core.at([string.to_bytes(size, "little") for string in strings], stage)
                cost = sums.estimate(closed, stage)
                values = sums.evaluate(closed, cost, self._options, stage)
            logs = {string: 2 * value.log2_abs for string, value in zip(strings, values, strict=True)}
            uniforms = magic.uniforms(seed, first, number, _FIRST_STEP + index)
            shots = list(map(partial(_redraw, logs), map(blocks.__getitem__, shots), uniforms))
        return b"".join(shot.to_bytes(size, "little") for shot in shots)


def _redraw(log2_weights: dict[int, float], block: list[int], uniform: float) -> int:
    top = max(map(log2_weights.__getitem__, block))
    cumulative = list(accumulate(2 ** (log2_weights[string] - top) for string in block))
    return block[bisect_right(cumulative, uniform * cumulative[-1])]
