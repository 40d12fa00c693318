"""Puts a Circuit together from named gates. The OpenQASM reader and `from_qiskit` both build on it."""

import math
import warnings
from array import array
from collections.abc import Callable, Sequence

from cliff_sim._native import scanner
from cliff_sim.circuit import angles
from cliff_sim.circuit.library import ANY_NUMBER, GATES
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.modifiers import check_size, modified
from cliff_sim.circuit.steps import Steps, lift, lower
from cliff_sim.errors import CliffSimWarning, InputError, Place
from cliff_sim.runtime import Runtime

Modifiers = Sequence[tuple[str, float]]

_LARGEST_ANGLE = 1e15


class Builder:
    """Makes the templates of gates. `native` applies them, and takes measurements, bits and branches."""

    def __init__(
        self,
        runtime: Runtime,
        angle_tolerance: float = angles.DEFAULT_ANGLE_TOLERANCE,
        here: Callable[[], Place | None] = lambda: None,
    ) -> None:
        """`here` gives the place for a warning."""
        if not 0 <= angle_tolerance <= angles.MAX_ANGLE_TOLERANCE:
            raise InputError(
                f"the angle tolerance must be from 0 to {angles.MAX_ANGLE_TOLERANCE}, not {angle_tolerance}"
            )
        self._tolerance = max(angle_tolerance, angles.ROUNDING)
        self._fine = angles.fine_tolerance(angle_tolerance)
        self._here = here
        self._warned: set[str] = set()
        self.native = scanner.Builder(self._fine, lambda size: runtime.reserve(size, "the circuit"))

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warnings.warn(CliffSimWarning(message, self._here()), stacklevel=2)

    def built_in(self, name: str, radians: Sequence[float], qubits: int, modifiers: Modifiers = ()) -> int:
        """The template of a gate of the library, on `qubits` qubits besides the controls among the modifiers."""
        definition = GATES[name]
        arguments = [self._half_turns(angle) for angle in radians]
        steps = (
            definition.steps(*arguments, qubits)
            if definition.qubits == ANY_NUMBER
            else definition.steps(*arguments)
        )
        return self._add(steps, qubits, modifiers, calls=int(qubits > 0))

    def modified(self, gate: int, modifiers: Modifiers) -> int:
        """The template of another one under modifiers."""
        check_size(self.native.size(gate))
        qubits, ops, phase, calls = self.native.gate(gate)
        return self._add(lift(ops, phase), qubits, modifiers, calls)

    def finish(self, place: Callable[[int], Place] | None = None) -> Circuit:
        """`place` turns a position in the text into a place."""
        fields, clbits, gates, measures, marked_ops, positions = self.native.finish()
        qubits, ops, phase, phases, bits, starts, literals = fields

        def locate(op: int) -> Place | None:
            from bisect import bisect_right

            mark = bisect_right(marked_ops, op) - 1
            return place(positions[mark]) if place and mark >= 0 else None

        program = Program(
            qubits, ops, angles.snap(phase, angles.ROUNDING), array("d", phases), bits, starts, literals
        )
        return Circuit(program, num_clbits=clbits, num_gates=gates, measures=measures, locate=locate)

    def _add(self, steps: Steps, qubits: int, modifiers: Modifiers, calls: int) -> int:
        if modifiers:
            steps, qubits = modified(steps, qubits, modifiers)
        ops, phase = lower(steps, self._fine)
        return self.native.add_gate(qubits, ops, phase, calls)

    def _half_turns(self, radians: float) -> float:
        if not abs(radians) < _LARGEST_ANGLE:
            raise InputError(f"the angle {radians:g} is too large to mean anything in double precision")
        half_turns = angles.snap(radians / math.pi, self._tolerance, 4)
        if half_turns % 0.25 and (error := angles.near_miss(radians)):
            self.warn_once(
                "near miss",
                f"the angle {radians!r} is {error:.1e} from a multiple of pi/4 and is taken as it is written; "
                f"--angle-tolerance {10.0 ** math.ceil(math.log10(error)):.0e} would round it",
            )
        return half_turns
