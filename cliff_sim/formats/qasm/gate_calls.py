"""The calls of gates that no single template serves.

Those are the calls whose parameters depend on measurements or have more digits than a double, and Braket's
feed-forward.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from cliff_sim._native.reading import Scanner
from cliff_sim.circuit.builder import Builder, Modifiers
from cliff_sim.circuit.feedback import can_be_split, split_rotations
from cliff_sim.circuit.gates.angles import LARGE_ANGLE
from cliff_sim.circuit.gates.library import GATES
from cliff_sim.circuit.logic import (
    Lit,
    Literals,
    holding,
    literal_of,
    word_of,
)
from cliff_sim.formats.qasm import casts, operators, symbolic, values, varying
from cliff_sim.formats.qasm.dialects import FEED_FORWARD, library_name
from cliff_sim.formats.qasm.storage import Cell, Storage
from cliff_sim.formats.qasm.values import Type, Value
from cliff_sim.support.errors import InputError

_USE = "a gate's parameter"


class GateCalls:
    def __init__(self, scanner: Scanner, builder: Builder, storage: Storage) -> None:
        self._scanner = scanner
        self._builder = builder
        self._native = builder.native
        self._storage = storage
        self._held: list[Value] = []  # the parameters of calls that are still being read
        self._feedback_bits: dict[int, int] = {}

    def parameter(self, value: Value) -> float:
        """A parameter as a double for the scanner. If no double will do, keep it for `call` and return NaN."""
        if values.measured_bits(value):
            if values.describe(value) in ("an array", "a duration", "a complex number"):
                raise InputError(f"{_USE} must be a real number, not {values.describe(value)}")
            value = casts.cast(value, Type("float"), self._storage.logic)
        if not values.measured_bits(value):
            whole, value = values.known(value), values.real(value, _USE)
            if isinstance(whole, int) and whole != value:
                raise InputError("this integer is too large for a parameter or a power, which is a double")
            if abs(value) < LARGE_ANGLE or not isinstance(value, symbolic.Symbolic):
                return float(value)
        self._held.append(value)
        return math.nan

    def call(
        self,
        name: str,
        formals: list[str] | None,
        arguments: list[float],
        modifiers: list[tuple[str, float]],
        qubits: list[int],
        width: int,
    ) -> None:
        """`formals` names the parameters of one of the file's own gates, and is None for a built-in one."""
        numbers = [*(exponent for _, exponent in modifiers), *arguments]
        given: list[Value] = [self._held.pop() if math.isnan(each) else each for each in reversed(numbers)][
            ::-1
        ]
        exponents, parameters = given[: len(modifiers)], given[len(modifiers) :]
        applications = [qubits[k : k + width] for k in range(0, len(qubits), width)] if width else [[]]
        targets = width - sum(int(count) for kind, count in modifiers if kind in ("ctrl", "negctrl"))
        name = name if formals is not None else library_name(name, self._scanner.version)
        if formals is None and name in FEED_FORWARD:
            if modifiers:
                raise InputError(f"'{name}' takes no modifiers")
            return self._feed_forward(name, parameters, qubits)
        if formals is not None and not modifiers:
            for application in applications:
                with self._one_call(name, application, modifiers, defined=True):
                    self._run(name, formals, parameters, application)
            return None
        if formals is None:
            parameters = GATES[name].in_radians(parameters, self._times_pi)
            if can_be_split(modifiers) and (pieces := self._split(name, parameters, targets, modifiers)):
                for application in applications:
                    with self._one_call(name, application, modifiers):
                        for literals, template in pieces:
                            self._apply(literals, template, [application])
                return None
        bits, rows = varying.assignments([*exponents, *parameters])
        for row, entries in enumerate(rows):
            reals = [values.real(entry, _USE) for entry in entries]
            known = [(kind, float(each)) for (kind, _), each in zip(modifiers, reals, strict=False)]
            template = self._template(name, formals, reals[len(modifiers) :], targets, known)
            self._apply(
                holding(word_of(bits), row), self._builder.called(template, name, known), applications
            )
        return None

    def _one_call(
        self, name: str, qubits: list[int], modifiers: Modifiers, defined: bool = False
    ) -> AbstractContextManager[None]:
        noise = self._builder.noise
        if not noise or (defined and not noise.is_one_call(name, len(qubits))):
            return nullcontext()
        return noise.one_call(name, qubits, bool(modifiers))

    def _times_pi(self, half_turns: Value) -> Value:
        return operators.binary("*", half_turns, symbolic.PI, self._storage.logic)

    def _split(
        self, name: str, parameters: list[Value], targets: int, modifiers: Modifiers
    ) -> list[tuple[list[Lit], int]] | None:
        """The pieces of a built-in gate, if its parameters are weighted sums of measured bits."""
        sums = [sum_ for each in parameters if (sum_ := varying.linear(each, self._storage.logic))]
        if len(sums) < len(parameters) or not any(sum_.weights for sum_ in sums):
            return None
        sums = [varying.scaled(sum_, symbolic.reduced) for sum_ in sums]
        offsets, weights = [sum_.offset for sum_ in sums], [sum_.weights for sum_ in sums]
        return split_rotations(self._builder, name, offsets, weights, targets, modifiers)

    def _apply(self, literals: Literals, template: int, applications: list[list[int]]) -> None:
        with self._storage.branch(literals):
            for qubits in applications:
                self._native.apply(template, qubits)

    def _template(
        self,
        name: str,
        formals: list[str] | None,
        parameters: Sequence[float],
        targets: int,
        modifiers: Modifiers,
    ) -> int:
        if formals is None:
            return self._builder.built_in(name, list(map(symbolic.reduced, parameters)), targets, modifiers)
        own = self._native.record(targets, lambda: self._run(name, formals, parameters, range(targets)))
        return self._builder.modified(own, modifiers)

    def _run(self, name: str, formals: list[str], parameters: Sequence[Value], qubits: Sequence[int]) -> None:
        def bind() -> None:
            for formal, value in zip(formals, parameters, strict=True):
                value = symbolic.recognised(value) if type(value) is float else value
                self._storage.bind(formal, Cell(Type("float"), value, 0, constant=True), constant=True)

        self._scanner.run_gate(name, qubits, bind)

    def _feed_forward(self, name: str, parameters: list[Value], qubits: list[int]) -> None:
        """`measure_ff(key)` measures into a bit that is no part of the outcome, and `cc_prx` acts on it."""
        *angles, last = parameters
        key = values.integer(last, "a feedback key")
        if name == "measure_ff":
            if key not in self._feedback_bits:
                self._feedback_bits[key] = self._native.add_bits(1, False)
            for qubit in qubits:
                self._native.measure(qubit, self._feedback_bits[key], reported=False)
        elif key not in self._feedback_bits:
            raise InputError(f"no measure_ff has written the feedback key {key}")
        else:
            template = self._template("prx", None, [values.real(angle, _USE) for angle in angles], 1, ())
            template = self._builder.called(template, "prx")
            self._apply([literal_of(self._feedback_bits[key])], template, [[qubit] for qubit in qubits])
