"""OpenQASM 2 and 3 text to a Circuit.

The native scanner runs what makes files large. It asks `host` what gates mean, and `interpreter` for the rest of
the classical language, which the `openqasm3` package parses.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

from cliff_sim.circuit.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.errors import InputError
from cliff_sim.qasm.host import Host
from cliff_sim.runtime import Runtime
from cliff_sim.text import Text

__all__ = ["DEFAULT_ANGLE_TOLERANCE", "read", "read_all"]


def read(
    text: Text,
    *,
    runtime: Runtime,
    inputs: Mapping[str, object] = {},
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    reader: Literal["native", "qiskit"] = "native",
) -> Circuit:
    """`inputs` has a value for each `input` of the program: a number, a bool, a list or OpenQASM text."""
    return read_all([text], runtime, inputs, angle_tolerance, reader)[0]


def read_all(
    texts: Sequence[Text],
    runtime: Runtime,
    inputs: Mapping[str, object],
    angle_tolerance: float,
    reader: Literal["native", "qiskit"],
) -> list[Circuit]:
    """Programs that share their inputs, each of which at least one of them must take."""
    if reader not in ("native", "qiskit"):
        raise InputError(f"the reader must be 'native' or 'qiskit', not {reader!r}")
    circuits, unused = [], list(inputs)
    for text in texts:
        left = dict(inputs)
        with runtime.stage("reading") as stage:
            if reader == "qiskit":
                from cliff_sim.qasm.qiskit_reader import read_with_qiskit

                circuits.append(read_with_qiskit(text, runtime, left, angle_tolerance))
            else:
                circuits.append(Host(runtime, stage, left, angle_tolerance).read(text))
        unused = [name for name in unused if name in left]
    if unused:
        names = " and ".join(text.name for text in texts)
        raise InputError(f"{names} {'has' if len(texts) == 1 else 'have'} no input named '{unused[0]}'")
    return circuits
