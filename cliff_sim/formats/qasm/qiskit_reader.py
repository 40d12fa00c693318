"""Reads a file exactly as Qiskit does."""

import dataclasses
import os
import re
from typing import Any

from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.qasm.interpreter import real_input
from cliff_sim.formats.qiskit.circuits import MISSING_EXTRA, from_qiskit
from cliff_sim.support.errors import InputError, LimitError, Place
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

_BYTES_PER_WIRE = 500  # that Qiskit takes for a qubit or a bit, roughly
# Comments are matched too, so that nothing is found inside them.
_DECLARATION = re.compile(
    r"""//.* | \binclude \s* ["'](?P<include>[^"'\n]*) | \bopaque \s+ (?P<opaque>\w+) (?://.*|[^;])*+ ;""",
    re.VERBOSE,
)


def read_with_qiskit(
    text: Text, runtime: Runtime, inputs: dict[str, object], options: ReadOptions
) -> Circuit:
    """Each input that the program uses is removed from `inputs`."""
    source = text.data.decode()
    sizes = re.findall(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d{1,30})", source)
    runtime.reserve(_BYTES_PER_WIRE * sum(map(int, sizes)), "Qiskit's circuit")
    try:
        circuit = _parse(source, os.path.dirname(text.name))
    except ImportError:
        raise InputError(MISSING_EXTRA) from None
    except RecursionError:
        raise LimitError(f"{text.name} is over Qiskit's limit of nesting") from None
    except (MemoryError, InputError):
        raise
    except Exception as error:  # its readers raise many kinds, not all of them on purpose
        raise _parse_error(error, text) from None
    # Qiskit 2.0 can list a loop's own variable among the circuit's parameters.
    parameters = {each.name: each for each in circuit.parameters if not each.name.startswith("_loop_i_")}
    if missing := sorted(parameters.keys() - inputs.keys()):
        raise InputError(f"the input '{missing[0]}' needs a value: pass --input {missing[0]}=VALUE")
    if parameters:
        circuit = circuit.assign_parameters(
            {name: real_input(name, inputs.pop(name), runtime) for name in parameters}
        )
    return from_qiskit(
        circuit,
        runtime=runtime,
        angle_tolerance=options.angle_tolerance,
        max_rounds=options.max_rounds,
        noise=options.noise,
    )


def _parse(source: str, folder: str) -> Any:
    from openqasm3 import parse_version

    version = parse_version(source) or (2 if '"qelib1.inc"' in source else 3,)
    if version[0] == 2:
        return _parse_version_2(source, folder or os.curdir)
    from qiskit_qasm3_import import parse

    return parse(source)


def _parse_version_2(source: str, folder: str) -> Any:
    """Qiskit's reader miscounts when a gate that it knows is declared `opaque`: each gate defined after that
    gets the body of the one before it. So such declarations are blanked out, and their gates made built-in.
    """
    from qiskit import qasm2
    from qiskit.circuit import Delay

    known = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    _check_includes(source, folder, set(known), set())

    def blanked(match: re.Match[str]) -> str:
        name = match["opaque"] or ""
        if re.fullmatch(r"delay(_\d+)?", name):  # the exporter gives each further duration a name of its own
            known[name] = qasm2.CustomInstruction(name, 1, 1, lambda _: Delay(0), builtin=True)
        elif name in known:
            known[name] = dataclasses.replace(known[name], builtin=True)
        else:
            return match[0]
        return re.sub(r"\S", " ", match[0])

    source = _DECLARATION.sub(blanked, source)
    return qasm2.loads(
        source,
        include_path=[folder],
        custom_instructions=list(known.values()),
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _check_includes(source: str, folder: str, known: set[str], seen: set[str]) -> None:
    """Qiskit opens included files itself, so what it would misread in them can only be refused."""
    for name in [match["include"] for match in _DECLARATION.finditer(source)]:
        if name in (None, "qelib1.inc", *seen) or not os.path.isfile(path := os.path.join(folder, name)):
            continue
        seen.add(name)
        with open(path, encoding="utf-8", errors="replace") as file:
            included = file.read()
        for match in _DECLARATION.finditer(included):
            if match["opaque"] in known:
                raise InputError(
                    f"Qiskit misreads {name}, which declares its gate '{match['opaque']}' opaque"
                )
        _check_includes(included, folder, known, seen)


def _parse_error(error: Exception, text: Text) -> InputError:
    message = str(getattr(error, "message", error)) or "syntax error"
    if not (found := re.match(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): ", message)):
        return InputError(f"Qiskit cannot read {text.name}: {message}")
    line = int(found[1])
    excerpt = b"".join(text.data.split(b"\n", line)[line - 1 : line])[:200].decode(errors="replace")
    return InputError(
        f"Qiskit cannot read this: {message[found.end() :]}",
        Place(text.name, line, int(found[2]) + 1, excerpt),
    )
