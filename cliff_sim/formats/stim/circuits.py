"""Stim's own objects to a Circuit."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

if TYPE_CHECKING:
    import stim


def from_stim(
    circuit: stim.Circuit,
    *,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    max_memory: int | str | None = None,
) -> Circuit:
    """Convert a Stim circuit, with its noise, detectors and observables.

    Args:
        circuit: A `stim.Circuit`. Its probabilities keep all their digits, which `str(circuit)` would round.
            tsim's tags, such as `S[T]`, mean their gates.
        angle_tolerance, max_memory: As for `load`.

    Returns:
        The circuit. Its outcome is the measurement record, or all qubits if nothing is measured.

    Raises:
        InputError: This is not a `stim.Circuit`; it has an instruction that Stim could not run either, such as
            `MPP X0*Z0`; or an option is out of range. The error's `place` counts one line for each instruction.
        LimitError: As for `load`.
    """
    from cliff_sim.formats.stim.host import read_stim

    package = sys.modules.get("stim")
    if package is None or not isinstance(circuit, package.Circuit):
        raise InputError(f"expected a stim.Circuit, not {type(circuit).__name__}")
    text = Text("<stim.Circuit>", _text(circuit, package.Circuit).encode())
    return read_stim(text, Runtime(max_memory=max_memory), angle_tolerance)


def _text(circuit: stim.Circuit, parse: Callable[[str], stim.Circuit]) -> str:
    """Stim's own text is far quicker to get, and serves if it has lost no digit and no block is tagged or empty."""
    text = str(circuit)
    with suppress(ValueError, IndexError):  # rounded probabilities may add up to more than 1
        if "REPEAT[" not in text and "\n\n" not in text and parse(text) == circuit:
            return text
    return "\n".join(_lines(circuit))


def _lines(circuit: stim.Circuit) -> Iterator[str]:
    blocks = [iter(circuit)]
    while blocks:
        for item in blocks[-1]:
            if item.name == "REPEAT":
                yield f"REPEAT {item.repeat_count} {{"
                blocks.append(iter(item.body_copy()))
                break
            yield _with_all_digits(item)
        else:
            blocks.pop()
            if blocks:
                yield "}"


def _with_all_digits(instruction: stim.CircuitInstruction) -> str:
    arguments = instruction.gate_args_copy()
    if not arguments:
        return str(instruction)
    # A tag may hold parentheses, but no target does.
    start, _, rest = str(instruction).rpartition("(")
    return f"{start}({', '.join(map(repr, arguments))}){rest.partition(')')[2]}"
