"""Terms of observables that have projectors among their factors.

A label is Qiskit's, with qubit 0 last. Besides I, X, Y and Z it may have 0 and 1, + and -, and r and l, which project
on the eigenstates of Z, X and Y.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.noisy_state import noisy_state
from cliff_sim.planning.options import Options

_MOST_EXPANDED = 8  # projectors in a term; each doubles its Paulis
# The Pauli of each projector, and the result of measuring it.
_PROJECTORS = {"0": ("Z", 0), "1": ("Z", 1), "+": ("X", 0), "-": ("X", 1), "r": ("Y", 0), "l": ("Y", 1)}
_SAME_BASIS = str.maketrans("1-l", "0+r")


def has_projectors(label: str) -> bool:
    return any(map(label.__contains__, _PROJECTORS))


def expanded(label: str) -> Iterator[tuple[str, float]]:
    """The term as a sum of Paulis with weights, or as it is if those would be too many."""
    if not 0 < sum(map(label.count, _PROJECTORS)) <= _MOST_EXPANDED:
        yield label, 1.0
        return
    places, letters = [k for k, letter in enumerate(label) if letter in _PROJECTORS], list(label)
    for choice in product((False, True), repeat=len(places)):
        weight = 0.5 ** len(places)
        for place, chosen in zip(places, choice, strict=True):
            pauli, result = _PROJECTORS[label[place]]
            letters[place] = pauli if chosen else "I"
            weight *= -1 if chosen and result else 1
        yield "".join(letters), weight


def by_probabilities(circuit: Circuit, labels: Sequence[str], options: Options) -> list[float]:
    """The expectations of terms, from the chances of the results of measuring their factors without noise.

    The circuit's trap, if it has one, must be known to be negligible.
    """
    program, noise = noisy_state(circuit, options.runtime)
    by_basis = defaultdict(list)
    values: dict[str, float] = {}
    for label in labels:
        by_basis[label.translate(_SAME_BASIS)].append(label)
    for basis, group in by_basis.items():
        gates, parity = _measuring(basis)
        source = CircuitSource(Circuit(program.extended(gates), noise=noise), options)
        patterns = [
            {
                qubit: _PROJECTORS[letter][1]
                for qubit, letter in enumerate(label[::-1])
                if letter in _PROJECTORS
            }
            for label in group
        ]
        if parity is None:
            found = list(map(float, source.probabilities(patterns)))
        else:
            chances = source.probabilities([each | {parity: odd} for each in patterns for odd in (0, 1)])
            found = [float(even) - float(odd) for even, odd in zip(chances[::2], chances[1::2], strict=True)]
        values.update(zip(group, found, strict=True))
    return [values[label] for label in labels]


def _measuring(label: str) -> tuple[list[int], int | None]:
    """Operations that turn each factor to the Z basis, and the qubit on which they gather the parity of the Paulis."""
    gates: list[int] = []
    parity = None
    for qubit, letter in enumerate(label[::-1]):
        if letter in "Yr":
            gates += Op.S, qubit, 3
        if letter in "X+Yr":
            gates += Op.H, qubit, 0
        if letter in "XYZ":
            if parity is None:
                parity = qubit
            else:
                gates += Op.CX, qubit, parity
    return gates, parity
