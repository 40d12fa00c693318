"""The indices of the qubits and bits of a Qiskit circuit, or of a block in one."""

from collections.abc import Callable, Sequence
from typing import Any

from cliff_sim.circuit.logic import Lit


class Wires(dict[Any, int]):
    """Bits are looked up only once one is used: a block has all those of its condition, and seldom uses any."""

    def __init__(self, circuit: Any, qubits: Sequence[int], clbits: Callable[[], Sequence[int]]) -> None:
        # A definition may leave out the last qubits, as some kinds of `mcx` do with spare ones.
        super().__init__(zip(circuit.qubits, qubits, strict=False))
        self._circuit, self._clbits = circuit, clbits
        self.wide_registers: dict[Any, Callable[[int], list[Lit]]] = {}  # as `Logic.wide_register` makes them

    def __missing__(self, bit: Any) -> int:
        self.update(zip(self._circuit.clbits, self._clbits(), strict=False))
        if bit not in self:
            raise KeyError(bit)
        return self[bit]

    def bits_of(self, instruction: Any) -> list[int]:
        return [self[clbit] for clbit in instruction.clbits]
