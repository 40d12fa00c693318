"""Builds a Circuit from named gates. The OpenQASM reader and `from_qiskit` both use it."""

import math
import warnings
from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Literal

from cliff_sim._native import reading
from cliff_sim.circuit.gates import angles
from cliff_sim.circuit.gates.library import ANY_NUMBER, GATES
from cliff_sim.circuit.gates.modifiers import check_size, modified
from cliff_sim.circuit.gates.steps import Steps, lift, lower, phase
from cliff_sim.circuit.model import NO_DETECTORS, NO_NOISE, Circuit, Program
from cliff_sim.circuit.noise import Detectors, Noise, Parities
from cliff_sim.circuit.noise_model import NoiseModel
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.traps import Traps
from cliff_sim.support.errors import CliffSimWarning, InputError, Place
from cliff_sim.support.runtime import Runtime

if TYPE_CHECKING:
    from cliff_sim.circuit.noise_placement import Placement

Modifiers = Sequence[tuple[str, float]]

UPhase = Literal["qiskit", "spec"]

# A `while` loop on a measurement is unrolled for this many rounds. Loops that are nested or many get fewer.
ROUNDS, FEWER_ROUNDS, _MANY_OTHER_ROUNDS = 1000, 100, 5000
MAX_ROUNDS = 1_000_000

_NEGLIGIBLE_SNAPPING = 1e-12  # over a whole circuit, in operator norm
_MAGNIFIED_SNAPPING = 1e-8  # if a power magnifies the error beyond this, the circuit is read again unsnapped
_HIGH_POWER = 1e7
_STEEPEST_GATE = 3  # no built-in gate moves further than this for each radian of a parameter
_MOST_SHARED_GATES = 2000


@lru_cache(maxsize=8)
def _shared_gates(tolerance: float, u_phase: UPhase | None) -> dict[object, reading.PortableGate]:
    """The templates that builders with these settings have made of library gates at multiples of π/4. The key is a
    gate's name, or a tuple of that and its parameters if it has any.
    """
    return {}


def _locate(
    place: Callable[[int], Place], marked_ops: Sequence[int], positions: Sequence[int], op: int
) -> Place | None:
    """The operations from `marked_ops[k]` up to the next mark come from `positions[k]` in the text."""
    from bisect import bisect_right

    mark = bisect_right(marked_ops, op) - 1
    return place(positions[mark]) if mark >= 0 else None


class Builder:
    """Makes templates: gates lowered to operations on the qubits from 0, each known by an index.

    `native` applies templates to qubits, and adds measurements, bits and branches.
    """

    def __init__(
        self,
        runtime: Runtime,
        angle_tolerance: float = angles.DEFAULT_ANGLE_TOLERANCE,
        here: Callable[[], Place | None] = lambda: None,
        *,
        snap: bool = True,
        u_phase: UPhase | None = None,
        max_rounds: int | None = None,
        noise: NoiseModel | None = None,
        shows_half_turns: bool = False,
    ) -> None:
        """`here` gives the place in the file for a warning or a trap.

        Snapping moves an angle to a nearby multiple of π/4 or π/4096. `snap=False` is for reading a program a
        second time with its angles as written: it snaps only if the tolerance is above the default, and does
        not repeat the warnings. `shows_half_turns` is for a format whose angles are written in them.
        """
        if not 0 <= angle_tolerance <= angles.MAX_ANGLE_TOLERANCE:
            raise InputError(
                f"the angle tolerance must be from 0 to {angles.MAX_ANGLE_TOLERANCE}, not {angle_tolerance}"
            )
        if u_phase not in (None, "qiskit", "spec"):
            raise InputError(f"the phase of U must be 'qiskit' or 'spec', not {u_phase!r}")
        if max_rounds is not None and not 1 <= max_rounds <= MAX_ROUNDS:
            raise InputError(f"the limit on rounds must be from 1 to {MAX_ROUNDS:,}, not {max_rounds}")
        self._u_phase = u_phase
        self._max_rounds = max_rounds
        self._snapping_shows = False
        self._rounds = 0
        self._asked_to_round = angle_tolerance > angles.DEFAULT_ANGLE_TOLERANCE
        self._fine = angles.fine_tolerance(angle_tolerance) if snap else 0
        self._tolerance = angle_tolerance if self._asked_to_round else self._fine
        # A parameter further than this from a multiple of π/4, in half turns, is neither snapped nor warned of.
        self._reach = max(self._tolerance, angles.NEAR_IF_ROUNDED) / 3
        self.snaps = self.warns = snap
        self._here = here
        self._shows_half_turns = shows_half_turns
        self._warned: set[str] = set()
        self.native = reading.Builder(self._fine, lambda size: runtime.reserve(size, "the circuit"))
        self.shared_gates = _shared_gates(self._fine, u_phase)
        self.traps = Traps(self.native, here)
        self.noise: Placement | None = None
        if noise:
            from cliff_sim.circuit.noise_placement import placement_for

            self.noise = placement_for(self.native, noise)

    def warn_once(self, topic: str, message: str) -> None:
        if self.warns and topic not in self._warned:
            self._warned.add(topic)
            warnings.warn(CliffSimWarning(message, self._here()), stacklevel=2)

    def built_in(self, name: str, radians: Sequence[float], qubits: int, modifiers: Modifiers = ()) -> int:
        """The template of a gate of the library, on `qubits` qubits besides the controls among the modifiers."""
        arguments, snapped, is_shared = [], 0.0, not modifiers
        for angle in radians:
            half_turns, moved = self._snapped(angle)
            arguments.append(half_turns)
            snapped += _STEEPEST_GATE * moved
            is_shared = is_shared and not (moved or half_turns % 0.25)
        key = None
        if is_shared and GATES[name].qubits == qubits:
            key = (name, *arguments) if arguments else name
            if known := self.shared_gates.get(key):
                return self.native.import_gate(known)
        u_phase = arguments[0] / 2 if name == "U" else 0
        gate = self._add(
            self.steps(name, arguments, qubits), qubits, modifiers, int(qubits > 0), snapped, u_phase
        )
        if key and len(self.shared_gates) < _MOST_SHARED_GATES:
            self.shared_gates[key] = self.native.export_gate(gate)
        return gate

    def called(self, template: int, name: str, modifiers: Modifiers = (), *, defined: bool = False) -> int:
        """A template, already under its modifiers, with the noise of a call. A gate that is `defined` by other gates
        may keep the noise of those instead.
        """
        if not self.noise:
            return template
        if defined and not modifiers and not self.noise.is_one_call(name, self.native.width(template)):
            return template
        return self.noise.called(template, name, bool(modifiers))

    def modified(self, gate: int, modifiers: Modifiers) -> int:
        """A new template: an existing one under modifiers."""
        check_size(self.native.size(gate))
        if self.noise and self.native.has_noise(gate):
            if self.native.width(gate) > 2 and not self.noise.by_name:
                self.warn_once(
                    "modified noise",
                    "under modifiers a gate gets the noise of one wide gate, and not that of the calls in its body",
                )
            gate = self.native.as_one_call(gate, [])
        qubits, ops, global_phase, calls, snapped, u_phase = self.native.gate(gate)
        if any(kind == Op.RESET for kind, _, _ in ops):
            raise InputError("a gate that resets a qubit takes no modifiers")
        return self._add(lift(ops, global_phase), qubits, modifiers, calls, snapped, u_phase)

    def off_by(self, gate: int, distance: float) -> int:
        """A copy of a template that is `distance` from the intended gate. The error is counted with snapping's."""
        qubits, ops, global_phase, calls, snapped, u_phase = self.native.gate(gate)
        return self.native.add_gate(qubits, ops, global_phase, calls, snapped + distance, u_phase)

    def of_steps(self, steps: Steps, qubits: int, calls: int = 1) -> int:
        """The template of these steps. It adds `calls` to the circuit's count of gates."""
        return self._add(steps, qubits, (), calls, 0, 0)

    def steps(self, name: str, half_turns: Sequence[float], qubits: int) -> Steps:
        """The steps of a gate of the library. "U" is that of OpenQASM 3, and "u" is always Qiskit's."""
        definition = GATES[name]
        if definition.qubits != ANY_NUMBER:
            steps = definition.steps(*half_turns)
            return [phase(half_turns[0] / 2), *steps] if name == "U" and self._u_phase == "spec" else steps
        if qubits == 0 and definition.steps(*half_turns, 1):
            raise InputError(f"'{name}' needs at least one qubit")
        return definition.steps(*half_turns, qubits)

    def half_turns(self, radians: float) -> float:
        return self._snapped(radians)[0]

    def check_u_phase(self, u_phase: float, modifiers: Modifiers) -> float:
        """Qiskit's U and the specification's differ by a global phase, which adds up to `u_phase` half turns in a
        gate. Return that phase after the modifiers. If they make it observable, warn and return 0.
        """
        exponent = math.prod(-1 if name == "inv" else k for name, k in modifiers if name in ("inv", "pow"))
        whole = all(k % 1 == 0 for _, k in modifiers)
        if whole and all(name in ("inv", "pow") for name, _ in modifiers):
            return u_phase * exponent
        if (
            self._u_phase is None
            and abs(math.remainder(u_phase * (exponent if whole else 1), 2)) > angles.ROUNDING
        ):
            self.warn_once(
                "U",
                "under this modifier the global phase of U matters, and Qiskit's U is used; that of the OpenQASM 3 "
                "specification is exp(i*theta/2) times it. Choose with --u-phase qiskit or --u-phase spec",
            )
        return 0

    def another_round(self, done: int) -> bool:
        """Whether a `while` loop on a measurement gets one more round. If not, it is cut off here."""
        if done < (
            self._max_rounds or (ROUNDS if self._rounds - done < _MANY_OTHER_ROUNDS else FEWER_ROUNDS)
        ):
            self._rounds += 1
            return True
        self.traps.cut_off(done)
        return False

    def finish(
        self,
        place: Callable[[int], Place] | None = None,
        keep_source: Callable[[], Callable[[], Circuit]] | None = None,
        physical: bool = False,
        read_for_state: Callable[[], Circuit] | None = None,
    ) -> Circuit:
        """`place` finds the line and column of a position in the text. `keep_source` is called only if snapping has
        changed the circuit, and returns a function that builds it again without `snap`. The rest are as for `Circuit`.
        """
        if self._snapping_shows and keep_source:
            return keep_source()()
        fields, clbits, gates, measures, snapped, marked_ops, positions, noise, parities = (
            self.native.finish()
        )
        qubits, ops, global_phase, phases, bits, starts, literals = fields
        program = Program(
            qubits,
            ops,
            angles.snap(global_phase, angles.ROUNDING),
            array("d", phases),
            bits,
            starts,
            literals,
        )
        tables = Noise(*noise) if noise else NO_NOISE
        if not measures and (readout := self._readout()):
            tables = tables._replace(readout=readout)
        return Circuit(
            program,
            num_clbits=clbits,
            num_gates=gates,
            measures=measures,
            physical=physical,
            # This keeps the whole text.
            locate=partial(_locate, place, marked_ops, positions) if place and len(marked_ops) else None,
            read_unsnapped=keep_source() if keep_source and snapped > _NEGLIGIBLE_SNAPPING else None,
            read_for_state=read_for_state,
            trap=self.traps.summary(),
            noise=tables,
            detectors=Detectors(Parities(*parities[:2]), parities[2]) if parities else NO_DETECTORS,
        )

    def _readout(self) -> float:
        chance = self.noise.readout if self.noise else 0.0
        if chance is None and self.snaps:
            message = "the circuit does not measure, so the noise model's errors of measurement are left out"
            warnings.warn(CliffSimWarning(message), stacklevel=2)
        return chance or 0.0

    def _add(
        self, steps: Steps, qubits: int, modifiers: Modifiers, calls: int, snapped: float, u_phase: float
    ) -> int:
        if modifiers:
            power = math.prod(max(abs(exponent), 1) for name, exponent in modifiers if name == "pow")
            before, (steps, qubits) = steps, modified(steps, qubits, modifiers)
            self._snapping_shows |= snapped * (power - 1) > _MAGNIFIED_SNAPPING
            snapped *= power
            if power > _HIGH_POWER and not all(
                angles.is_short(math.remainder(angle, 2)) for *_, angle in before + steps
            ):
                self.warn_once(
                    "power",
                    f"this power magnifies the rounding of doubles to about {min(power * 1e-15, 1):.0e} radians; "
                    "multiply the angle itself to keep whole turns exact",
                )
            u_phase = self.check_u_phase(u_phase, modifiers)
        ops, global_phase, moved = lower(steps, self._fine)
        return self.native.add_gate(qubits, ops, global_phase, calls, snapped + moved, u_phase)

    def _snapped(self, radians: float) -> tuple[float, float]:
        """A parameter in half turns, and the radians by which it was snapped, unless the user asked for that."""
        written = angles.in_half_turns(radians)
        if abs(math.remainder(written, 0.25)) > self._reach:
            return written, 0
        rounding = angles.last_digits(written)
        half_turns = angles.snap(written, max(self._tolerance, rounding), 4)
        if half_turns % 0.25 and abs(radians) < angles.LARGE_ANGLE and (error := angles.near_miss(radians)):
            shown, unit = (
                (f"{written:.15g}*pi", " radians") if self._shows_half_turns else (repr(radians), "")
            )
            self.warn_once(
                "near miss",
                f"the angle {shown} is {error:.1e}{unit} from a multiple of pi/4 and is taken as it is written; "
                f"--angle-tolerance {10.0 ** math.ceil(math.log10(error)):.0e} would round it",
            )
        moved = math.pi * abs(half_turns - written)
        return half_turns, moved if moved > rounding and not self._asked_to_round else 0
