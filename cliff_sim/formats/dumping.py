"""The public way to write a Circuit."""

from typing import Literal

from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime

Format = Literal["stim", "qasm3"]


def dumps(circuit: Circuit, to: Format, *, tags: bool = False) -> str:
    """Write a circuit in Stim's format or in OpenQASM 3, with its noise.

    The result has the same outcome: the same bits in the same order, with the same distribution. Where that takes
    spare qubits, they follow the circuit's own.

    Args:
        circuit: A `Circuit`, as from `load`, `loads`, `from_qiskit` or `from_stim`.
        to: "stim" or "qasm3".
        tags: For "stim", write gates that are not Clifford as tsim's tags, such as `S[T]`, which `stim.Circuit`
            accepts but does not simulate. By default they are written as `T`, which it refuses.

    Returns:
        The text. A `CliffSimWarning` is issued if Stim cannot read it, if it must be read with `noise="pragmas"`,
        or if detectors have become comments.

    Raises:
        InputError: The format cannot say something that the circuit does, such as a conditional H gate in Stim's.
            Its `place` has the line, if the circuit was read from text. Or an option is wrong.
        LimitError: The text needs more memory than is free, or is over a limit on qubits or nesting.
    """
    if not isinstance(circuit, Circuit):
        name = type(circuit).__name__
        raise TypeError(f"expected a Circuit, not {name}; load, loads, from_qiskit and from_stim make one")
    return "".join(write(circuit, to, tags, Runtime()))


def check_options(to: Format, tags: bool) -> None:
    if to not in ("stim", "qasm3"):
        raise InputError(f"the format must be 'stim' or 'qasm3', not {to!r}")
    if tags and to != "stim":
        raise InputError("--tags is for Stim's format, so it cannot go with --to qasm3")


def write(circuit: Circuit, to: Format, tags: bool, runtime: Runtime) -> list[str]:
    """The whole text, in pieces."""
    from cliff_sim.formats.writing.refusals import check_writable

    check_options(to, tags)
    check_writable(circuit)
    if to == "qasm3":
        from cliff_sim.formats.qasm.writing import write_qasm

        return write_qasm(circuit, runtime)
    if circuit._stim_text:
        from cliff_sim.formats.stim.rewriting import rewrite_stim

        return rewrite_stim(circuit, circuit._stim_text, tags)
    from cliff_sim.formats.stim.writing import write_stim

    return write_stim(circuit, tags, runtime)
