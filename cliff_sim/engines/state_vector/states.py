"""The methods that hold a state and apply the gates to it: dense, sparse and chain."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from cliff_sim._native import magic
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.passes import schedule
from cliff_sim.circuit.passes.paulis import onto_one_qubit
from cliff_sim.circuit.survey import Survey
from cliff_sim.planning.engine import Options, Pattern, Pauli, Sampler, Shots
from cliff_sim.planning.plans import Plan, limit, over_limit, power_of_two
from cliff_sim.support.errors import LimitError
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.arithmetic import Number
from cliff_sim.values.probability import Probability

T = TypeVar("T")

QUBITS = -1  # in place of a number of classical bits: the outcome is the qubits
ALWAYS_QUBITS = 24  # the default limit never refuses a state vector of this size

NAMES = {"dense": "dense state vector", "sparse": "sparse state vector", "chain": "matrix product state"}

_ANY = 2
_AMPLITUDE_BYTES = 16
_DENSE_GATE_COST, _DENSE_PASS_COST, _OP_COST = 1.2, 8, 40
TRIAL_SHARE = 0.01  # of the limit: what a method of unknown cost may spend on finding out
_BATCH_BITS, _MOST_BATCH_SHOTS = 1 << 28, 1 << 18
_PACK = bytes(ord("0") + (byte & 1) for byte in range(256))


def packed(string: bytes) -> bytes:
    """From a byte for each bit to eight bits a byte, the first lowest."""
    return int(string.translate(_PACK)[::-1] or b"0", 2).to_bytes(-(-len(string) // 8), "little")


class StateMethod:
    """One kind of state on one program.

    A dense state's cost is known beforehand. That of the others shows only as they grow, so they are run on
    trial, and give up as soon as they are set to cost more than the best plan known.
    """

    def __init__(
        self, kind: str, program: Program, clbits: int, static: bool, options: Options, exact: bool = False
    ) -> None:
        """`exact` asks a sparse state to stay in Z[ω] for as long as it can."""
        self._name = NAMES[kind]
        self._program, self._clbits, self._options = program, clbits, options
        self._length = program.qubits if clbits == QUBITS else clbits
        survey = Survey(Circuit(program))
        self._qubits, self._joining = survey.used_qubits, survey.entangling
        self._kind = "exact" if kind == "sparse" and exact and static and survey.eighths else kind
        self._branchings = 0 if static else survey.measurements
        self._walk: magic.Evolution | None = None
        self._failed_within = -1.0
        self._projected = 0.0

    def amplitudes(self, strings: list[bytes], budget: float) -> Plan[list[Amplitude]] | None:
        def answer(walk: magic.Evolution) -> list[Amplitude]:
            with self._options.runtime.stage("amplitudes") as stage:
                values = walk.amplitudes([packed(string) for string in strings], stage)
            return [Amplitude(factor, root2, self._program.phase) for factor, root2 in values]

        return self._plan(answer, budget)

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        return self._plan(partial(self._probability, self._spelled(pattern)), budget, math.inf)

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        def answer(walk: magic.Evolution) -> float:
            with self._options.runtime.stage("expectation") as stage:
                even, odd = walk.expectation(*onto_one_qubit(pauli, self._program.qubits), stage)
            return complex(Number(*even).minus(Number(*odd)).amplitude()).real

        return self._plan(answer, budget, copies=2)

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        def answer(walk: magic.Evolution) -> Sampler | None:
            pattern = self._spelled(given) if given else None
            if pattern and not self._probability(pattern, walk):
                return None
            return partial(self._stream, pattern)

        return self._plan(answer, budget, math.inf if given else shots, copies=1 + bool(given))

    def _plan(
        self, answer: Callable[[magic.Evolution], T], budget: float, paths: float = 1, copies: int = 1
    ) -> Plan[T] | None:
        """`paths` bounds the branches of a dynamic circuit that the answer follows."""
        branches = min(paths, power_of_two(self._branchings))

        run = partial(self._ask, answer)
        if self._kind == "dense":
            size = power_of_two(self._qubits)
            passes = _DENSE_PASS_COST * (1 + self._branchings)
            gates = (
                size * _DENSE_GATE_COST * (self._joining + self._qubits)
                + _OP_COST * len(self._program.ops) / 3
            )
            cost = size * passes + (0 if self._walk and self._walk.finished else gates)
            memory = _AMPLITUDE_BYTES * size * (copies + min(self._branchings, 2))
            return Plan(
                self._name, run, cost, cost * (branches - 1), memory, unlimited=self._qubits <= ALWAYS_QUBITS
            )
        path_cost = self._try(min(budget / branches, limit(self._options) * self._trial_share))
        if path_cost is not None:
            return Plan(self._name, run, path_cost, path_cost * (branches - 1))
        # A projection is too rough to act on, but says how far off a refused job is.
        return Plan(self._name, run, self._projected) if self._projected > limit(self._options) else None

    @property
    def _trial_share(self) -> float:
        return TRIAL_SHARE if self._options.method == "auto" else 1

    def _try(self, budget: float) -> float | None:
        """Builds the state if that fits the budget, and returns the cost of one path from there on."""
        if self._walk is None and budget <= self._failed_within:
            return None
        try:
            walk = self._walk or self._start(budget)
            if walk.finished:
                return walk.memory / _AMPLITUDE_BYTES
            with self._options.runtime.stage("plan") as stage:
                walk.sample(0, 0, 1, None, budget, stage)
            return walk.spent
        except magic.Exhausted as error:
            self._projected = error.args[0]
            self._failed_within = budget if self._projected else math.inf
            return None

    def _start(self, budget: float) -> magic.Evolution:
        runtime = self._options.runtime
        try:
            with runtime.stage("gates") as stage:
                self._walk = magic.Evolution(
                    self._program, self._clbits, self._kind, budget, runtime.max_memory, stage
                )
        except OverflowError:
            self._kind = "sparse"
            return self._start(budget)
        return self._walk

    def _spelled(self, pattern: Pattern) -> bytes:
        return bytes(pattern.get(bit, _ANY) for bit in range(self._length))

    def _probability(self, pattern: bytes, walk: magic.Evolution) -> Probability:
        with self._options.runtime.stage("marginals") as stage:
            return Number(*walk.probability(pattern, limit(self._options), stage)).probability()

    def _stream(self, given: bytes | None, seed: int, count: int) -> Iterator[Shots]:
        def draw(first: int, number: int, walk: magic.Evolution) -> bytes:
            with self._options.runtime.stage("sample", first / count, (first + number) / count) as stage:
                return walk.sample(seed, first, number, given, math.inf, stage)

        batch = min(1 + _BATCH_BITS // (self._length + self._program.qubits + 1), _MOST_BATCH_SHOTS)
        for first in range(0, count, batch):
            number = min(batch, count - first)
            yield Shots(number, memoryview(bytearray(self._ask(partial(draw, first, number)))))

    def _ask(self, answer: Callable[[magic.Evolution], T]) -> T:
        try:
            return answer(self._walk or self._start(math.inf))
        except magic.Exhausted as error:
            if cost := error.args[0]:
                raise over_limit(f"following every branch with a {self._name}", cost, self._options) from None
        # A branch that the trial did not take has outgrown the state.
        if self._kind == "dense" or self._qubits > ALWAYS_QUBITS or self._options.method != "auto":
            raise LimitError(f"the {self._name} outgrew its limit of size or memory (--max-memory, --method)")
        return StateMethod("dense", self._program, self._clbits, not self._branchings, self._options)._ask(
            answer
        )


class RescheduledSparse(StateMethod):
    """A sparse state, with the gates in an order that keeps transpiled Toffoli circuits sparse."""

    _is_rescheduled = False

    def _try(self, budget: float) -> float | None:
        if not self._is_rescheduled:
            if budget < schedule.COST * len(self._program.ops) / 3:
                return None
            with self._options.runtime.stage("plan"):
                program = schedule.rescheduled(self._program)
            if program is self._program:
                self._failed_within = math.inf
            self._program, self._is_rescheduled = program, True
        return super()._try(budget)
