"""Any Pauli channel as Braket's pragmas, which `noise_pragmas.py` reads.

Pragmas act only on qubits. So a bit flips by an X on a spare qubit, whose measurement is added to the bit.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from cliff_sim.formats.writing.channels import Channel
from cliff_sim.formats.writing.numbers import number
from cliff_sim.formats.writing.timeline import Timeline

_PRAGMA = "#pragma braket noise "
_WIDEST_KRAUS = 4  # qubits, as the reader takes them
_MOST_REPEATED_KRAUS = 16  # uses of one list of matrices, past which it is written once, in a subroutine


def needs_spares(channel: Channel) -> bool:
    return channel.bits > 0 or not _is_one_pragma(channel)


def _is_one_pragma(channel: Channel) -> bool:
    """One wide Pauli is far shorter as gates that a spare qubit controls than as matrices."""
    return channel.width <= (_WIDEST_KRAUS if len(channel.chances) > 1 else 2)


class NoiseWriter:
    def __init__(self, timeline: Timeline, line: Callable[[str], None], bit: Callable[[int], str]) -> None:
        """`line` writes a statement, and `bit` gives the name of a bit, also of one past those of the program."""
        self.has_written = False
        self.spares = 0
        self.definitions: list[str] = []
        self._channels = timeline.channels
        self._uses: Counter[int] = timeline.count_sites()
        self._first_free_bit = timeline.program.bits
        self._line = line
        self._bit = bit
        self._statement = cache(self._statement_for)

    def flip_qubit(self, chance: float, qubit: str) -> None:
        self.has_written = True
        self._line(f"{_PRAGMA}bit_flip({number(chance)}) {qubit}")

    def flip_bit(self, chance: float, bit: int) -> None:
        self._line(f"{self._bit(bit)} ^= measure {self._coin(chance)};")

    def apply(self, index: int, qubits: Sequence[int], bits: Sequence[int]) -> None:
        channel = self._channels[index]
        operands = [f"q[{qubit}]" for qubit in qubits]
        if not _is_one_pragma(channel):
            self._apply_in_turn(channel, operands, bits)
            return
        self.has_written = True
        spares = self._fresh_spares(len(bits)) if bits else []
        before, after = self._statement(index)
        self._line(before + ", ".join(operands + spares) + after)
        for bit, spare in zip(bits, spares, strict=True):
            self._line(f"{self._bit(bit)} ^= measure {spare};")

    def _apply_in_turn(self, channel: Channel, qubits: list[str], bits: Sequence[int]) -> None:
        """Each fault gets a coin, and happens if its coin is the first to come up."""
        is_alone = len(channel.chances) == 1
        if not is_alone:
            done, hit = self._bit(self._first_free_bit), self._bit(self._first_free_bit + 1)
            self._line(f"{done} = 0;")
        for pauli, chance in channel.in_turn():
            coin = self._coin(chance)
            gates = [
                (letter.lower(), qubit) for letter, qubit in zip(pauli, qubits, strict=False) if letter != "I"
            ]
            flipped = [
                self._bit(bit)
                for letter, bit in zip(pauli[len(qubits) :], bits, strict=True)
                if letter != "I"
            ]
            if is_alone:
                for name, qubit in gates:
                    self._line(f"c{name} {coin}, {qubit};")
                for bit in flipped:
                    self._line(f"{bit} ^= measure {coin};")
            else:
                effects = [f"{name} {qubit};" for name, qubit in gates] + [f"{bit} ^= 1;" for bit in flipped]
                self._line(f"{hit} = measure {coin};")
                self._line(f"if ({hit} && !{done}) {{ {' '.join(effects)} {done} = 1; }}")

    def _coin(self, chance: float) -> str:
        """A spare qubit that is 1 with this chance."""
        (spare,) = self._fresh_spares(1)
        self.flip_qubit(chance, spare)
        return spare

    def _fresh_spares(self, count: int) -> list[str]:
        self.spares = max(self.spares, count)
        spares = [f"spare[{k}]" for k in range(count)]
        for spare in spares:
            self._line(f"reset {spare};")
        return spares

    def _statement_for(self, index: int) -> tuple[str, str]:
        """What comes before and after the operands."""
        channel = self._channels[index]
        if name := _named(channel):
            return f"{_PRAGMA}{name} ", ""
        pragma = f"{_PRAGMA}{_kraus(channel)} "
        if self._uses[index] <= _MOST_REPEATED_KRAUS:
            return pragma, ""
        formals = [f"a{k}" for k in range(channel.width)]
        header = f"def noise{index}({', '.join('qubit ' + formal for formal in formals)})"
        self.definitions += [f"{header} {{", f"  {pragma}{', '.join(formals)}", "}"]
        return f"noise{index}(", ");"


def _named(channel: Channel) -> str | None:
    names = {
        1: {"IX": "bit_flip", "IZ": "phase_flip", "IXYZ": "depolarizing"},
        2: {"IZ": "two_qubit_dephasing", "IXYZ": "two_qubit_depolarizing"},
    }
    for letters, name in names.get(channel.width, {}).items():
        if chance := channel.uniform_chance(letters):
            return f"{name}({number(chance)})"
    if channel.width == 1:
        return f"pauli_channel({', '.join(number(channel.chances.get(letter, 0)) for letter in 'XYZ')})"
    return None


def _kraus(channel: Channel) -> str:
    chances = {"I" * channel.width: 1 - math.fsum(channel.chances.values()), **channel.chances}
    matrices = [_matrix(pauli, math.sqrt(chance)) for pauli, chance in chances.items() if chance > 0]
    return f"kraus({', '.join(matrices)})"


def _matrix(pauli: str, scale: float) -> str:
    """The first letter is the left factor. Y is written as X·Z, since a Kraus operator's phase has no effect."""
    flips = int("".join("01"[letter in "XY"] for letter in pauli), 2)
    signs = int("".join("01"[letter in "YZ"] for letter in pauli), 2)
    size, rows = 2 ** len(pauli), []
    for row in range(size):
        entries = ["0"] * size
        entries[row ^ flips] = number(scale * (-1) ** ((row ^ flips) & signs).bit_count())
        rows.append(f"[{', '.join(entries)}]")
    return f"[{', '.join(rows)}]"
