"""Pauli noise, detectors and observables. They stand beside a program, which alone is the circuit without noise.

`_native/src/circuit/noise.h` describes the tables.
"""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    Table: TypeAlias = array[int] | memoryview


class Noise(NamedTuple):
    ops: Table = array("i")  # (position, channel, sites, first target, first bit)
    targets: Table = array("i")
    channels: Table = array("i")  # (qubits, bits, first fault, end of the faults)
    chances: array[float] | memoryview = array("d")
    fault_starts: Table = array("i", [0])
    flips: Table = array("i")
    readout: float = 0.0  # if the circuit does not measure, the chance that each bit of its outcome flips

    @property
    def size(self) -> int:
        """The number of noise operations."""
        return len(self.ops) // 5

    @property
    def has_probes(self) -> bool:
        """Whether some observable has a Pauli among its targets."""
        return min(self.ops[1::5], default=0) < 0

    def with_flips(self, position: int, bits: int, chance: float) -> Noise:
        """With a last noise operation, which flips each of the first so many bits."""
        fault = len(self.chances)
        return Noise(
            _extended(self.ops, position, len(self.channels) // 4, bits, 0, 0),
            self.targets,
            _extended(self.channels, 0, 1, fault, fault + 1),
            array("d", [*self.chances, chance]),
            _extended(self.fault_starts, len(self.flips) + 1),
            _extended(self.flips, 0),
        )


def _extended(table: Table, *numbers: int) -> Table:
    return array("i", bytes(table)) + array("i", numbers)


class Parities(NamedTuple):
    """Parity k is the sum of a program's final bits `bits[starts[k]:starts[k + 1]]`."""

    starts: Table = array("i", [0])
    bits: Table = array("i")

    @property
    def size(self) -> int:
        return len(self.starts) - 1


class Detectors(NamedTuple):
    parities: Parities = Parities()  # the detectors, and then the observables
    number: int = 0  # of detectors
