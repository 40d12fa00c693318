"""The engines that hold a state and apply the gates to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from operator import itemgetter
from typing import ClassVar, TypeVar

from cliff_sim._native import magic
from cliff_sim.circuit.model import Program
from cliff_sim.engines.problem import Problem
from cliff_sim.engines.state_vector.state import (
    AMPLITUDE_BYTES,
    DENSE,
    EXACT_SPARSE,
    MPS,
    QUBITS,
    SPARSE,
    Kind,
    State,
)
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import SMALL_STATE_QUBITS, Plan, power_of_two, then
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.amplitudes import Amplitudes, RoundedValues
from cliff_sim.values.arithmetic import as_probability
from cliff_sim.values.observables import coded
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli, packed
from cliff_sim.values.shots import Sampler, Shots

T = TypeVar("T")

_ANY = 2
_MOST_DENSE_TRIAL = 1e8
_SHARED_SPLITS = 30  # after so many a shot has a path of its own, whose cost is counted apart
_BATCH_BITS, _MOST_BATCH_SHOTS = 1 << 28, 1 << 18
# Handicaps for amplitudes. A dense state resolves them to about 1e-14 and an MPS to 1e-12, whereas the other engines
# keep the digits of any size, and for Clifford+T are exact.
_DENSE_HANDICAP, _MPS_HANDICAP = 3e6, 2e10
_INEXACT_FACTOR, _INEXACT_HANDICAP = 8, 3e8


class StateEngine:
    """The queries that all kinds of state answer alike. By default a state is priced by a trial."""

    _kind: ClassVar[Kind]
    _parallel: ClassVar[float] = 0

    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._options = problem, problem.survey, problem.options
        # The measurements that may split a path in two.
        self._splits = 0 if self._survey.readout is not None else self._survey.measurements

    @property
    def holds_state(self) -> bool:
        """Whether the final state of a static circuit has been built."""
        return self._unitary_state.finished

    @property
    def rounding_method(self) -> str | None:
        """The name of the method, if its error is absolute, so that a tiny probability loses its digits."""
        return None if self._kind == SPARSE else self._kind.name

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        state, phase = self._unitary_state, self._survey.unitary.phase

        def answer(evolution: magic.Evolution) -> Amplitudes:
            with self._options.runtime.stage("amplitudes") as stage:
                if state.kind == EXACT_SPARSE:
                    exact = evolution.amplitudes(list(map(packed, strings.distinct)), stage)
                    return Amplitudes([Amplitude(*value, phase) for value in exact], strings.index)
                data, number = strings.data, strings.number
                index: Sequence[int] = range(number)
                if state.kind == MPS:  # only there does an amplitude cost more than finding its repeats
                    data, number, index = b"".join(strings.distinct), len(strings.distinct), strings.index
                parts, exponents = evolution.rounded_amplitudes(data, number, phase, stage)
                return Amplitudes(RoundedValues(parts, exponents, strings.prefers_exact), index)

        each = costs.EXACT_STRING if state.kind == EXACT_SPARSE else costs.ROUNDED_STRING
        handling = 0 if strings.prefers_exact else each * strings.number
        plan = self._plan(state, answer, budget) if budget > handling else None
        return plan and plan._replace(handicap=handling)

    def state_vector(self, parts: Callable[[], memoryview], budget: float) -> Plan[None] | None:
        """`parts` allocates the zeros that the amplitudes are written over."""
        if self._kind == MPS:
            return None

        def answer(evolution: magic.Evolution) -> None:
            with self._options.runtime.stage("amplitudes") as stage:
                evolution.write_all(parts(), self._survey.unitary.phase, stage)

        plan = self._plan(self._unitary_state, answer, budget)
        size = AMPLITUDE_BYTES << self._survey.circuit.num_qubits
        return plan and plan._replace(memory=plan.memory + size)

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        if (readout := self._survey.readout) is None:
            answer = partial(self._probability, self._spelled(pattern))
            return self._over_paths(self._outcome_state, answer, budget)
        # Bits may repeat a qubit or be constant. One is enough for each literal, and the literal 1 always holds.
        bits = {readout[bit] ^ value ^ 1: bit for bit, value in pattern.items()}
        needed = {bit: pattern[bit] for literal, bit in bits.items() if literal != 1}
        if not (qubits := self._problem.qubit_values(needed)):
            return Plan(self._kind.name, lambda: Probability(int(qubits is not None)), 0)
        return then(self._marginals([needed], budget), itemgetter(0))

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        return then(self._expectations([pauli], budget), itemgetter(0))

    def probabilities(self, patterns: Sequence[Pattern], budget: float) -> Plan[list[Probability]] | None:
        """The patterns must be of the final state's qubits, as `Problem.qubit_values` tells."""
        return self._for_batch(self._marginals(patterns, budget))

    def expectations(self, paulis: Sequence[Pauli], budget: float) -> Plan[list[float]] | None:
        return self._for_batch(self._expectations(paulis, budget))

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        state, circuit = self._sampled_state, self._survey.circuit
        pattern = self._spelled(given) if given else None

        def answer(evolution: magic.Evolution) -> Sampler | None:
            if pattern and not self._probability(pattern, evolution):
                return None
            return partial(self._stream, state, pattern)

        paths = power_of_two(self._splits)
        if given:
            plan = self._over_paths(state, answer, budget, copies=2)
        elif not self._survey.non_clifford:
            # A single shot by LDL is cheap, so even the work before the first measurement gets only one shot's share.
            plan = self._plan(state, answer, budget / min(paths, shots), self._splits)
        else:
            plan = self._plan(state, answer, budget, self._splits, paths=min(paths, shots))
        if plan is None:
            return None
        growth = None if given else self._growth(state, budget)
        growth = growth or Growth(slope=0 if given else plan.cost)
        each = costs.STATE_SHOT + costs.STATE_SHOT_BIT * (
            circuit.num_outcome_bits + min(self._splits, _SHARED_SPLITS)
        )
        # Each batch of shots follows its paths anew, and passes over the state again.
        again = growth.known[-1] if growth.known else costs.DENSE_PASS * plan.memory / AMPLITUDE_BYTES
        most = plan.cost * (paths - 1) * -(-shots // self._batch)
        growth = growth._replace(each=growth.each + each + again / self._batch, most=most)
        return plan._replace(growth=growth, shots=shots)

    def _for_batch(self, plan: Plan[T] | None) -> Plan[T] | None:
        """A batch keeps its own account of earlier queries. It builds a state that rounds Clifford+T answers only
        if that saves much.
        """
        rounds = self._survey.eighths and self._kind != SPARSE and not self.holds_state
        return plan and plan._replace(reusable=False, handicap=plan.handicap + _DENSE_HANDICAP * rounds)

    def _marginals(self, patterns: Sequence[Pattern], budget: float) -> Plan[list[Probability]] | None:
        qubits = [self._problem.qubit_values(pattern) or {} for pattern in patterns]
        return self._means(qubits, True, as_probability, budget)

    def _expectations(self, paulis: Sequence[Pauli], budget: float) -> Plan[list[float]] | None:
        return self._means(paulis, False, lambda value: complex(value).real, budget)

    def _means(
        self,
        observables: Sequence[Pattern | Pauli],
        projectors: bool,
        convert: Callable[[Amplitude], T],
        budget: float,
    ) -> Plan[list[T]] | None:
        def answer(evolution: magic.Evolution) -> list[T]:
            with self._options.runtime.stage("marginals" if projectors else "expectation") as stage:
                values = evolution.means(coded(observables), projectors, stage)
            return [convert(Amplitude(*value)) for value in values]

        plan = self._plan(self._unitary_state, answer, budget, copies=1 if self._kind == DENSE else 2)
        if plan is None:
            return None
        total = self._cost_of_means(observables)
        each = total / len(observables)
        return plan._replace(cost=plan.cost + each, handicap=total - each)

    def _cost_of_means(self, observables: Sequence[Pattern | Pauli]) -> float:
        """Of a batch of expectations or marginals, beyond the state."""
        flipping = sum(not {"X", "Y"}.isdisjoint(factors.values()) for factors in observables)
        passes = costs.SPARSE_STEP * len(observables) + costs.SPARSE_PAULI * flipping
        return passes * self._unitary_state.memory / AMPLITUDE_BYTES

    def _plan(
        self,
        state: State,
        answer: Callable[[magic.Evolution], T],
        budget: float,
        splits: int = 0,
        copies: int = 1,
        paths: float = 1,
    ) -> Plan[T] | None:
        """The cost is that of one of the `paths`. A trial gets half the budget, since it may be spent in vain."""
        run = partial(state.ask, answer)
        limit = self._options.trial_limit
        if (cost := state.trial(min(budget / 2, limit), min(budget / 2 / paths, limit))) is not None:
            return Plan(state.kind.name, run, cost, memory=copies * state.memory, parallel=self._parallel)
        # A projection is too rough to act on, but says how far off a refused job is.
        return (
            Plan(state.kind.name, run, state.projected)
            if state.projected > self._options.cost_limit
            else None
        )

    def _over_paths(
        self, state: State, answer: Callable[[magic.Evolution], T], budget: float, copies: int = 1
    ) -> Plan[T] | None:
        """For an answer that follows every path. Far fewer may be possible, so the limit applies to one."""
        paths = power_of_two(self._splits)
        plan = self._plan(state, answer, budget / paths, self._splits, copies)
        return plan and plan._replace(handicap=plan.cost * (paths - 1))

    def _growth(self, state: State, budget: float) -> Growth | None:
        return state.growth(budget) if state.memory else None

    def _state(self, program: Program, clbits: int, exact: bool) -> State:
        kind = EXACT_SPARSE if self._kind == SPARSE and exact and self._survey.eighths else self._kind
        return State(kind, program, clbits, self._survey, self._options)

    def _state_of_outcome(self, exact: bool) -> State:
        circuit = self._survey.circuit
        return self._state(circuit._program, circuit.num_clbits if circuit._measures else QUBITS, exact)

    @cached_property
    def _unitary_state(self) -> State:
        return self._state(self._survey.unitary, QUBITS, exact=True)

    @cached_property
    def _outcome_state(self) -> State:
        return self._state_of_outcome(exact=not self._splits)

    @cached_property
    def _sampled_state(self) -> State:
        return self._state_of_outcome(exact=False)

    @property
    def _batch(self) -> int:
        circuit = self._survey.circuit
        return min(1 + _BATCH_BITS // (circuit.num_outcome_bits + circuit.num_qubits + 1), _MOST_BATCH_SHOTS)

    def _spelled(self, pattern: Pattern) -> bytes:
        return bytes(pattern.get(bit, _ANY) for bit in range(self._survey.circuit.num_outcome_bits))

    def _probability(self, pattern: bytes, evolution: magic.Evolution) -> Probability:
        with self._options.runtime.stage("marginals") as stage:
            work = self._options.cost_limit / self._kind.step()
            return as_probability(Amplitude(*evolution.probability(pattern, work, stage)))

    def _stream(self, state: State, given: bytes | None, seed: int, count: int) -> Iterator[Shots]:
        def draw(first: int, number: int, evolution: magic.Evolution) -> bytes:
            with self._options.runtime.stage("sample", first / count, (first + number) / count) as stage:
                return evolution.sample(seed, first, number, given, math.inf, stage)

        for first in range(0, count, self._batch):
            number = min(self._batch, count - first)
            yield Shots(number, memoryview(bytearray(state.ask(partial(draw, first, number)))))


class SparseEngine(StateEngine):
    _kind = SPARSE

    def built(self, budget: float) -> Plan[magic.Evolution] | None:
        """The final state of a static circuit, which knows where its amplitudes are not zero."""
        return self._plan(self._unitary_state, lambda evolution: evolution, budget)


class RescheduledSparseEngine(SparseEngine):
    """A sparse state, with the gates in an order that keeps transpiled Toffoli circuits sparse."""

    def _plan(
        self,
        state: State,
        answer: Callable[[magic.Evolution], T],
        budget: float,
        splits: int = 0,
        copies: int = 1,
        paths: float = 1,
    ) -> Plan[T] | None:
        if not self._survey.non_clifford or not state.reschedule(budget / 2):
            return None
        return super()._plan(state, answer, budget, splits, copies, paths)


class MpsEngine(StateEngine):
    _kind = MPS
    _parallel = 0.8

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        plan = super().amplitudes(strings, budget) if budget > _MPS_HANDICAP else None
        return plan and plan._replace(handicap=plan.handicap + _MPS_HANDICAP)

    def _cost_of_means(self, observables: Sequence[Pattern | Pauli]) -> float:
        """It takes the sites to be alike, and in the order of the qubits."""
        entries = self._unitary_state.memory / AMPLITUDE_BYTES / self._survey.circuit.num_qubits
        sites = sum(max(factors) - min(factors) + 1 for factors in observables)
        return costs.MPS_MEAN * sites * entries * math.sqrt(2 * entries)


class DenseEngine(StateEngine):
    """Its cost follows from the circuit's counts. That is only a bound if the circuit measures or skips gates on the
    way, so shots of such a circuit are priced by a trial where one is affordable.
    """

    _kind = DENSE
    _parallel = 0.8

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        if (plan := super().amplitudes(strings, budget)) is None:
            return None
        if self._survey.eighths and strings.prefers_exact:
            return plan._replace(handicap=_INEXACT_FACTOR * plan.cost + _INEXACT_HANDICAP)
        return plan._replace(handicap=plan.handicap + _DENSE_HANDICAP)

    def _cost_of_means(self, observables: Sequence[Pattern | Pauli]) -> float:
        return costs.DENSE_MEAN * len(observables) * power_of_two(self._survey.used_qubits)

    def _plan(
        self,
        state: State,
        answer: Callable[[magic.Evolution], T],
        budget: float,
        splits: int = 0,
        copies: int = 1,
        paths: float = 1,
    ) -> Plan[T] | None:
        survey = self._survey
        size = power_of_two(survey.used_qubits)
        gates = (
            size * costs.DENSE_GATE * (survey.entangling + survey.used_qubits) + costs.DENSE_OP * survey.size
        )
        plan = Plan(
            DENSE.name,
            partial(state.ask, answer),
            size * costs.DENSE_PASS * (1 + splits) + (0 if state.finished else gates),
            memory=AMPLITUDE_BYTES * size * (copies + min(splits, 2)),
            parallel=self._parallel,
            reusable=True,
            small=survey.used_qubits <= SMALL_STATE_QUBITS,
        )
        effort = min(budget / paths, _MOST_DENSE_TRIAL, self._options.cost_limit) / 2
        if splits and size * costs.DENSE_PASS < effort:
            measured = state.trial(effort, effort)
            return plan if measured is None else plan._replace(cost=measured, parallel=0)
        return plan

    def _growth(self, state: State, budget: float) -> Growth | None:
        return super()._growth(state, budget) if self._splits else Growth()
