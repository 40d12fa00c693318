"""What the native reader of Stim's format asks of Python: gates that are not Clifford, warnings and memory."""

import math
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from cliff_sim._native.reading import StimReader, stim_names
from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import CliffSimError, InputError, Place, quoted
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

_SMALL = 1 << 16  # bytes, which the reader may take under any limit
_OPENQASM_WORDS = ("OPENQASM", "include", "qreg", "qubit")


def read_stim(
    text: Text, runtime: Runtime, angle_tolerance: float, *, snap: bool = True, for_state: bool = False
) -> Circuit:
    """`snap` is as for `Builder`, and `for_state` makes what `Circuit` calls `read_for_state`."""
    reader = StimReader()
    read_again = partial(read_stim, text, runtime, angle_tolerance, snap=snap, for_state=for_state)

    def here() -> Place | None:
        return text.place(reader.position) if reader.position >= 0 else None

    builder = Builder(runtime, angle_tolerance, here, snap=snap, shows_half_turns=True)
    builder.warns &= not for_state
    with runtime.stage("reading") as stage:
        host = _Host(builder, runtime, stage.report)
        try:
            hides_finals = reader.run(host, builder.native, text.data, for_state)
        except CliffSimError as error:
            raise type(error)(error.message, here()) from None
        circuit = builder.finish(
            text.place,
            lambda: partial(read_again, snap=False),
            read_for_state=partial(read_again, for_state=True) if hides_finals and not for_state else None,
        )
    if circuit.num_qubits == 0:
        raise InputError(f"{text.name} has no qubits")
    circuit._stim_text, circuit._angle_tolerance = text, angle_tolerance
    return circuit


class _Host:
    """`_native/src/formats/stim/host.h` describes the methods."""

    def __init__(self, builder: Builder, runtime: Runtime, poll: Callable[[float], None]) -> None:
        self._builder = builder
        self._runtime = runtime
        self.poll = poll

    def gate(self, name: str, half_turns: list[float], qubits: int) -> int:
        return self._builder.built_in(
            name, [math.pi * math.remainder(angle, 4) for angle in half_turns], qubits
        )

    def reject(self, name: str) -> NoReturn:
        from cliff_sim.formats.qasm.sources import suggestion

        if name in _OPENQASM_WORDS:
            raise InputError("this looks like OpenQASM, but the file's name says that it is in Stim's format")
        raise InputError(f"unknown instruction {quoted(name)}{suggestion(name, stim_names().split())}")

    def warn(self, message: str) -> None:
        self._builder.warn_once(message, message)

    def reserve(self, size: float) -> None:
        if size > _SMALL:
            self._runtime.reserve(size, "the circuit")
