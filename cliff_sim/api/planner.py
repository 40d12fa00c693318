"""Circuits with non-Clifford gates: which methods each query may use, and in which order they are tried."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from cliff_sim.api.parts import Method, Parts
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.passes import schedule
from cliff_sim.circuit.passes.cones import light_cone, sandwich
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.conditioning import by_rejection
from cliff_sim.engines.contraction.prefixes import over_prefixes
from cliff_sim.engines.ldl.sampling import planned_shots
from cliff_sim.engines.on_graphs import GraphSolver
from cliff_sim.engines.state_vector.states import (
    ALWAYS_QUBITS,
    NAMES,
    QUBITS,
    TRIAL_SHARE,
    RescheduledSparse,
    StateMethod,
)
from cliff_sim.planning.engine import Estimate, Options, Pattern, Pauli, Sampler
from cliff_sim.planning.plans import Candidate, Plan, cheapest, feasible, limit, power_of_two, run, then
from cliff_sim.support.errors import ImpossibleError
from cliff_sim.values.amplitude import Amplitude, Amplitudes
from cliff_sim.values.arithmetic import squared
from cliff_sim.values.probability import Probability
from cliff_sim.zx.branches import Outcomes, affordable_branches
from cliff_sim.zx.reduce import outcome_graph, state_graph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

T = TypeVar("T")

States = dict[str, StateMethod]

# A sparse state gets a first, short trial of this many operations for each of the circuit's, and in all.
_GLANCE_COST, _LEAST_GLANCE = 150, 3e5
_REDUCE_COST, _REWRITE_COST = 100, 1500  # for each operation: making a graph; making a derived program
# (factor, constant) of a method's cost that is added to its rank for amplitudes. A dense state resolves them
# to about 1e-14 and a chain to 1e-12, whereas the others keep the digits of any size, or are exact.
_ROUNDED_HANDICAP, _INEXACT_HANDICAP, _CHAIN_HANDICAP = (0, 3e6), (8, 3e8), 2e10
# No method gets much to spend before the others have had a little.
_QUICK_COST, _TRIAL_COSTS = 1e8, (3e8, 5e9, math.inf)
_INFO_TRIAL_COST = 1e9


class MagicBackend:
    """A `Backend`. It answers queries on a dynamic circuit in parts, and plans the others for the whole."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self._survey, self._options = survey, options
        self._whole = Planned(survey, options)
        density_effort = TRIAL_SHARE * limit(options) if options.method == "auto" else 0
        self._parts = Parts(survey.circuit, Method(self._planned, False, density_effort, options.runtime))

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._whole.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        return (self._parts if self._survey.readout is None else self._whole).probability(pattern)

    def expectation(self, pauli: Pauli) -> float:
        return (self._whole if self._survey.static else self._parts).expectation(pauli)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        return (self._parts if given and self._survey.readout is None else self._whole).sampler(given, shots)

    def estimate(self, shots: int) -> Estimate:
        return self._whole.estimate(shots)

    def _planned(self, circuit: Circuit, effort: float) -> Planned:
        options = self._options if effort >= limit(self._options) else self._options._replace(max_cost=effort)
        return Planned(Survey(circuit), options, effort)


class Planned:
    """Chooses a non-Clifford method for each query on one circuit, by estimated cost."""

    def __init__(self, survey: Survey, options: Options, effort: float = math.inf) -> None:
        """`effort` is the operations that may go on following branches on graphs."""
        self._survey, self._options, self._effort = survey, options, effort
        self._size = len(survey.circuit._program.ops) // 3
        self._qubits, self._eighths = survey.used_qubits, survey.eighths
        self._spent = 0.0

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        length, data = self._survey.unitary.qubits, bytes(strings)
        distinct: dict[bytes, int] = {}
        index = [
            distinct.setdefault(data[k * length : (k + 1) * length], len(distinct)) for k in range(count)
        ]
        return Amplitudes(self._run(self._plan_amplitudes(list(distinct))) if count else [], index)

    def probability(self, pattern: Pattern) -> Probability:
        if not pattern:
            return Probability(1)
        qubits = self._qubit_values(pattern)
        if qubits is not None and len(qubits) == self._survey.circuit.num_qubits:
            return squared(self.amplitudes(bytes(qubits[qubit] for qubit in range(len(qubits))), 1)[0])
        on_graph = partial(self._probability_on_graph, pattern, qubits)
        return self._run(
            self._plan(self._outcome_states, lambda state: partial(state.probability, pattern), on_graph)
        )

    def expectation(self, pauli: Pauli) -> float:
        states = self._unitary_states
        if not pauli:
            return 1.0

        def on_graph(budget: float) -> Plan[float] | None:
            if budget < _REWRITE_COST * self._size + 1e6:
                return None
            program = sandwich(self._survey.unitary, pauli)
            plan = self._solver_of(program).plan_amplitudes([bytes(program.qubits)], budget)
            return then(plan, lambda values: complex(values[0]).real)

        value = self._run(self._plan(states, lambda state: partial(state.expectation, pauli), on_graph))
        return max(-1.0, min(value, 1.0))

    def sampler(self, given: Pattern, shots: int) -> Sampler:
        if (sampler := run(self._plan_sampler(given, shots), self._options)) is None:
            raise ImpossibleError("the given bits have probability zero, or too little to tell from rounding")
        return sampler

    def estimate(self, shots: int) -> Estimate:
        planned = planned_shots(shots)
        plan = self._plan_sampler({}, planned, _INFO_TRIAL_COST)
        estimate = self._outcome_solver().estimate(shots)
        if plan is None:
            return estimate._replace(method="none that applies", seconds=math.inf)
        cost = plan.cost + plan.further * shots / planned
        return estimate._replace(
            method=plan.method + " (over the limit)" * (cost > limit(self._options) and not plan.unlimited),
            seconds=estimate.seconds + cost / 1e9 / self._options.runtime.threads,
            memory=max(estimate.memory, plan.memory),
        )

    def plan_sampler_on_state(self, shots: int, shot_cost: float) -> Plan[Sampler | None] | None:
        """Plain shots from a state, if one shot costs no more than `shot_cost` there."""
        states = self._new_outcome_states(exact=False)
        plan = self._plan(
            states, lambda state: partial(state.sampler, {}, shots), lambda _: None, shot_cost * shots, 0
        )
        return plan if plan and plan.cost <= shot_cost and feasible(plan, self._options) else None

    def _plan(
        self,
        states: States,
        on_state: Callable[[StateMethod], Candidate[T]],
        on_graph: Candidate[T],
        trial_cost: float = math.inf,
        spent: float | None = None,
    ) -> Plan[T] | None:
        """The best plan so far bounds what each later method may spend on judging its own cost."""
        spent = self._spent if spent is None else spent

        def on(kind: str, most: float) -> list[Candidate[T]]:
            return [lambda budget: on_state(states[kind])(min(budget / 2, most))] if kind in states else []

        def dense(budget: float) -> Plan[T] | None:
            # A state serves all later queries, so it is bought once as much has gone on single answers.
            plan = on_state(states["dense"])(budget) if "dense" in states else None
            return plan and plan._replace(handicap=plan.handicap - min(spent, plan.cost / 1.1))

        def graph(most: float, budget: float) -> Plan[T] | None:
            return on_graph(min(budget, most)) if budget > _REDUCE_COST * self._size else None

        def further_on_graph(budget: float) -> Plan[T] | None:
            return graph(math.inf, budget) if budget > quick else None

        glance = _LEAST_GLANCE + _GLANCE_COST * self._size
        quick = _QUICK_COST + glance
        candidates: list[Candidate[T]] = [
            dense,
            *on("sparse", glance),
            partial(graph, quick),
            *on("sparse", quick),
            *on("chain", quick),
            *on("rescheduled", quick + schedule.COST * self._size),
            further_on_graph,
        ]
        for most in _TRIAL_COSTS:
            for kind in ("sparse", "rescheduled", "chain"):
                candidates += on(kind, min(most, trial_cost))
        return cheapest(candidates, self._options)

    def _run(self, plan: Plan[T] | None) -> T:
        result = run(plan, self._options)
        self._spent += plan.cost if plan else 0
        return result

    def _plan_amplitudes(self, strings: list[bytes]) -> Plan[list[Amplitude]] | None:
        states = self._unitary_states
        factor, constant = _INEXACT_HANDICAP if self._eighths else _ROUNDED_HANDICAP

        def on_state(state: StateMethod) -> Candidate[list[Amplitude]]:
            def candidate(budget: float) -> Plan[list[Amplitude]] | None:
                if state is states.get("chain"):
                    plan = state.amplitudes(strings, budget) if budget > _CHAIN_HANDICAP else None
                    return plan and plan._replace(handicap=_CHAIN_HANDICAP)
                plan = state.amplitudes(strings, budget)
                if plan and state is states.get("dense"):
                    return plan._replace(handicap=factor * plan.cost + constant)
                return plan

            return candidate

        return self._plan(
            states, on_state, lambda budget: self._state_solver.plan_amplitudes(strings, budget)
        )

    def _plan_sampler(
        self, given: Pattern, shots: int, trial_cost: float = math.inf
    ) -> Plan[Sampler | None] | None:
        """It starts afresh, because a seed's shots must not depend on earlier queries."""

        def on_graph(budget: float) -> Plan[Sampler | None] | None:
            solver = self._outcome_solver()
            graph = solver.graph
            if not graph.decisions:
                return solver.plan_sampler(graph.outcome, graph.literals(given), shots, budget)
            branches = min(power_of_two(len(graph.decisions)), math.inf if given else shots)
            first = solver.plan_sampler(array("i", graph.outcome), array("i"), shots, budget / branches)
            return self._over_branches(first, branches, lambda outcomes: outcomes.sampler(given, shots))

        states = self._new_outcome_states(exact=False)
        direct = self._plan(
            states, lambda state: partial(state.sampler, given, shots), on_graph, trial_cost, 0
        )
        readout = self._survey.readout

        def prefixes(budget: float) -> Plan[Sampler | None] | None:
            if readout is None or self._options.method not in ("auto", "contraction"):
                return None
            return over_prefixes(self._survey.unitary, readout, shots, self._options, budget)

        def rejection(budget: float) -> Plan[Sampler | None] | None:
            if budget < 1e9:
                return None
            length = self._survey.circuit.num_outcome_bits
            return by_rejection(self._plan_sampler({}, shots), given, length, shots, self._options, budget)

        return cheapest([lambda _: direct, rejection if given else prefixes], self._options)

    def _probability_on_graph(
        self, pattern: Pattern, qubits: Pattern | None, budget: float
    ) -> Plan[Probability] | None:
        if qubits is not None:
            if budget < _REWRITE_COST * self._size:
                return None
            solver = self._solver_of(light_cone(self._survey.unitary, qubits))
            return solver.plan_probability(solver.graph.literals(qubits), budget)
        solver = self._outcome_solver()
        branches = power_of_two(len(solver.graph.decisions))
        first = solver.plan_probability(solver.graph.literals(pattern), budget / branches)
        if not solver.graph.decisions:
            return first
        return self._over_branches(first, branches, lambda outcomes: outcomes.probability(pattern))

    def _over_branches(
        self, first: Plan[T] | None, branches: float, ask: Callable[[Outcomes], T]
    ) -> Plan[T] | None:
        """Judges all branches by the first. Another might be refused, so few qubits go to a state instead."""
        if first is None or (self._qubits <= ALWAYS_QUBITS and self._options.method == "auto"):
            return None
        solver_for = partial(GraphSolver, options=self._options)
        most = affordable_branches(self._survey.circuit, self._effort)
        outcomes = Outcomes(self._survey.circuit, solver_for, self._options.runtime, most)
        each = first.cost + 10 * _REDUCE_COST * self._size + 1e6
        method = f"{first.method}, for each branch taken"
        return Plan(method, partial(ask, outcomes), each, first.further + each * (branches - 1), first.memory)

    def _qubit_values(self, pattern: Pattern) -> Pattern | None:
        """The pattern in terms of the final state's qubits, if that is all there is to it."""
        if (readout := self._survey.readout) is None:
            return None
        values = {readout[bit] // 2 - 1: value ^ readout[bit] & 1 for bit, value in pattern.items()}
        return values if len(values) == len(pattern) and -1 not in values else None

    def _solver_of(self, unitary: Program) -> GraphSolver:
        return GraphSolver(state_graph(unitary, self._options.runtime), self._options)

    @cached_property
    def _state_solver(self) -> GraphSolver:
        return self._solver_of(self._survey.unitary)

    def _outcome_solver(self) -> GraphSolver:
        return GraphSolver(outcome_graph(self._survey.circuit, b"", self._options.runtime), self._options)

    def _states(self, program: Program, clbits: int, static: bool, exact: bool) -> States:
        kinds = [kind for kind in NAMES if self._options.method in ("auto", kind)]
        states = {kind: StateMethod(kind, program, clbits, static, self._options, exact) for kind in kinds}
        if "sparse" in states:
            states["rescheduled"] = RescheduledSparse("sparse", program, clbits, static, self._options, exact)
        return states

    @cached_property
    def _unitary_states(self) -> States:
        return self._states(self._survey.unitary, QUBITS, static=True, exact=True)

    def _new_outcome_states(self, exact: bool) -> States:
        circuit = self._survey.circuit
        clbits = circuit.num_clbits if circuit._measures else QUBITS
        return self._states(circuit._program, clbits, self._survey.readout is not None, exact)

    @cached_property
    def _outcome_states(self) -> States:
        if self._survey.static and not self._survey.circuit._measures:
            return self._unitary_states
        return self._new_outcome_states(exact=True)
