"""Chooses an engine for each query on one circuit, by estimated cost.

Some engines can find their cost only by starting the work. So all are asked in rounds, with a budget that grows from
round to round, and that never passes the best plan so far. No engine then spends much before the others have had a
little, and planning takes at most a few times as long as the plan that it finds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from cliff_sim.api.batches import Batches, in_groups
from cliff_sim.engines import NEAR_CLIFFORD, Listing, Takes, listed_for
from cliff_sim.engines.problem import Problem, Wanted
from cliff_sim.planning import costs
from cliff_sim.planning.engine import Engine
from cliff_sim.planning.options import AUTO
from cliff_sim.planning.plans import SMALL_STATE_QUBITS, Plan, best_of, feasible, run, then, to_beat
from cliff_sim.support.errors import ImpossibleError, InputError, LimitError, ShortageError, unless_over_limit
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.values.amplitudes import Amplitudes

T = TypeVar("T")

# Asks an engine for its plan, within a budget.
Query = Callable[[Engine, float], Plan[T] | None]

_BUDGETS = (6e5, 2e8, 6e9, math.inf)
_BUDGET_PER_OP = 300  # added to each of them, for each of the circuit's operations
_DENSE_BYTES = 48  # for each amplitude of a dense state that branches
_LEAST_RESOLVED = -40  # the logarithm of a probability that keeps nine digits in a dense state
_PLANNING_FACTOR = 4  # planning takes at most about so many times the cost of its plan
_REUSE_CREDIT = 0.9  # the most of a reusable plan's cost that earlier queries can make up for


class Planner:
    def __init__(self, problem: Problem, clifford: bool, among: Collection[str] | None = None) -> None:
        """`clifford` asks for the engines that answer a Clifford circuit exactly. `among` names the only engines to
        ask; by default --method does.
        """
        self.problem, self._options, self.clifford = problem, problem.options, clifford
        self._among = among
        self._noisy = problem.survey.noisy or problem.wanted is not Wanted.OUTCOME
        self._engines: dict[Listing, Engine] = {}
        self._spent = 0.0  # on the queries so far, with their planning
        self._amplitude_state: tuple[object, Engine | None] = (None, None)

    def amplitudes(self, strings: Bitstrings) -> Amplitudes:
        _ = self.problem.survey.unitary  # refuses a dynamic circuit
        if not strings.number:
            from cliff_sim.values.amplitudes import Amplitudes

            return Amplitudes([], [])
        kind = (strings.number, strings.prefers_exact)
        last, holder = self._amplitude_state
        if holder and last == kind and (plan := holder.amplitudes(strings, math.inf)):
            return run(plan, self._options)
        engine, found = self.carry_out(
            self.plan(
                lambda engine, budget: then(engine.amplitudes(strings, budget), lambda found: (engine, found))
            )
        )
        # A state that was the choice for such a batch before it was built is the choice for the next one too.
        if getattr(engine, "holds_state", False):
            self._amplitude_state = (kind, engine)
        return found

    def probabilities(self, patterns: Sequence[Pattern]) -> list[Probability]:
        if self.clifford:
            return self._each_probability(patterns)
        return in_groups(patterns, self._route_of)

    def expectations(self, paulis: Sequence[Pauli]) -> list[float]:
        """Of a static circuit, or a noisy one."""
        found = iter(self._paulis.answers([pauli for pauli in paulis if pauli]))
        return [max(-1.0, min(next(found), 1.0)) if pauli else 1.0 for pauli in paulis]

    def probability(self, pattern: Pattern) -> Probability:
        return self._probability(pattern) if self.clifford else self._route_of(pattern)([pattern])[0]

    def _route_of(self, pattern: Pattern) -> Callable[[Sequence[Pattern]], list[Probability]]:
        """What answers a batch of such patterns, on a circuit that is not Clifford."""
        if pattern and self._noisy:
            return self._marginals.answers
        if not (qubits := self.problem.qubit_values(pattern)):
            return self._each_probability
        if len(qubits) == self.problem.survey.circuit.num_qubits:
            return self._from_amplitudes
        return self._careful_marginals

    def _careful_marginals(self, patterns: Sequence[Pattern]) -> list[Probability]:
        """A state that was built for the batch may have lost a tiny probability to rounding. Such a pattern is asked
        again, of a planner that has no such state.
        """
        found = self._marginals.answers(patterns)
        if not self._marginals.rounds:
            return found
        return [
            value if value.log2 > _LEAST_RESOLVED else self._apart._probability(pattern)
            for pattern, value in zip(patterns, found, strict=True)
        ]

    @cached_property
    def _apart(self) -> Planner:
        return Planner(self.problem, self.clifford, self._among)

    def _each_probability(self, patterns: Sequence[Pattern]) -> list[Probability]:
        return self._options.runtime.each("probabilities", self._probability, patterns)

    def _from_amplitudes(self, patterns: Sequence[Pattern]) -> list[Probability]:
        from cliff_sim.values.arithmetic import squared

        rows = (self.problem.qubit_values(pattern) or {} for pattern in patterns)
        strings = b"".join(bytes(row[qubit] for qubit in range(len(row))) for row in rows)
        if len(patterns) == 1:
            return [squared(self.amplitudes(Bitstrings(strings, 1))[0])]
        with unless_over_limit():
            return list(map(squared, self.amplitudes(Bitstrings(strings, len(patterns)))))
        # The limits apply to each probability, and not to their sum.
        return self._options.runtime.each("probabilities", self.probability, patterns)

    def _probability(self, pattern: Pattern) -> Probability:
        return self.carry_out(self._probability_plan(pattern)) if pattern else Probability(1)

    def _probability_plan(self, pattern: Pattern) -> Plan[Probability] | None:
        return self.plan(lambda engine, budget: engine.probability(pattern, budget))

    def _expectation_plan(self, pauli: Pauli) -> Plan[float] | None:
        return self.plan(lambda engine, budget: engine.expectation(pauli, budget))

    @cached_property
    def _marginals(self) -> Batches[Pattern, Probability]:
        return Batches("probabilities", self._probability_plan, self, self._options)

    @cached_property
    def _paulis(self) -> Batches[Pauli, float]:
        return Batches("expectations", self._expectation_plan, self, self._options)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        """None if the pattern is impossible. A seed's shots must not depend on earlier queries, so there must have
        been none.
        """
        *_, plan = self.sampler_plans(given, shots)
        if given and not self.clifford and not self._noisy:
            from cliff_sim.engines.conditioning import by_rejection

            def plain() -> Plan[Sampler | None] | None:
                *_, plan = Planner(self.problem, self.clifford, self._among).sampler_plans({}, shots)
                return plan

            length, budget = self.problem.survey.circuit.num_outcome_bits, to_beat(plan, self._options)
            plan = best_of([plan, by_rejection(plain, given, length, self._options, budget)], self._options)
        sampler = run(plan, self._options)
        if sampler is None and not (self.clifford or self._noisy):
            raise ImpossibleError("the given bits have probability zero, or too little to tell from rounding")
        return sampler

    def sampler_plans(self, given: Pattern, shots: int) -> Iterator[Plan[Sampler | None] | None]:
        """The best plan so far, as the planning goes on."""
        job = self._shots_job(given)
        return self._plans(lambda engine, budget: engine.sampler(given, shots, budget), job, math.inf)

    def plan(self, query: Query[T], budget: float = math.inf) -> Plan[T] | None:
        """The best plan within the limits, or failing that the cheapest of the others."""
        if self._options.method == NEAR_CLIFFORD:
            raise InputError(f"--method {NEAR_CLIFFORD} only draws shots; leave it out for this query")
        job = Takes.NOISE if self._noisy else Takes.CLIFFORD if self.clifford else Takes.NON_CLIFFORD
        *_, plan = self._plans(query, job, budget)
        return plan

    def _shots_job(self, given: Pattern) -> Takes:
        if not self.clifford:
            return Takes.NON_CLIFFORD_SHOTS if self._noisy else Takes.NON_CLIFFORD_SHOTS | Takes.NON_CLIFFORD
        if self._noisy:
            return Takes.NOISE
        job = Takes.CLIFFORD if given or not self._may_use_a_state else Takes.CLIFFORD_SHOTS
        # A named decomposition asks for LDL.
        if not given and self.problem.survey.readout is None and self._options.decomposition == AUTO:
            job |= Takes.DYNAMIC_SHOTS
        return job

    def _plans(self, query: Query[T], job: Takes, most: float) -> Iterator[Plan[T] | None]:
        options = self._options
        listings = listed_for(job)
        if options.method != AUTO or self._among is not None:
            listings = [
                listing
                for listing in listings
                if options.method in (AUTO, listing.name)
                and (self._among is None or listing.name in self._among)
            ]
        plans: dict[Listing, Plan[T] | None] = {}
        asked: dict[Listing, float] = {}
        best: Plan[T] | None = None
        refusal: LimitError | None = None
        yield best
        for allowed in _BUDGETS if len(listings) > 1 else [math.inf]:
            for listing in listings:
                budget = min(
                    allowed + _BUDGET_PER_OP * self.problem.survey.size, most, to_beat(best, options)
                )
                if listing in asked and not budget > 2 * asked[listing]:
                    continue
                asked[listing] = budget
                try:
                    plans[listing] = self._credited(query(self._engine(listing), budget)) or plans.get(
                        listing
                    )
                except LimitError as error:
                    if isinstance(error, ShortageError) or self.clifford:
                        raise
                    refusal, asked[listing] = refusal or error, math.inf  # another engine may need less
                best, plan = best_of(plans.values(), options), plans.get(listing)
                yield best
                if best and ((plan and plan.polynomial) or (best.decisive and feasible(best, options))):
                    return
        if best is None and refusal:
            raise refusal

    @property
    def _may_use_a_state(self) -> bool:
        """For a Clifford circuit. A rare branch may outgrow a sparse state or an MPS, and only a dense state can
        then take over. A loop is worth that risk, since each of its branches is a graph of all its rounds.
        """
        survey = self.problem.survey
        if survey.circuit._trap and survey.circuit._trap.is_limit:
            return True
        qubits = survey.used_qubits
        return qubits <= SMALL_STATE_QUBITS and self._options.runtime.plans_for(_DENSE_BYTES << qubits)

    def _engine(self, listing: Listing) -> Engine:
        if listing not in self._engines:
            self._engines[listing] = listing.start(self.problem)
        return self._engines[listing]

    def _credited(self, plan: Plan[T] | None) -> Plan[T] | None:
        """Builds a state vector once earlier queries have cost as much as it would; later ones reuse it."""
        if plan is None or not plan.reusable:
            return plan
        return plan._replace(handicap=plan.handicap - min(self._spent, _REUSE_CREDIT * plan.cost))

    def carry_out(self, plan: Plan[T] | None) -> T:
        result = run(plan, self._options)
        self._spent += self.full_cost(plan) if plan else 0
        return result

    def full_cost(self, plan: Plan[T]) -> float:
        """With an estimate of its planning. The engines plan only within a budget, which the best plan sets."""
        size = self.problem.survey.size
        planning = min(costs.QUERY_OP * size, costs.REWRITE_OP * size + _PLANNING_FACTOR * plan.cost)
        return plan.cost + costs.QUERY + planning
