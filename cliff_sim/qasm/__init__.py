"""OpenQASM 2 and 3 text to a Circuit.

The native scanner runs what makes files large. It asks `host` what gates mean, and `interpreter` for the rest of
the classical language, which the `openqasm3` package parses.
"""

from collections.abc import Mapping
from typing import Literal

from cliff_sim.circuit.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.errors import InputError
from cliff_sim.qasm.host import Host
from cliff_sim.runtime import Runtime
from cliff_sim.text import Text

__all__ = ["DEFAULT_ANGLE_TOLERANCE", "read"]


def read(
    text: Text,
    *,
    runtime: Runtime,
    inputs: Mapping[str, object] = {},
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
) -> Circuit:
    """`inputs` has a value for each `input` of the program: a number, a bool, a list or OpenQASM text."""
    if reader not in ("native", "qiskit"):
        raise InputError(f"the reader must be 'native' or 'qiskit', not {reader!r}")
    with runtime.stage("reading") as stage:
        if reader == "qiskit":
            from cliff_sim.qasm.qiskit_reader import read_with_qiskit

            return read_with_qiskit(text, runtime, inputs, angle_tolerance)
        return Host(runtime, stage, inputs, angle_tolerance).read(text)
