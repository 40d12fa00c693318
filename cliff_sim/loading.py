"""The public ways to make a Circuit."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from cliff_sim.circuit.model import Circuit
from cliff_sim.qasm import DEFAULT_ANGLE_TOLERANCE, read
from cliff_sim.runtime import Runtime
from cliff_sim.text import decode, read_text

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def load(
    path: str | os.PathLike[str],
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
) -> Circuit:
    """Reads an OpenQASM 2 or 3 file, in any common encoding, gzipped or not.

    `inputs` gives the program's `input` variables their values. An angle within `angle_tolerance` radians of a
    Clifford or T angle is taken as that angle. The "qiskit" reader reads the file exactly as Qiskit does.
    """
    runtime = Runtime(max_memory=max_memory)
    text = read_text(path, runtime)
    return read(text, runtime=runtime, inputs=inputs or {}, angle_tolerance=angle_tolerance, reader=reader)


def loads(
    text: str | bytes,
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
) -> Circuit:
    """Reads OpenQASM text, as `load` reads a file. Includes are looked for in the current directory."""
    runtime = Runtime(max_memory=max_memory)
    source = decode(text.encode(errors="replace") if isinstance(text, str) else text, "<string>", runtime)
    return read(source, runtime=runtime, inputs=inputs or {}, angle_tolerance=angle_tolerance, reader=reader)


def from_qiskit(
    circuit: QuantumCircuit,
    *,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    max_memory: int | str | None = None,
) -> Circuit:
    """Converts a Qiskit circuit, with its global phase and control flow. Qubits and bits keep their indices."""
    from cliff_sim.circuit.from_qiskit import from_qiskit as convert

    return convert(circuit, runtime=Runtime(max_memory=max_memory), angle_tolerance=angle_tolerance)
