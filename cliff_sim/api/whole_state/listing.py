"""The amplitudes that are not zero, in the order of their strings."""

from __future__ import annotations

import math
from collections.abc import Iterator

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.planner import Planner
from cliff_sim.api.whole_state.strings import spelt
from cliff_sim.api.whole_state.supports import AffineSupport, SparseSupport
from cliff_sim.planning import costs
from cliff_sim.planning.plans import over_limit, power_of_two
from cliff_sim.support.errors import LimitError
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.queries import Bitstrings

_MOST_STRINGS, _MOST_CHARACTERS = 1 << 14, 1 << 22  # in a block
_SPARSE_BUDGET = 2e9  # a sparse state keeps the digits of small amplitudes, so it gets at least this much
_DENSE_BYTES = 16
_CHARACTER_COST = 10  # rough; it only decides what is too much to list


def nonzero_amplitudes(
    source: CircuitSource, reverse: bool, exact: bool
) -> Iterator[tuple[list[str], Amplitudes]]:
    """Blocks of strings with their amplitudes. `reverse` puts qubit 0 last, and `exact` asks for closed forms."""
    planner, qubits, runtime = source.state_planner, source.qubits, source.runtime
    limit, line = source.given_options.cost_limit, costs.EXACT_STRING + _CHARACTER_COST * qubits
    support: AffineSupport | SparseSupport = AffineSupport(planner.problem)
    amplitudes, sieve = planner.amplitudes, None
    if not planner.clifford:
        from cliff_sim.api.whole_state.rounding import Sieve

        # It is worth a part of the cost of trying every string of the affine space.
        budget = min(_SPARSE_BUDGET + line / 4 * power_of_two(support.log2_size), source.options.trial_limit)
        if (sparse := SparseSupport(planner.problem, budget)).log2_size < math.inf:
            support, amplitudes = sparse, sparse.amplitudes
        sieve = Sieve(planner.problem, support is sparse)
    is_bound = not planner.clifford and isinstance(support, AffineSupport)
    if line * power_of_two(support.log2_size) > limit:
        raise LimitError(
            f"the state has {'up to ' * is_bound}2^{round(support.log2_size, 1):.10g} amplitudes that are not zero, and "
            f"the limit of {limit:.3g} operations allows a list of about {limit / line:.1e}; --max-cost raises it"
        )
    strings, done = support.strings(reverse), 0
    # All blocks are to be as exact as one batch of all the strings would be.
    size, exact = strings.size, Bitstrings(b"", strings.size, exact).prefers_exact
    with runtime.shown_as("amplitudes", lambda *_: done / size):
        for block in strings.blocks(min(_MOST_STRINGS, 1 + _MOST_CHARACTERS // (qubits + 1))):
            labels, query = spelt(block, qubits, reverse, exact)
            query.prefers_exact = exact
            if is_bound and not done and len(block) < size:
                _check_cost(planner, query, size)
            values = amplitudes(query)
            if sieve and len(kept := sieve.kept(query, values)) < len(labels):
                labels, values = [labels[position] for position in kept], values[kept]
            done += len(block)
            yield labels, values
    if sieve:
        sieve.warn()


def _check_cost(planner: Planner, first: Bitstrings, size: int) -> None:
    """The planner limits each block alone. Unless a state can serve them all, the limit applies to their sum."""
    options = planner.problem.options
    if options.runtime.plans_for(_DENSE_BYTES * power_of_two(planner.problem.survey.used_qubits)):
        return
    plan = planner.plan(lambda engine, budget: engine.amplitudes(first, budget))
    if plan and not plan.memory and (cost := plan.cost * size / first.number) > options.cost_limit:
        raise over_limit(plan.method, cost, options)
