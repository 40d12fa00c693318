"""What noise a reader adds to a circuit that has none of its own. docs/noise-models.md gives the rules."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

# The chance of each Pauli, which has a letter for each qubit of the gate in order. The identity may be left out.
PauliChannel: TypeAlias = Mapping[str, float]
Qubits: TypeAlias = tuple[int, ...]


class NamedErrors(NamedTuple):
    """Errors by instruction, as Qiskit Aer has them. The key () stands for all qubits that have no other key."""

    channels: Mapping[str, Mapping[Qubits, PauliChannel]]  # by the name or label of the instruction
    readout: Mapping[Qubits, float]  # the chance that a measured bit flips
    instructions: frozenset[str]  # the gates that run as they are, and not as their definitions
    aliases: Mapping[str, str]  # the model's names for gates of the library that have others too


class NoiseModel(NamedTuple):
    """Rates and pragmas, or else `named` errors."""

    one_qubit: float = 0.0
    two_qubit: float = 0.0
    measure: float = 0.0
    reset: float = 0.0
    pragmas: bool = False
    named: NamedErrors | None = None


def depolarizing(qubits: int, chance: float, letters: str = "IXYZ") -> PauliChannel:
    """With this chance one of the Paulis of these letters, other than the identity. All are equally likely."""
    paulis = list(map("".join, product(letters, repeat=qubits)))[1:]
    return dict.fromkeys(paulis, chance / len(paulis))


def faults_of(channel: PauliChannel) -> list[tuple[float, tuple[int, ...]]]:
    """As the native builder takes them: each chance, with the X and Z components that its Pauli flips."""
    return [(chance, _components_of(pauli)) for pauli, chance in sorted(channel.items())]


@lru_cache(maxsize=1024)
def _components_of(pauli: str) -> tuple[int, ...]:
    parts = {"I": (), "X": (0,), "Y": (0, 1), "Z": (1,)}
    return tuple(2 * qubit + part for qubit, letter in enumerate(pauli) for part in parts[letter])
