"""The channels of a circuit's tables of noise, as Pauli strings."""

from collections.abc import Iterator
from typing import NamedTuple

from cliff_sim.circuit.noise import Noise
from cliff_sim.formats.writing.numbers import multiple


class Channel(NamedTuple):
    """Each Pauli has a letter for each qubit, and then one for each bit, which is X if the bit flips."""

    qubits: int
    bits: int
    chances: dict[str, float]

    @property
    def width(self) -> int:
        return self.qubits + self.bits

    def uniform_chance(self, letters: str = "IXYZ") -> float | None:
        """The chance of a fault, if the faults are all the Paulis of these letters and are equally likely."""
        first, *others = self.chances.values()
        count = len(self.chances)
        if count + 1 != len(letters) ** self.width or any(chance != first for chance in others):
            return None
        return min(multiple(first, count), 1.0) if set("".join(self.chances)) <= set(letters) else None

    def in_turn(self) -> Iterator[tuple[str, float]]:
        """Each fault, with its chance given that no earlier one has happened."""
        left = 1.0
        for pauli, chance in self.chances.items():
            yield pauli, chance / left if chance < left else 1.0
            left -= chance


def channels_of(noise: Noise) -> list[Channel]:
    channels = []
    for start in range(0, len(noise.channels), 4):
        qubits, bits, first, end = noise.channels[start : start + 4]
        chances: dict[str, float] = {}
        for fault in range(first, end):
            codes = [0] * (qubits + bits)
            for flip in noise.flips[noise.fault_starts[fault] : noise.fault_starts[fault + 1]]:
                if flip < 2 * qubits:
                    codes[flip // 2] |= 1 << flip % 2
                else:
                    codes[flip - qubits] = 1
            pauli = "".join(["IXZY"[code] for code in codes])
            chances[pauli] = chances.get(pauli, 0) + noise.chances[fault]
        channels.append(Channel(qubits, bits, chances))
    return channels
