"""Works out a circuit's outcome and conditions as sums of its results, which is all the logic that Stim has.

A result is a measurement, or a flip of a bit by noise. Results are numbered in the order of time.
"""

from collections import Counter
from itertools import chain
from typing import TypeAlias

from cliff_sim.circuit.gates.steps import S, X
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.writing.refusals import refusal
from cliff_sim.formats.writing.timeline import (
    AND,
    END_IF,
    GATE_KINDS,
    IF,
    MEASURE,
    NOISE,
    ON_TWO_QUBITS,
    RESET,
    SET,
    XOR,
    Timeline,
)

Sum: TypeAlias = frozenset[int]  # of results, and perhaps of CONSTANT
# A value that is no sum is known only by the position of the operation that made it so. It is refused if it is used.
_Value: TypeAlias = Sum | int

CONSTANT = -1
ZERO: Sum = frozenset()
ONE: Sum = frozenset([CONSTANT])


class Parities:
    """Raises InputError for whatever depends on results in a way that Stim cannot say."""

    def __init__(self, circuit: Circuit, timeline: Timeline) -> None:
        self.guards: dict[int, Sum] = {}  # by the position of an IF: 1 where its gates run
        self.outcome: list[Sum] = []
        self.uses: Counter[int] = Counter()  # the guards and bits of the outcome in which each result is
        self.last_touch: dict[
            int, int
        ] = {}  # the last position at which an operation or noise comes on a qubit
        self._circuit = circuit
        self._timeline = timeline
        self._bits: list[_Value] = [ZERO] * timeline.program.bits
        self._results = 0
        self._open: list[tuple[int, _Value]] = []  # the position and the guard of each open IF
        self._run()
        for value in self._bits[: circuit.num_outcome_bits]:
            if isinstance(value, int):
                message = "Stim's format has only parities of measurements, and this makes a bit that is none"
                raise refusal(circuit, value, message)
            self.outcome.append(value)
        self.uses.update(chain(*self.outcome, *self.guards.values()))

    def _run(self) -> None:
        guard: _Value = ONE
        last_touch = self.last_touch
        for position, kind, a, b in self._timeline:
            if kind in GATE_KINDS or kind in (MEASURE, RESET):
                if guard is not ONE and not self._runs(guard, position, kind, b):
                    continue
                last_touch[a] = position
                if kind in ON_TWO_QUBITS:
                    last_touch[b] = position
                elif kind == MEASURE:
                    self._bits[b] = self._new_result()
            elif kind == NOISE:
                if guard is ONE or self._runs(guard, position, kind, b):
                    self._add_noise(position, a)
            elif kind == IF:
                for literal in self._timeline.condition(a):
                    guard = _product(guard, self._value(literal), position)
                self._open.append((position, guard))
                self.guards[position] = ZERO if isinstance(guard, int) else guard
            elif kind == END_IF:
                self._open.pop()
                guard = self._open[-1][1] if self._open else ONE
            else:
                self._compute(guard, position, kind, a, b)

    def _runs(self, guard: _Value, position: int, kind: int, b: int) -> bool:
        """Whether a quantum operation or noise in an IF may run."""
        if guard in (ZERO, ONE):
            return guard == ONE
        if kind == NOISE:
            message = "Stim's format has no noise under a condition, and this condition has some"
            raise refusal(self._circuit, self._open[-1][0], message)
        if kind != X and (kind, b) != (S, 2):
            what = {MEASURE: "a measurement", RESET: "a reset"}.get(kind, "this gate")
            message = f"Stim's format has only X, Y and Z under a condition, and not {what}"
            raise refusal(self._circuit, position, message)
        if isinstance(guard, int):
            first = next(start for start, outer in self._open if isinstance(outer, int))
            message = (
                "Stim's format has conditions only on one bit or on a parity of bits, and this is neither"
            )
            raise refusal(self._circuit, first, message)
        return True

    def _add_noise(self, position: int, index: int) -> None:
        for qubits, bits in self._timeline.sites(index)[1]:
            for qubit in qubits:
                self.last_touch[qubit] = position
            for bit in bits:
                self._bits[bit] = _sum(self._bits[bit], self._new_result())

    def _compute(self, guard: _Value, position: int, kind: int, bit: int, b: int) -> None:
        old = self._bits[bit]
        if kind == XOR:
            self._bits[bit] = _sum(old, _product(guard, self._value(b), position))
            return
        assert kind in (SET, AND)
        new = _product(old, self._value(b), position) if kind == AND else ONE if b else ZERO
        self._bits[bit] = new if guard == ONE else _sum(old, _product(guard, _sum(old, new), position))

    def _value(self, literal: int) -> _Value:
        return _sum(self._bits[literal >> 1], ONE) if literal & 1 else self._bits[literal >> 1]

    def _new_result(self) -> Sum:
        self._results += 1
        return frozenset([self._results - 1])


def _sum(a: _Value, b: _Value) -> _Value:
    return a if isinstance(a, int) else b if isinstance(b, int) else a ^ b


def _product(a: _Value, b: _Value, position: int) -> _Value:
    if ZERO in (a, b):
        return ZERO
    if ONE in (a, b):
        return b if a == ONE else a
    difference = _sum(a, b)
    if isinstance(difference, int):
        return difference
    return a if difference == ZERO else ZERO if difference == ONE else position
