"""The public ways to make a Circuit."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.qasm import ReadOptions, read
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import decode, read_text

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def load(
    path: str | os.PathLike[str],
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
    u_phase: Literal["qiskit", "spec"] | None = None,
    max_rounds: int | None = None,
) -> Circuit:
    """Reads an OpenQASM 2 or 3 file, in any common encoding, gzipped or not.

    `inputs` gives the program's `input` variables their values. An angle within `angle_tolerance` radians of a
    Clifford or T angle is taken as that angle. The "qiskit" reader reads the file exactly as Qiskit does.
    `u_phase` gives OpenQASM 3's `U` the global phase of Qiskit (the default) or of the specification.
    `max_rounds` is the limit on the rounds of a `while` loop that depends on a measurement.
    """
    runtime = Runtime(max_memory=max_memory)
    text = read_text(path, runtime)
    return read([text], runtime, ReadOptions(inputs or {}, angle_tolerance, reader, u_phase, max_rounds))[0]


def loads(
    text: str | bytes,
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
    u_phase: Literal["qiskit", "spec"] | None = None,
    max_rounds: int | None = None,
) -> Circuit:
    """Reads OpenQASM text, as `load` reads a file. Includes are looked for in the current directory."""
    runtime = Runtime(max_memory=max_memory)
    source = decode(text.encode(errors="replace") if isinstance(text, str) else text, "<string>", runtime)
    return read([source], runtime, ReadOptions(inputs or {}, angle_tolerance, reader, u_phase, max_rounds))[0]


def from_qiskit(
    circuit: QuantumCircuit,
    *,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    max_memory: int | str | None = None,
    max_rounds: int | None = None,
) -> Circuit:
    """Converts a Qiskit circuit, with its global phase and control flow. Qubits and bits keep their indices."""
    from cliff_sim.formats.qiskit.circuits import from_qiskit as convert

    return convert(
        circuit,
        runtime=Runtime(max_memory=max_memory),
        angle_tolerance=angle_tolerance,
        max_rounds=max_rounds,
    )
