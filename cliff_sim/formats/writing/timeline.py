"""A program's operations and its noise in one sequence, and a walk along it."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, count, islice

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import GATES, NESTING, Op
from cliff_sim.formats.writing.channels import channels_of
from cliff_sim.formats.writing.gates import Gate, GateRun

NOISE = -1  # in place of a kind; `a` is then the index of a noise operation

# Plain integers, which are several times faster to compare.
MEASURE, RESET, IF, END_IF = map(int, (Op.MEASURE, Op.RESET, Op.IF, Op.END_IF))
SET, XOR, AND, _PHASE = map(int, (Op.SET, Op.XOR, Op.AND, Op.PHASE))
GATE_KINDS = frozenset(map(int, GATES))
_ON_ONE_QUBIT = frozenset(map(int, (Op.H, Op.S, Op.X, Op.SX)))
ON_TWO_QUBITS = frozenset(map(int, (Op.CX, Op.CZ, Op.SWAP)))

_OPS_AT_ONCE = 1 << 14

Event = tuple[int, int, int, int]  # a position, a kind, a and b
Site = tuple[Sequence[int], Sequence[int]]  # the qubits and the bits on which a channel acts once


class Timeline:
    """Noise that only flips the result of one measurement is taken out of the sequence, and put in `flips`."""

    def __init__(self, program: Program, noise: Noise) -> None:
        self.program = program
        self.channels = channels_of(noise)
        self.flips: dict[int, float] = {}  # by the position of a MEASURE
        self._noise = noise
        self._in_flips: set[tuple[int, int]] = set()  # noise operations and their bits
        if any((channel.qubits, channel.bits) == (0, 1) for channel in self.channels):
            self._find_flips()

    def __iter__(self) -> Iterator[Event]:
        """Probes are left out, since they are no physical operation."""
        return chain.from_iterable(self._stretches())

    def condition(self, index: int) -> Sequence[int]:
        starts = self.program.condition_starts
        return self.program.condition_literals[starts[index] : starts[index + 1]]

    def sites(self, index: int) -> tuple[int, list[Site]]:
        """The channel of a noise operation, and where it acts."""
        _, channel, number, target, bit = self._noise.ops[5 * index : 5 * index + 5]
        qubits, bits, _ = self.channels[channel]
        targets = self._noise.targets[target : target + number * qubits].tolist()
        if number == 1 and not bits:  # as after each gate under a noise model
            return channel, [(targets, ())]
        return channel, [
            (targets[k * qubits : (k + 1) * qubits], range(bit + k * bits, bit + (k + 1) * bits))
            for k in range(number)
            if qubits or (index, bit + k) not in self._in_flips
        ]

    def count_sites(self) -> Counter[int]:
        """How often each channel acts."""
        counts: Counter[int] = Counter()
        for channel, sites in zip(self._noise.ops[1::5], self._noise.ops[2::5], strict=True):
            counts[channel] += sites
        return counts

    @cached_property
    def discarded(self) -> set[int]:
        """The positions of the MEASUREs whose qubits are reset, or never matter again, after their results."""
        found: set[int] = set()
        measured: dict[int, int] = {}
        depth = 0
        for position, (kind, a, b) in enumerate(self.program.triples()):
            if kind == MEASURE:
                measured[a] = position
            elif kind == RESET:
                if not depth and a in measured:
                    found.add(measured.pop(a))
            elif kind not in GATE_KINDS:
                depth += NESTING[kind]
            elif kind not in _ON_ONE_QUBIT:
                measured.pop(a, None)
                measured.pop(b if kind in ON_TWO_QUBITS else a, None)
        return found.union(measured.values())

    def _stretches(self) -> Iterator[Iterable[Event]]:
        numbers, done = iter(self.program.ops), 0
        events = zip(count(), numbers, numbers, numbers, strict=False)
        for index, position, channel in zip(count(), self._noise.ops[::5], self._noise.ops[1::5]):
            if channel >= 0:
                yield islice(events, position - done)
                yield [(position, NOISE, index, 0)]
                done = position
        yield events

    def _find_flips(self) -> None:
        """A flip moves back to the measurement of its bit, unless the bit is used between them or one is in an IF."""
        unused: dict[int, int] = {}  # the position of the MEASURE of each such bit
        depth = 0
        for position, kind, a, b in self:
            if kind in GATE_KINDS or kind == RESET:
                continue
            if kind == MEASURE and not depth:
                unused[b] = position
            elif kind == NOISE:
                if not depth and not self.channels[self._noise.ops[5 * a + 1]].qubits:
                    self._move_flips(a, unused)
            elif kind == IF:
                depth += 1
                for literal in self.condition(a):
                    unused.pop(literal >> 1, None)
            elif kind == END_IF:
                depth -= 1
            else:
                for bit in (b,) if kind == MEASURE else (a,) if kind == SET else (a, b >> 1):
                    unused.pop(bit, None)

    def _move_flips(self, index: int, unused: dict[int, int]) -> None:
        channel, sites = self.sites(index)
        for _, bits in sites:
            if len(bits) == 1 and bits[0] in unused:
                self.flips[unused.pop(bits[0])] = self.channels[channel].chances["X"]
                self._in_flips.add((index, bits[0]))


class Walker(ABC):
    """The base of a writer. `walk` calls the other methods in the order of time."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline

    @abstractmethod
    def gates(self, gates: list[Gate]) -> None: ...

    @abstractmethod
    def noise(self, channel: int, sites: list[Site]) -> None: ...

    @abstractmethod
    def operation(self, position: int, kind: int, a: int, b: int) -> None:
        """Any that is not a gate."""

    def walk(self, report: Callable[[float], None]) -> float:
        """Returns the global phase that the gates lack, in half turns. That means nothing if some are in an IF."""
        program, run, next_report = self.timeline.program, GateRun(), _OPS_AT_ONCE
        for position, kind, a, b in self.timeline:
            if position > next_report:
                next_report += _OPS_AT_ONCE
                self.gates(run.take(unfinished=True))
                report(position / program.size)
            if kind in GATE_KINDS:
                run.add(kind, a, b, program.angles[b] if kind == _PHASE else 0)
                continue
            if run.gates:
                self.gates(run.take())
            if kind == NOISE:
                self.noise(*self.timeline.sites(a))
            else:
                self.operation(position, kind, a, b)
        self.gates(run.take())
        return program.phase + run.phase
