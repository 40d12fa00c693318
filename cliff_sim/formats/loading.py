"""The public ways to make a Circuit."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.noise_option import noise_model_of
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import decode, read_text

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import NoiseModel as AerNoiseModel

    Noise: TypeAlias = str | float | Mapping[str, float] | AerNoiseModel | None


def load(
    path: str | os.PathLike[str],
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
    u_phase: Literal["qiskit", "spec"] | None = None,
    max_rounds: int | None = None,
    noise: Noise = None,
) -> Circuit:
    """Read a file in OpenQASM 2 or 3 or in Stim's format, in any common encoding, gzipped or not.

    The suffix decides the format, and otherwise the content.

    Args:
        path: The file, or "-" for standard input. Includes are looked for in its folder.
        inputs: The value of each `input` variable, by name: a number, a bool, a list or array of them, or the text
            of an OpenQASM expression such as "pi/4".
        angle_tolerance: An angle within this many radians of a multiple of π/4 is taken as that multiple.
            From 0 to 0.1.
        reader: "native", or "qiskit" to read the file exactly as Qiskit does, which needs Qiskit.
        max_memory: The most memory to use, in bytes or as text such as "4G". By default, what is free.
        u_phase: Whose global phase OpenQASM 3's `U` has: "qiskit", or "spec" for the specification's. None means
            Qiskit's, with a warning where the choice matters.
        max_rounds: How many rounds of a `while` loop on a measurement are unrolled, from 1 to 1,000,000. The default
            is 1000, or 100 among many such loops. A query that runs past the limit raises `LimitError`.
        noise: Pauli noise to add to OpenQASM. Rates for "1q", "2q", "measure" and "reset", as a mapping, as text
            such as "1q=0.001,2q=0.01", or as one number for all four; "pragmas", to honour Braket's noise pragmas;
            or a Qiskit Aer `NoiseModel` of Pauli errors and symmetric readout errors.

    Returns:
        The circuit, with qubits and bits numbered in the order of their declaration.

    Raises:
        InputError: The file cannot be read, has a parse error or uses an unsupported feature; an input is missing
            or unknown; an option is out of range; or the noise is not Pauli noise.
            Its `place` has the line and column, if there are any.
        LimitError: The program is over a limit on size or nesting, or needs more than `max_memory`.
    """
    runtime = Runtime(max_memory=max_memory)
    options = ReadOptions(inputs or {}, angle_tolerance, reader, u_phase, max_rounds, noise_model_of(noise))
    return read([read_text(path, runtime)], runtime, options)[0]


def loads(
    text: str | bytes,
    *,
    inputs: Mapping[str, object] | None = None,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
    max_memory: int | str | None = None,
    u_phase: Literal["qiskit", "spec"] | None = None,
    max_rounds: int | None = None,
    noise: Noise = None,
) -> Circuit:
    """Read a program in OpenQASM 2 or 3 or in Stim's format from a string. The content decides the format.

    Args:
        text: The program. Bytes are decoded as a file is. Includes are looked for in the current directory.
        inputs, angle_tolerance, reader, max_memory, u_phase, max_rounds, noise: As for `load`.

    Returns:
        The circuit, as for `load`.

    Raises:
        InputError, LimitError: As for `load`.
    """
    runtime = Runtime(max_memory=max_memory)
    if not isinstance(text, (str, bytes, bytearray)):
        raise TypeError(f"expected text, not {type(text).__name__}; from_stim and from_qiskit take circuits")
    source = decode(text.encode(errors="replace") if isinstance(text, str) else text, "<string>", runtime)
    options = ReadOptions(inputs or {}, angle_tolerance, reader, u_phase, max_rounds, noise_model_of(noise))
    return read([source], runtime, options)[0]


def from_qiskit(
    circuit: QuantumCircuit,
    *,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    max_memory: int | str | None = None,
    max_rounds: int | None = None,
    noise: Noise = None,
) -> Circuit:
    """Convert a Qiskit circuit, with its global phase and control flow.

    Args:
        circuit: A `QuantumCircuit` whose parameters are all bound.
        angle_tolerance, max_memory, max_rounds, noise: As for `load`.

    Returns:
        The circuit. Qubits and bits keep their indices, so bit 0 is leftmost in strings, where Qiskit has it last.

    Raises:
        InputError: Qiskit is not installed; the circuit has unbound parameters, input variables or an unsupported
            instruction; an option is out of range; or the noise is not Pauli noise.
        LimitError: As for `load`.
    """
    from cliff_sim.formats.qiskit.circuits import from_qiskit as convert

    return convert(
        circuit,
        runtime=Runtime(max_memory=max_memory),
        angle_tolerance=angle_tolerance,
        max_rounds=max_rounds,
        noise=noise_model_of(noise),
    )
