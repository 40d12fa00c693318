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

_NEGLIGIBLE_SNAPPING = 1e-12  # over a whole circuit, in operator norm
_STEEPEST_GATE = 3  # no built-in gate moves further than this for each radian of a parameter


class Builder:
    """Makes the templates of gates. `native` applies them, and takes measurements, bits and branches."""

    def __init__(
        self,
        runtime: Runtime,
        angle_tolerance: float = angles.DEFAULT_ANGLE_TOLERANCE,
        here: Callable[[], Place | None] = lambda: None,
        *,
        snap: bool = True,
    ) -> None:
        """`here` gives the place for a warning. Without `snap`, angles stay as they are written unless the
        tolerance is above the default, and there are no warnings, since the first reading has given them.
        """
        if not 0 <= angle_tolerance <= angles.MAX_ANGLE_TOLERANCE:
            raise InputError(
                f"the angle tolerance must be from 0 to {angles.MAX_ANGLE_TOLERANCE}, not {angle_tolerance}"
            )
        self._asked_to_round = angle_tolerance > angles.DEFAULT_ANGLE_TOLERANCE
        self._fine = angles.fine_tolerance(angle_tolerance) if snap else 0
        self._tolerance = angle_tolerance if self._asked_to_round else self._fine
        self._warns = snap
        self._here = here
        self._warned: set[str] = set()
        self.native = scanner.Builder(self._fine, lambda size: runtime.reserve(size, "the circuit"))

    def warn_once(self, topic: str, message: str) -> None:
        if self._warns and topic not in self._warned:
            self._warned.add(topic)
            warnings.warn(CliffSimWarning(message, self._here()), stacklevel=2)

    def built_in(self, name: str, radians: Sequence[float], qubits: int, modifiers: Modifiers = ()) -> int:
        """The template of a gate of the library, on `qubits` qubits besides the controls among the modifiers."""
        definition = GATES[name]
        arguments, snapped = [], 0.0
        for angle in radians:
            half_turns, moved = self._snapped(angle)
            arguments.append(half_turns)
            snapped += _STEEPEST_GATE * moved
        steps = (
            definition.steps(*arguments, qubits)
            if definition.qubits == ANY_NUMBER
            else definition.steps(*arguments)
        )
        return self._add(steps, qubits, modifiers, int(qubits > 0), snapped)

    def modified(self, gate: int, modifiers: Modifiers) -> int:
        """The template of another one under modifiers."""
        check_size(self.native.size(gate))
        qubits, ops, phase, calls, snapped, _ = self.native.gate(gate)
        return self._add(lift(ops, phase), qubits, modifiers, calls, snapped)

    def finish(
        self,
        place: Callable[[int], Place] | None = None,
        keep_source: Callable[[], Callable[[], Circuit]] | None = None,
    ) -> Circuit:
        """`place` turns a position in the text into a place. `keep_source` is called if snapping has changed
        the circuit, and returns a function that builds it again without `snap`.
        """
        fields, clbits, gates, measures, snapped, marked_ops, positions = self.native.finish()
        qubits, ops, phase, phases, bits, starts, literals = fields

        def locate(op: int) -> Place | None:
            from bisect import bisect_right

            mark = bisect_right(marked_ops, op) - 1
            return place(positions[mark]) if place and mark >= 0 else None

        program = Program(
            qubits, ops, angles.snap(phase, angles.ROUNDING), array("d", phases), bits, starts, literals
        )
        return Circuit(
            program,
            num_clbits=clbits,
            num_gates=gates,
            measures=measures,
            locate=locate,
            read_unsnapped=keep_source() if keep_source and snapped > _NEGLIGIBLE_SNAPPING else None,
        )

    def _add(self, steps: Steps, qubits: int, modifiers: Modifiers, calls: int, snapped: float) -> int:
        if modifiers:
            steps, qubits = modified(steps, qubits, modifiers)
            snapped *= math.prod(max(abs(exponent), 1) for name, exponent in modifiers if name == "pow")
        ops, phase, moved = lower(steps, self._fine)
        return self.native.add_gate(qubits, ops, phase, calls, snapped + moved)

    def _snapped(self, radians: float) -> tuple[float, float]:
        """A parameter in half turns, and the radians by which it was moved without the user asking."""
        written = angles.in_half_turns(radians)
        rounding = angles.last_digits(written)
        half_turns = angles.snap(written, max(self._tolerance, rounding), 4)
        if half_turns % 0.25 and abs(radians) < angles.LARGE_ANGLE and (error := angles.near_miss(radians)):
            self.warn_once(
                "near miss",
                f"the angle {radians!r} is {error:.1e} from a multiple of pi/4 and is taken as it is written; "
                f"--angle-tolerance {10.0 ** math.ceil(math.log10(error)):.0e} would round it",
            )
        moved = math.pi * abs(half_turns - written)
        return half_turns, moved if moved > rounding and not self._asked_to_round else 0
