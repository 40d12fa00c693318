"""What the native scanner asks of Python while it reads a plain file: gates, includes and warnings."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from cliff_sim._native.reading import Scanner
from cliff_sim.circuit.builder import Builder, Modifiers
from cliff_sim.circuit.gates.library import GATES
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.qasm.dialects import (
    FEED_FORWARD,
    QUANTINUUM_INCLUDES,
    STANDARD_INCLUDES,
    foreign_feature,
    library_name,
)
from cliff_sim.formats.qasm.sources import DIVISION_WARNING, Sources, Span, suggestion
from cliff_sim.support.errors import CliffSimError, CliffSimWarning, InputError, LimitError, Place
from cliff_sim.support.runtime import Runtime, Stage
from cliff_sim.support.text import Text, read_text

if TYPE_CHECKING:
    from cliff_sim.formats.qasm.interpreter import Interpreter

MAX_INCLUDES = 1000


class Host:
    """Reads one program. `_native/src/formats/qasm/host.h` describes the methods that the scanner calls."""

    fast_paths = True  # tests turn them off, to see that the scanner and the interpreter agree

    def __init__(
        self,
        runtime: Runtime,
        stage: Stage,
        inputs: dict[str, object],
        options: ReadOptions,
        *,
        snap: bool = True,
        included: dict[str, Text] | None = None,
    ) -> None:
        """Each input is removed from `inputs` as it is declared. `snap` is as for `Builder`. `included` has files
        that an earlier reading included, by their paths, so that a second reading sees the same text.
        """
        self._runtime = runtime
        self._stage = stage
        self._unused_inputs = inputs
        self._options = options
        self._included = included or {}
        self._sources = Sources()
        self._open_files: list[Text] = []
        self._includes = 0
        self._interpreter: Interpreter | None = None
        self._plain_subroutines: list[tuple[Span, bool]] = []  # defined before the interpreter was needed
        self._builder = Builder(
            runtime,
            options.angle_tolerance,
            self._here,
            snap=snap,
            u_phase=options.u_phase,
            max_rounds=options.max_rounds,
            noise=options.noise,
        )
        self._scanner = Scanner(self._builder.native, {} if options.noise else self._builder.shared_gates)
        self._scanner.fast_paths = self.fast_paths
        self._scanner.threads = stage.threads

    def read(self, text: Text) -> Circuit:
        is_first_reading = self._builder.snaps
        try:
            self._run(text)
            circuit = self._builder.finish(
                self._sources.place, partial(self._keep_source, text), self._scanner.uses_physical_qubits
            )
        except RecursionError:
            raise LimitError(
                "over the limit of nesting in expressions and subroutines", self._here()
            ) from None
        except OverflowError:
            raise InputError("a number is too large here", self._here()) from None
        except CliffSimError as error:
            raise type(error)(error.message, error.place or self._place_of_fault()) from None
        finally:
            # The templates are freed now, and not whenever cycles are next collected.
            del self._interpreter, self._scanner, self._builder
        if circuit.num_qubits == 0:
            raise InputError(f"{text.name} has no qubits; is it an OpenQASM program?")
        if circuit.num_outcome_bits == 0 and is_first_reading:
            message = f"{text.name} measures but declares no bits at the top level, so its shots are empty"
            message += "; to see a variable, copy it into bits, as in 'bit[8] result = variable;'"
            warnings.warn(CliffSimWarning(message), stacklevel=2)
        return circuit

    @property
    def interpreter(self) -> Interpreter:
        if self._interpreter is None:
            from cliff_sim.formats.qasm.interpreter import Interpreter

            self._interpreter = Interpreter(self._scanner, self._builder, self._sources, self._unused_inputs)
            for header, always_returns in self._plain_subroutines:
                self._interpreter.define(header, always_returns)
        return self._interpreter

    def signature(self, name: str) -> tuple[int, int, int, bool] | None:
        if definition := GATES.get(library_name(name, self._scanner.version)):
            return len(definition.parameters), definition.qubits, len(definition.defaults), False
        return (FEED_FORWARD[name], 1, 0, True) if name in FEED_FORWARD else None

    def built_in(self, name: str, parameters: list[float], qubits: int, modifiers: Modifiers) -> int:
        name = library_name(name, self._scanner.version)
        gate = self._builder.built_in(name, GATES[name].in_radians(parameters, _times_pi), qubits, modifiers)
        return self._builder.called(gate, name, modifiers)

    def modified(self, gate: int, modifiers: Modifiers) -> int:
        return self._builder.modified(gate, modifiers)

    def with_noise(self, gate: int, name: str, modifiers: Modifiers) -> int:
        return self._builder.called(gate, name, modifiers, defined=True)

    def define(self, header: Span, always_returns: bool, plain: bool) -> None:
        if plain and self._interpreter is None:
            self._plain_subroutines.append((header, always_returns))
        else:
            self.interpreter.define(header, always_returns)

    def another_round(self, done: int) -> bool:
        return self._builder.another_round(done)

    def reject_gate(self, span: Span) -> NoReturn:
        name, known = self._sources.piece(span), self._scanner.names(True)
        if name in known:
            message = f"'{name}' is not a gate that can be used here"
        else:
            message = f"unknown gate '{name}'{foreign_feature(name) or suggestion(name, [*GATES, *known])}"
        raise InputError(message, self._sources.place(span[0]))

    def include(self, file: str) -> None:
        name = file if file in STANDARD_INCLUDES else os.path.basename(file)
        if version := STANDARD_INCLUDES.get(name):
            self._scanner.version = self._scanner.version or version
            self._sources.is_quantinuum |= name in QUANTINUUM_INCLUDES
            return
        path = os.path.join(os.path.dirname(self._open_files[-1].name), file)
        if path not in self._included and not os.path.isfile(path):
            raise InputError(f"cannot find the included file {path}{suggestion(file, STANDARD_INCLUDES)}")
        if any(os.path.realpath(path) == os.path.realpath(text.name) for text in self._open_files):
            raise InputError(f"{file} includes itself")
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise LimitError(f"over the limit of {MAX_INCLUDES:,} includes")
        if path not in self._included:
            self._included[path] = read_text(
                os.path.join(os.curdir, path) if path == "-" else path, self._runtime
            )
        self._run(self._included[path])

    def pragma(self, span: Span) -> tuple[int, int] | None:
        """For noise that is to be applied, its number of qubits and its channel."""
        text = self._sources.piece(span)
        words = text.lower().replace("(", " ").split()
        if words[:2] == ["braket", "unitary"]:
            self._apply_matrix(text, span)
            return None
        if not any("noise" in word for word in words[:2]):
            return None
        if self._options.noise and self._options.noise.pragmas:
            from cliff_sim.formats.qasm.noise_pragmas import parse_noise

            width, faults = parse_noise(text)
            return width, self._builder.native.add_channel(width, 0, faults)
        left = "is ignored" if self._builder.noise else "the circuit is simulated without any"
        advice = "; --noise pragmas honours it" if words[:2] == ["braket", "noise"] else ""
        self._builder.warn_once("noise", f"this pragma asks for noise, but {left}{advice}")
        return None

    def warn_of_division(self) -> None:
        self._builder.warn_once("division", DIVISION_WARNING)

    def poll(self) -> None:
        text, offset = self._sources.find(self._scanner.position)
        self._stage.report(offset / (len(text.data) + 1))

    def _apply_matrix(self, pragma: str, span: Span) -> None:
        from cliff_sim.circuit.gates.matrices import steps_of_matrix
        from cliff_sim.formats.qasm.unitary_pragma import parse_matrix

        inside, closed, operands = pragma.partition("(")[2].partition(")")
        matrix = parse_matrix(inside if closed else "")
        qubits = self._scanner.pragma_operands(span[1] - len(operands.encode()), span[1])
        if len(matrix) != 2 ** len(qubits):
            raise InputError(
                f"a matrix of size {len(matrix)} does not fit {len(qubits)} qubit{'s' * (len(qubits) != 1)}"
            )
        gate = self._builder.of_steps(steps_of_matrix(matrix), len(qubits))
        self._builder.native.apply(self._builder.called(gate, "unitary"), qubits)

    def _run(self, text: Text) -> None:
        self._sources.add(text)
        self._open_files.append(text)
        self._scanner.run_file(self, text.data)
        self._open_files.pop()

    def _keep_source(self, text: Text) -> Callable[[], Circuit]:
        from copy import deepcopy

        options = self._options._replace(inputs=deepcopy(dict(self._options.inputs)))
        return partial(_read_unsnapped, text, self._runtime, options, self._included)

    def _here(self) -> Place:
        return self._sources.place(self._scanner.position)

    def _place_of_fault(self) -> Place:
        position, omission = self._scanner.fault or (self._scanner.position, False)
        if omission and self._scanner.position < position:
            position = self._sources.end_of_code(self._scanner.position, position)
        return self._sources.place(position)


def _times_pi(half_turns: float) -> float:
    return math.pi * math.remainder(half_turns, 4)


def _read_unsnapped(text: Text, runtime: Runtime, options: ReadOptions, included: dict[str, Text]) -> Circuit:
    with runtime.stage("reading") as stage:
        return Host(runtime, stage, dict(options.inputs), options, snap=False, included=included).read(text)
