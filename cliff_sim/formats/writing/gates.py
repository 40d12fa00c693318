"""Puts primitive operations back together as the gates that people write."""

import math
from typing import TypeAlias

from cliff_sim.circuit.gates.steps import CONTROL, CX, CZ, PHASE, SWAP, SX, H, S, X

# A name, qubits with the controls first, and angles in half turns. The names are h, x, y, z, s, sdg, sx, sxdg, p,
# rx, ry, u3, cx, cy, cz, swap, rzz and, on any number of qubits, mcx and mcp. All have Qiskit's matrices.
Gate: TypeAlias = tuple[str, tuple[int, ...], tuple[float, ...]]

QUARTERS = ("id", "s", "z", "sdg")  # diag(1, i^k)
_FIXED_PHASES = {"s": 0.5, "z": 1.0, "sdg": -0.5}
_LONGEST_PATTERN = 3


class GateRun:
    """Consecutive gates. Each new one may close a pattern at the end of the list, which then becomes one gate.

    The patterns are the ways in which `circuit/gates/library.py` is lowered. Nothing is reordered or cancelled, and
    a T gate is never hidden in a rotation.
    """

    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.phase = 0.0  # in half turns: what the operations have and the gates lack
        self._controls: list[int] = []

    def take(self, *, unfinished: bool = False) -> list[Gate]:
        """Removes the gates. Of an `unfinished` run it leaves those that may yet be part of a pattern."""
        count = max(len(self.gates) - 2 * _LONGEST_PATTERN * unfinished, 0)
        taken, self.gates = self.gates[:count], self.gates[count:]
        return taken

    def add(self, kind: int, a: int, b: int, angle: float) -> None:
        """`angle` is that of a PHASE."""
        gates = self.gates
        if kind == CX:
            self._add_cx(a, b)
        elif kind == H:
            self._add_h(a)
        elif kind == S:
            self._add_diagonal((QUARTERS[b], (a,), ()))
        elif kind in (CZ, SWAP):
            gates.append(("cz" if kind == CZ else "swap", (a, b), ()))
        elif kind == X and gates and gates[-1] == ("z", (a,), ()):
            self._replace(1, ("y", (a,), ()), -0.5)
        elif kind == SX and gates and gates[-1] == ("x", (a,), ()):
            self._replace(1, ("sxdg", (a,), ()))
        elif kind in (X, SX):
            gates.append(("x" if kind == X else "sx", (a,), ()))
        elif kind == CONTROL:
            self._controls.append(a)
        elif kind == PHASE and self._controls:
            gates.append(("mcp", (*self._controls, a), (angle,)))
            self._controls.clear()
        else:
            assert kind == PHASE
            self._add_diagonal(("p", (a,), (angle,)))

    def _replace(self, count: int, gate: Gate, phase: float = 0) -> None:
        self.gates[-count:] = [gate]
        self.phase = math.remainder(self.phase + phase, 2)

    def _add_h(self, qubit: int) -> None:
        gates, gate = self.gates, ("h", (qubit,), ())
        if len(gates) > 1 and gates[-2] == gate and gates[-1][1][-1] == qubit:
            name, qubits, angles = gates[-1]
            if name == "mcp" and angles == (1,):
                self._replace(2, ("mcx", qubits, ()))
                return
            if name == "p" and angles[0] % 0.25:
                self._replace(2, ("rx", qubits, angles), angles[0] / 2)
                return
        gates.append(gate)

    def _add_cx(self, control: int, target: int) -> None:
        gates, gate = self.gates, ("cx", (control, target), ())
        if len(gates) > 1:
            before, (name, qubits, angles) = gates[-2], gates[-1]
            if name == "cz" and qubits == gate[1] and before == ("s", (control,), ()):
                self._replace(2, ("cy", qubits, ()))
                return
            if name == "p" and before == gate and qubits == (target,) and angles[0] % 0.25:
                self._replace(2, ("rzz", gate[1], angles), angles[0] / 2)
                return
        gates.append(gate)

    def _add_diagonal(self, gate: Gate) -> None:
        gates, (name, qubits, _) = self.gates, gate
        if len(gates) > 1 and gates[-1][0] in ("cx", "rx") and gates[-2][1] == qubits:
            before, middle = gates[-2:]
            is_y_basis = before[0] == "sdg" and name == "s"
            if is_y_basis and middle[1][-1] == qubits[0]:
                self._replace(2, ("cy" if middle[0] == "cx" else "ry", middle[1], middle[2]))
                return
            if middle[1] == qubits and (first := _phase_of(before)) and (last := _phase_of(gate)):
                phi, lam = math.remainder(last - 0.5, 2), math.remainder(first + 0.5, 2)
                self._replace(2, ("u3", qubits, (middle[2][0], phi, lam)))
                return
        gates.append(gate)


def _phase_of(gate: Gate) -> float | None:
    """Of a diagonal gate on one qubit, other than an odd power of T."""
    name, _, angles = gate
    return angles[0] if name == "p" and angles[0] % 0.25 else _FIXED_PHASES.get(name)
