"""OpenQASM 2 and 3 text to a Circuit.

The native scanner runs what makes files large. It asks `host` what gates mean, and `interpreter` for the rest of
the classical language, which the `openqasm3` package parses.
"""

from collections.abc import Sequence

from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.qasm.host import Host
from cliff_sim.formats.qasm.options import ReadOptions
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

__all__ = ["ReadOptions", "read"]


def read(texts: Sequence[Text], runtime: Runtime, options: ReadOptions) -> list[Circuit]:
    """Programs that share their inputs, each of which at least one of them must take."""
    inputs, reader = options.inputs, options.reader
    if reader not in ("native", "qiskit"):
        raise InputError(f"the reader must be 'native' or 'qiskit', not {reader!r}")
    if reader == "qiskit" and options.u_phase not in (None, "qiskit"):
        raise InputError("--reader qiskit reads U as Qiskit does, so it cannot go with --u-phase spec")
    circuits, unused = [], list(inputs)
    for text in texts:
        left = dict(inputs)
        with runtime.stage("reading") as stage:
            if reader == "qiskit":
                from cliff_sim.formats.qasm.qiskit_reader import read_with_qiskit

                circuits.append(read_with_qiskit(text, runtime, left, options))
            else:
                circuits.append(Host(runtime, stage, left, options).read(text))
        unused = [name for name in unused if name in left]
    if unused:
        names = " and ".join(text.name for text in texts)
        raise InputError(f"{names} {'has' if len(texts) == 1 else 'have'} no input named '{unused[0]}'")
    return circuits
