from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cliff_sim.circuit.model import Program
from cliff_sim.support.runtime import Stage

# The ops, phase and angles of a Program.
_Gates: TypeAlias = tuple[memoryview, float, memoryview[float]]

class Product:
    """A unitary as Pauli rotations followed by a Clifford operator. Its last `ancillas` qubits start at 0.

    Every change keeps its distance from each multiple of the identity, to within `error`.
    """

    def __init__(self, unitary: Program, ancillas: int, stage: Stage) -> None: ...
    def copy(self) -> Product: ...
    def __len__(self) -> int:
        """The number of rotations."""
    @property
    def qubits(self) -> int: ...
    @property
    def error(self) -> float: ...
    @property
    def size(self) -> float:
        """A bound on the distance of the rotations from the identity."""
    @property
    def clifford_is_trivial(self) -> bool: ...
    def use_ancillas(self) -> bool:
        """Takes out the factors Z on ancillas that are still 0. Returns whether there were any."""
    def cycle(self, stage: Stage) -> None:
        """Moves the first half of the rotations to the end."""
    def cancel(self, threshold: float, rank: int, breadth: int, work: float, stage: Stage) -> float:
        """One pass; `Effort` in cancel.h explains the arguments. Returns the operations spent."""
    def witnessed_distance(self, enough: float, work: float, stage: Stage) -> float:
        """A lower bound on the distance from every multiple of the identity, `error` aside."""
    def clifford_gates(self, stage: Stage) -> _Gates:
        """The Clifford operator, with the global phase."""
    def remainder(self, stage: Stage) -> tuple[_Gates, memoryview]:
        """The rotations on few qubits, and the ancillas among those. Makes the Clifford operator trivial."""

class PathSum:
    """The mean of a unitary's diagonal over the strings whose last `ancillas` qubits are 0, without the global phase.

    It is √2^root2 times the sum, over the Boolean variables, of the product of exp(2πi·angle/2^64·monomial).
    """

    def __init__(self, unitary: Program, ancillas: int, work: float, stage: Stage) -> None: ...
    @property
    def is_zero(self) -> bool: ...
    @property
    def root2(self) -> int: ...
    @property
    def variables(self) -> int: ...
    @property
    def terms(self) -> list[tuple[list[int], int]]:
        """The variables of each monomial, and its angle."""

def tidied(
    unitary: Program, threshold: float, rank: int, breadth: int, work: float, stage: Stage
) -> tuple[_Gates, float]:
    """The gates after one pass of `Product.cancel`, without the unitary's own global phase, and their error."""

def apply_gates(unitary: Program, vector: NDArray[np.complex128], stage: Stage) -> None:
    """In place, and without the global phase. Qubit q is bit q of an index."""
