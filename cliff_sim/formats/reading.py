"""Hands each text to the reader of its format."""

from collections.abc import Sequence

from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.qasm.host import Host
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text


def read(texts: Sequence[Text], runtime: Runtime, options: ReadOptions) -> list[Circuit]:
    """Read programs that share one set of inputs. Every input must be declared by at least one of them."""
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
