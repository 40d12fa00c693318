"""A Circuit to OpenQASM 3. A circuit without noise or computed bits gets only what Qiskit's importer reads."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from cliff_sim.circuit.gates.angles import ROUNDING, snap
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.circuit.survey import Survey
from cliff_sim.formats.qasm.writing_copies import without_copies
from cliff_sim.formats.qasm.writing_else import else_flags
from cliff_sim.formats.qasm.writing_noise import NoiseWriter, needs_spares
from cliff_sim.formats.writing.channels import channels_of
from cliff_sim.formats.writing.gates import Gate
from cliff_sim.formats.writing.numbers import multiple, number
from cliff_sim.formats.writing.output import Output
from cliff_sim.formats.writing.refusals import place_of
from cliff_sim.formats.writing.timeline import (
    AND,
    END_IF,
    IF,
    MEASURE,
    RESET,
    SET,
    XOR,
    Site,
    Timeline,
    Walker,
)
from cliff_sim.support.errors import CliffSimWarning, LimitError
from cliff_sim.support.runtime import Runtime

# A condition becomes nested ifs, since Qiskit reads no &&. Past so many levels it does not, nor are lines indented.
_MOST_LEVELS = 32
_WIDEST_NUMBER = 1024  # bits
_DEEPEST = 480  # levels of ifs, which leaves the reader a few for the statements in them
_LARGEST_NUMERATOR, _LARGEST_DENOMINATOR = 1 << 13, 1 << 30  # of an angle that is written with pi
_RZZ = "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }"


def write_qasm(circuit: Circuit, runtime: Runtime) -> list[str]:
    circuit = circuit._as_written()
    survey = Survey(circuit)
    program, noise = circuit._program, circuit._noise
    # An outcome of qubits has to become one of bits once there are other measurements or other qubits.
    measures = circuit._measures or (
        bool(noise.readout or survey.conditions)
        or MEASURE in program.ops[::3]
        or any(map(needs_spares, channels_of(noise)))
    )
    if measures:
        program, noise = with_readout(circuit)
    with runtime.stage("converting") as stage:
        writer = _Writer(circuit, Timeline(program, noise), measures, Output(runtime))
        phase = snap(math.remainder(writer.walk(stage.report), 2), ROUNDING)
        parts = writer.finish(phase if survey.static and not survey.noisy else 0)
        comments = Output(runtime)
        for line in _parities(circuit):
            comments.line(line)
    if writer.is_noisy:
        message = "the noise is written as Braket's pragmas; read the result with --noise pragmas"
        warnings.warn(CliffSimWarning(message), stacklevel=4)
    if circuit._detectors.parities.size:
        message = "OpenQASM has no detectors or observables, so they are written as comments"
        warnings.warn(CliffSimWarning(message), stacklevel=4)
    return parts + comments.parts()


class _Writer(Walker):
    """The outcome is the register `c`. Other bits are in `scratch`, which a block keeps out of the outcome."""

    def __init__(self, circuit: Circuit, timeline: Timeline, measures: bool, output: Output) -> None:
        super().__init__(timeline)
        self._circuit = circuit
        self._outcome_bits = circuit.num_outcome_bits if measures else 0
        self._measures = measures
        self._output = output
        has_copies = measures and XOR in timeline.program.ops[::3]
        self._direct = without_copies(timeline, self._outcome_bits) if has_copies else None
        has_flags = measures and not self._direct and SET in timeline.program.ops[::3]
        self._else_flags = else_flags(timeline, self._outcome_bits) if has_flags else set()
        self._resume_at = 0  # the operations before this position are written
        self._noise = NoiseWriter(timeline, self._line, self._bit)
        self._indent = ""
        self._open: list[int] = []  # for each open IF, the number of its braces
        self._levels = 0
        self._scratch_bits = 0
        self._has_measured = self._has_rzz = False

    @property
    def is_noisy(self) -> bool:
        return self._noise.has_written

    def finish(self, phase: float) -> list[str]:
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";']
        if self.is_noisy:
            head.append("// The pragmas are noise, which cliffsim applies with --noise pragmas.")
        head += [_RZZ] * self._has_rzz + self._noise.definitions
        registers = [
            ("qubit", self.timeline.program.qubits, "q"),
            ("qubit", self._noise.spares, "spare"),
            ("bit", self._outcome_bits, "c"),
        ]
        head += [f"{sort}[{size}] {name};" for sort, size, name in registers if size]
        if phase:
            head.append(f"gphase({_radians(phase)});")
        if self._measures and not self._has_measured:
            self._line("measure q[0];  // A program that measures has its bits as its outcome.")
        if self._scratch_bits:
            head += [
                "{  // Bits of a block are no part of the outcome.",
                f"bit[{self._scratch_bits}] scratch;",
            ]
            self._line("}")
        return ["\n".join([*head, ""]), *self._output.parts()]

    def gates(self, gates: list[Gate]) -> None:
        write, indent = self._output.line, self._indent
        for name, qubits, angles in gates:
            self._has_rzz |= name == "rzz"
            operands = qubits[0] if len(qubits) == 1 else "], q[".join(map(str, qubits))
            write(f"{indent}{_call(name, len(qubits), angles)} q[{operands}];")

    def noise(self, channel: int, sites: list[Site]) -> None:
        for qubits, bits in sites:
            self._noise.apply(channel, qubits, bits)

    def operation(self, position: int, kind: int, a: int, b: int) -> None:
        if position < self._resume_at:
            return
        if position in self._else_flags and self._open[-1] == 1:
            self._nest(-1)
            self._line("} else {")
            self._nest(1)
            self._resume_at = position + 3
        elif kind == MEASURE:
            self._measure(position, a, self._direct.bits[position] if self._direct else b)
        elif kind == RESET:
            self._line(f"reset q[{a}];")
        elif kind == IF:
            tests = self._tests(
                self._direct.conditions[position] if self._direct else self.timeline.condition(a)
            )
            self._open.append(len(tests))
            for test in tests:
                self._line(f"if ({test}) {{")
                self._nest(1)
            if self._levels > _DEEPEST:
                message = f"over the limit of {_DEEPEST} nested conditions, once loops are unrolled"
                raise LimitError(message, place_of(self._circuit, position))
        elif kind == END_IF:
            for _ in range(self._open.pop()):
                self._nest(-1)
                self._line("}")
        elif self._direct or not self._measures:  # nothing needs the logic
            return
        elif kind == SET:
            self._line(f"{self._bit(a)} = {b};")
        else:
            sign = {XOR: "^=", AND: "&="}[kind]
            self._line(f"{self._bit(a)} {sign} {self._bit(b >> 1)}{' ^ 1' * (b & 1)};")

    def _measure(self, position: int, qubit: int, bit: int) -> None:
        """A wrong result is an X before the measurement, if nothing can tell that the qubit has changed too."""
        self._has_measured = True
        chance = self.timeline.flips.get(position)
        if chance and position in self.timeline.discarded:
            self._noise.flip_qubit(chance, f"q[{qubit}]")
            chance = None
        self._line(f"{self._bit(bit)} = measure q[{qubit}];")
        if chance:
            self._noise.flip_bit(chance, bit)

    def _tests(self, literals: Sequence[int]) -> list[str]:
        """The conditions of nested ifs that together test for all the literals."""
        size = self._outcome_bits
        if 1 < size == len(literals) <= _WIDEST_NUMBER and {literal >> 1 for literal in literals} == set(
            range(size)
        ):
            return [f"c == {sum(1 << (literal >> 1) for literal in literals if not literal & 1)}"]
        tests = ["!" * (literal & 1) + self._bit(literal >> 1) for literal in literals]
        return tests if self._levels + len(tests) <= _MOST_LEVELS else [" && ".join(tests)]

    def _nest(self, change: int) -> None:
        self._levels += change
        self._indent = "  " * min(self._levels, _MOST_LEVELS)

    def _line(self, text: str) -> None:
        self._output.line(self._indent + text)

    def _bit(self, bit: int) -> str:
        if bit < self._outcome_bits:
            return f"c[{bit}]"
        self._scratch_bits = max(self._scratch_bits, bit - self._outcome_bits + 1)
        return f"scratch[{bit - self._outcome_bits}]"


@lru_cache(maxsize=1 << 12)
def _call(name: str, qubits: int, angles: tuple[float, ...]) -> str:
    """A gate without its operands, in terms of stdgates.inc."""
    controls = f"ctrl({qubits - 1}) @ "
    if name == "p" and abs(angles[0]) == 0.25:
        return "t" if angles[0] > 0 else "tdg"
    if name == "mcx":
        return "ccx" if qubits == 3 else controls + "x"
    if name == "mcp" and angles == (1,):
        return controls + "z"
    if name == "mcp":
        name = "cp" if qubits == 2 else controls + "p"
    return f"{name}({', '.join(map(_radians, angles))})" if angles else "inv @ sx" if name == "sxdg" else name


def _radians(half_turns: float) -> str:
    top, bottom = abs(half_turns).as_integer_ratio()
    if not 0 < top <= _LARGEST_NUMERATOR or bottom > _LARGEST_DENOMINATOR:
        return number(multiple(half_turns, math.pi))
    return "-" * (half_turns < 0) + f"{top}*" * (top > 1) + "pi" + f"/{bottom}" * (bottom > 1)


def _parities(circuit: Circuit) -> Iterator[str]:
    """A comment for each detector and observable."""
    (starts, members), detectors = circuit._detectors
    outcome_bits = circuit.num_clbits
    for index, (start, end) in enumerate(pairwise(starts)):
        name = f"detector {index}" if index < detectors else f"observable {index - detectors}"
        bits = members[start:end]
        terms = " ^ ".join([f"c[{bit}]" for bit in bits if bit < outcome_bits]) or "0"
        paulis = ", and Paulis that are left out" * (max(bits, default=-1) >= outcome_bits)
        yield f"// {name}: {terms}{paulis}"
