"""An affine program in the form that strips sweep, and what sweeping it costs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.planning import costs
from cliff_sim.support.runtime import Runtime

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

LANES = 512  # in a strip

_OP_BYTES, _WIRE_BYTES = 12, 24  # a wire's include its rows in one narrow strip
_WIDE_WIRE_BYTES = 128
_MATRIX_COPIES = 3


class Shape(NamedTuple):
    """Counts of a program, from which its costs are known before it is folded."""

    ops: int
    folded: int  # about as many are left once the one-qubit gates are folded
    wires: int  # qubits and bits
    coins: int  # at most

    @property
    def fold_cost(self) -> float:
        return costs.FOLD_OP * (self.ops + self.wires)

    @property
    def fold_bytes(self) -> float:
        return _OP_BYTES * self.folded + _WIRE_BYTES * self.wires

    def sweep_cost(self, lanes: int) -> float:
        return costs.STRIP_OP * (self.folded + self.wires) * -(-lanes // LANES)

    def support_cost(self, bits: int) -> float:
        """Of folding the program and finding what values so many of its bits can take."""
        entries = self.coins * bits
        reducing = entries * (costs.COIN_ENTRY + costs.PRODUCT_BIT * min(self.coins, bits))
        return self.fold_cost + self.sweep_cost(bits) + reducing

    def support_bytes(self, bits: int) -> float:
        return self.fold_bytes + _MATRIX_COPIES * self.coins * (bits + 64) / 8

    def support_cost_within(self, bits: int, runtime: Runtime) -> float:
        """Infinite if it does not fit in memory."""
        return self.support_cost(bits) if runtime.plans_for(self.support_bytes(bits)) else math.inf


class Strips(NamedTuple):
    folded: clifford.Folded
    wires: int
    runtime: Runtime

    @property
    def memory(self) -> float:
        """What the strips of all threads may take. It decides their width and number, which change no result."""
        wanted = _WIDE_WIRE_BYTES * (self.wires + 1) * self.runtime.threads
        return wanted if self.runtime.plans_for(2 * wanted) else self.runtime.planned_memory / 2

    def support(self, bits: Ints) -> clifford.Support:
        with self.runtime.stage("tableau") as stage:
            return clifford.Support(self.folded, bits, self.memory, stage)


def strips_of(program: Program, noise: Noise | None, reads_out: bool, runtime: Runtime) -> Strips | None:
    """None unless the program is affine. If `reads_out`, it ends by measuring each qubit into the bit of the same
    number.
    """
    read = program.qubits * reads_out
    wires = program.qubits + max(program.bits, read)
    most = program.size + read + (len(noise.targets) if noise else 0)
    runtime.reserve(_OP_BYTES * most + _WIRE_BYTES * wires, "the tableau")
    with runtime.stage("tableau") as stage:
        folded = clifford.fold(program, noise, reads_out, stage)
    return Strips(folded, wires, runtime) if folded else None
