"""Hands each text to the reader of its format. Only the readers that are needed are imported."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from cliff_sim._native.reading import looks_like_stim
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.options import ReadOptions
from cliff_sim.support.errors import CliffSimWarning, InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

if TYPE_CHECKING:
    from cliff_sim.formats.qasm.host import Host

_OPENQASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3", ".inc")


def read(texts: Sequence[Text], runtime: Runtime, options: ReadOptions) -> list[Circuit]:
    """Read programs that share one set of options. Those that only OpenQASM has need at least one text in it, and
    every input must be declared by at least one.
    """
    if options.reader not in ("native", "qiskit"):
        raise InputError(f"the reader must be 'native' or 'qiskit', not {options.reader!r}")
    if options.reader == "qiskit" and options.u_phase not in (None, "qiskit"):
        raise InputError("--reader qiskit reads U as Qiskit does, so it cannot go with --u-phase spec")
    in_stim = list(map(is_stim, texts))
    if all(in_stim) and (option := _only_for_openqasm(options)):
        verb = "is" if len(texts) == 1 else "are"
        reason = ", which states its own noise" if option == "--noise" else ""
        raise InputError(f"{option} is for OpenQASM, but {_names(texts)} {verb} in Stim's format{reason}")
    circuits, unused = [], list(options.inputs)
    for text, stim in zip(texts, in_stim, strict=True):
        left = dict(options.inputs)
        if stim:
            circuits.append(_stim_reader()(text, runtime, options.angle_tolerance))
        else:
            circuits.append(_read_openqasm(text, runtime, left, options))
            if (
                options.noise
                and options.noise.pragmas
                and b"braket" not in text.data
                and not circuits[-1]._noise.size
            ):
                warnings.warn(CliffSimWarning(f"{text.name} has no noise pragmas"), stacklevel=1)
        unused = [name for name in unused if name in left]
    if unused:
        raise InputError(
            f"{_names(texts)} {'has' if len(texts) == 1 else 'have'} no input named '{unused[0]}'"
        )
    return circuits


def is_stim(text: Text) -> bool:
    """Whether a text is in Stim's format: by the suffix of its name, and otherwise by its content."""
    name = text.name.lower().removesuffix(".gz")
    return name.endswith(".stim") or (not name.endswith(_OPENQASM_SUFFIXES) and looks_like_stim(text.data))


def _only_for_openqasm(options: ReadOptions) -> str | None:
    """The first such option that is given."""
    given = {
        "--noise": options.noise is not None,
        "--input": bool(options.inputs),
        "--reader qiskit": options.reader == "qiskit",
        "--u-phase": options.u_phase is not None,
        "--max-rounds": options.max_rounds is not None,
    }
    return next(filter(given.get, given), None)


def _read_openqasm(text: Text, runtime: Runtime, inputs: dict[str, object], options: ReadOptions) -> Circuit:
    """Each input is removed from `inputs` as it is declared."""
    with runtime.stage("reading") as stage:
        if options.reader == "qiskit":
            from cliff_sim.formats.qasm.qiskit_reader import read_with_qiskit

            return read_with_qiskit(text, runtime, inputs, options)
        return _openqasm_host()(runtime, stage, inputs, options).read(text)


def _names(texts: Sequence[Text]) -> str:
    return " and ".join(text.name for text in texts)


# These are cached since an import statement is slow even when its module is loaded.
@cache
def _openqasm_host() -> type["Host"]:
    from cliff_sim.formats.qasm.host import Host

    return Host


@cache
def _stim_reader() -> Callable[[Text, Runtime, float], Circuit]:
    from cliff_sim.formats.stim.host import read_stim

    return read_stim
