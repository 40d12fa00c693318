"""Writes gates and channels in Stim's format, with many targets to a line, and lends spare qubits."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from cliff_sim.formats.stim.dialect import CLIFFORDS, instruction_for, simpler
from cliff_sim.formats.writing.channels import Channel
from cliff_sim.formats.writing.gates import Gate
from cliff_sim.formats.writing.numbers import number
from cliff_sim.formats.writing.output import Output
from cliff_sim.support.errors import LimitError

MOST_INDICES = 1 << 24  # Stim's qubits, and the k of its rec[-k], are below this
_LONGEST_LINE = 1000  # targets
_WIDEST_PLAIN_PHASE = 5  # qubits; a phase on n takes 2^n − 1 rotations, or else spare qubits


class Lines:
    """The last line stays open for more targets. So does the one before a line of noise, for qubits that the noise
    does not touch: a layer of gates, each with its channel, becomes one line of gates and one of noise.
    """

    def __init__(self, output: Output, qubits: int, tags: bool) -> None:
        self.first_of_dialect: str | None = None
        self._output = output
        self._tags = tags
        self._qubits = qubits
        self._highest = -1  # of the qubits written
        self._clean: list[int] = []  # spares that are free, and are 0
        self._dirty: list[int] = []
        self._line = [""]  # an instruction's name and arguments, and then its targets
        self._noise_line = [""]
        self._noisy: set[int] = set()

    def add(self, head: str, qubits: Sequence[int], prefix: str = "") -> None:
        """`prefix` comes before the first qubit."""
        line = self._line
        if head != line[0] or len(line) > _LONGEST_LINE or not self._noisy.isdisjoint(qubits):
            self._end_lines()
            line = self._line = [head]
        if prefix:
            line += [f"{prefix}{qubits[0]}", *map(str, qubits[1:])]
        else:
            line += map(str, qubits)
        if self._highest < self._qubits - 1:
            self._highest = max(self._highest, *qubits)

    def gates(self, gates: Iterable[Gate]) -> None:
        for gate in gates:
            if head := CLIFFORDS.get(gate[0]):
                self.add(head, gate[1])
            elif head := instruction_for(gate, self._tags):
                if not self._tags:
                    self.first_of_dialect = self.first_of_dialect or head.partition("(")[0]
                self.add(head, gate[1])
            elif len(gate[1]) > _WIDEST_PLAIN_PHASE:
                self._with_ladder(gate)
            else:
                self.gates(simpler(gate))

    def noise(self, head: str, qubits: Sequence[int]) -> None:
        if self._noise_line[0] and (head != self._noise_line[0] or len(self._noise_line) > _LONGEST_LINE):
            self._end_lines()
        self._noise_line[0] = head
        self._noise_line += map(str, qubits)
        self._noisy.update(qubits)

    def correlated(self, channel: Channel, qubits: Sequence[int]) -> None:
        self._end_lines()
        for line in correlated_errors(channel, qubits):
            self._output.line(line)

    def borrow(self) -> int:
        """A spare qubit that is 0."""
        if self._clean:
            return self._clean.pop()
        if self._dirty:
            self.add("R", self._dirty[-1:])
            return self._dirty.pop()
        self._qubits += 1
        return self._qubits - 1

    def give_back(self, spare: int) -> None:
        self._dirty.append(spare)

    def finish(self) -> list[str]:
        if self._qubits > MOST_INDICES:
            raise LimitError(f"over the limit of {MOST_INDICES:,} qubits in Stim's format")
        if self._highest < self._qubits - 1:  # the format declares no qubits
            self.add("I", [self._qubits - 1])
        self._end_lines()
        return self._output.parts()

    def _with_ladder(self, gate: Gate) -> None:
        """Toffoli gates gather all but two of the qubits in one spare, and return the spares to 0."""
        name, qubits, angles = gate
        spares = [self.borrow() for _ in qubits[3:]]
        rungs = zip([qubits[0], *spares], qubits[1:], spares, strict=False)
        ladder: list[Gate] = [("mcx", rung, ()) for rung in rungs]
        self.gates([*ladder, (name, (spares[-1], *qubits[-2:]), angles), *reversed(ladder)])
        self._clean += reversed(spares)

    def _end_lines(self) -> None:
        for line in (self._line, self._noise_line):
            if line[0]:
                self._output.line(" ".join(line))
        self._line, self._noise_line = [""], [""]
        self._noisy.clear()


def instruction_of(channel: Channel) -> str | None:
    """The name and arguments of the one instruction of Stim that is this channel, if there is one."""
    width, chances = channel.width, channel.chances
    if width > 2 or (width == 2 and len(chances) == 1):
        return None
    if len(chances) == 1:
        ((letter, only),) = chances.items()
        return f"{letter}_ERROR({number(only)})"
    if chance := channel.uniform_chance():
        return f"DEPOLARIZE{width}({number(chance)})"
    return f"PAULI_CHANNEL_{width}({', '.join(number(chances.get(pauli, 0)) for pauli in paulis_on(width))})"


def paulis_on(qubits: int) -> list[str]:
    """In the order of the arguments of a PAULI_CHANNEL."""
    return list(map("".join, product("IXYZ", repeat=qubits)))[1:]


def correlated_errors(channel: Channel, qubits: Sequence[int]) -> Iterator[str]:
    """The lines of a chain that is this channel."""
    for index, (pauli, chance) in enumerate(channel.in_turn()):
        factors = [f"{letter}{qubit}" for letter, qubit in zip(pauli, qubits, strict=True) if letter != "I"]
        yield f"{'ELSE_CORRELATED_ERROR' if index else 'E'}({number(chance)}) {' '.join(factors)}"
