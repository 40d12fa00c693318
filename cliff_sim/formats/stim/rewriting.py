"""Stim's format to itself. Only the lines that Stim would refuse or misread change, so that detectors, coordinates,
loops and comments stay as they are. The text has been read, so every line is known to be well formed.
"""

import re
from collections.abc import Iterator

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE, snap
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.stim.dialect import (
    CARRIERS,
    CLIFFORDS,
    PARAMETERS,
    instruction_for,
    simpler,
    spelt,
    warn_of_dialect,
)
from cliff_sim.formats.stim.lines import correlated_errors, paulis_on
from cliff_sim.formats.writing.channels import Channel
from cliff_sim.formats.writing.gates import Gate
from cliff_sim.support.errors import InputError, Place
from cliff_sim.support.text import Text

# An instruction may follow braces on its line.
_INSTRUCTION = re.compile(
    r"^(?P<before>(?:[ \t\v\f}]|REPEAT(?:\[[^\]\n]*\])?[^{\n]*\{)*+)(?P<name>\w++)"
    r"(?:\[(?P<tag>[^\]\n]*)\])?(?:\((?P<arguments>[^)\n]*)\))?(?P<targets>[^#\n]*)",
    re.MULTILINE | re.IGNORECASE,
)
_TAGGED_ROTATION = re.compile(r"[ \t]*(R_[XYZ]|U3|R_PAULI)[ \t]*\(", re.IGNORECASE)
_TAGGED_ANGLE = re.compile(r"(theta|phi|lambda)\s*=\s*([^\s*]+)", re.IGNORECASE)
_BIT = re.compile(r"REC\[|SWEEP\[", re.IGNORECASE)

_ALIASES = {"U": "U3", "RXX": "R_XX", "RYY": "R_YY", "RZZ": "R_ZZ", "SQRT_Z": "S", "SQRT_Z_DAG": "S_DAG"}
_HALVED = {"S": "T", "S_DAG": "T_DAG", "SPP": "TPP", "SPP_DAG": "TPP_DAG"}
_ON_PAIRS = ("R_XX", "R_YY", "R_ZZ")
_WIDE_NOISE = ("DEPOLARIZE3", "PAULI_CHANNEL_3")
_CONTROLLED: dict[str, tuple[int, list[Gate]]] = {
    "CS": (2, [("mcp", (0, 1), (0.5,))]),
    "CS_DAG": (2, [("mcp", (0, 1), (-0.5,))]),
    "CCZ": (3, [("mcp", (0, 1, 2), (1,))]),
    "CCX": (3, [("mcx", (0, 1, 2), ())]),
    "CH": (2, [("ry", (1,), (-0.25,)), ("cz", (0, 1), ()), ("ry", (1,), (0.25,))]),
}
_DIALECT = {*CARRIERS, *_ON_PAIRS, *_WIDE_NOISE, *_CONTROLLED, "EXP_VAL"}


def rewrite_stim(circuit: Circuit, text: Text, tags: bool) -> list[str]:
    """A circuit with no record gets one of all its qubits, which are its outcome."""
    rewriter = _Rewriter(text, circuit._angle_tolerance, tags)
    result = _INSTRUCTION.sub(rewriter.line, rewriter.source)
    if rewriter.has_interrupted_chain and rewriter.first_new_chain:
        raise InputError(
            "with --tags this becomes a chain of correlated errors, which could cut into another: "
            "some ELSE_CORRELATED_ERROR does not directly follow its chain",
            rewriter.place(rewriter.first_new_chain),
        )
    if rewriter.first_of_dialect:
        name, found = rewriter.first_of_dialect
        warn_of_dialect(name, rewriter.place(found))
    readout = "" if circuit._measures else f"M {' '.join(map(str, range(circuit.num_qubits)))}\n"
    return [result, "" if result.endswith("\n") else "\n", readout]


class _Rewriter:
    def __init__(self, text: Text, angle_tolerance: float, tags: bool) -> None:
        self.source = text.data.decode(errors="replace")
        self.first_of_dialect: tuple[str, re.Match[str]] | None = None
        self.first_new_chain: re.Match[str] | None = None
        self.has_interrupted_chain = False
        self._text = text
        self._rounds = angle_tolerance if angle_tolerance > DEFAULT_ANGLE_TOLERANCE else 0
        self._tags = tags
        self._end_of_chain: int | None = None  # in the text, if the last instruction was a correlated error

    def place(self, found: re.Match[str]) -> Place:
        return self._text.place(len(self.source[: found.start("name")].encode()))

    def line(self, found: re.Match[str]) -> str:
        """What replaces a line, up to its comment."""
        name = _ALIASES.get(found["name"].upper(), found["name"].upper())
        self._follow_chains(name, found)
        before, label, targets = found["before"], found["tag"] or "", found["targets"]
        if tagged := _meaning_of_tag(name, label) if label else None:
            name, angles, label = tagged
        elif name in _DIALECT:
            arguments = [] if found["arguments"] is None else found["arguments"].split(",")
            angles = [
                float(argument.strip() or 0) for argument in arguments
            ]  # Stim reads a missing number as 0
        else:  # Stim takes no capitals in the name of a bit
            return self.source[found.start() : found.start("targets")] + _BIT.sub(_lower, targets)
        if name not in _WIDE_NOISE:
            angles = [snap(angle, self._rounds, 4) for angle in angles]
        if not self._tags:
            self.first_of_dialect = self.first_of_dialect or (name, found)
        if name in CARRIERS or not self._tags:
            return before + spelt(name, angles, self._tags, label) + targets
        if name in _WIDE_NOISE:
            self.first_new_chain = self.first_new_chain or found
        indent = before[: len(before) - len(before.lstrip())]
        lines = _in_tags(name, angles, [int(qubit) for qubit in re.findall(r"\d+", targets)])
        return before + f"\n{indent}".join(lines) + targets[len(targets.rstrip()) :]

    def _follow_chains(self, name: str, found: re.Match[str]) -> None:
        if name == "ELSE_CORRELATED_ERROR":
            between = self.source[self._end_of_chain : found.start("name")] if self._end_of_chain else "{"
            self.has_interrupted_chain |= "{" in between or "}" in between
        self._end_of_chain = (
            found.end() if name in ("E", "CORRELATED_ERROR", "ELSE_CORRELATED_ERROR") else None
        )


def _lower(found: re.Match[str]) -> str:
    return found[0].lower()


def _meaning_of_tag(name: str, tag: str) -> tuple[str, list[float], str] | None:
    """The instruction, its angles and its label, by the rules of `_native/src/formats/stim/tags.cpp`."""
    if name in _HALVED and (tag == "T" or tag.startswith("T:")):
        return _HALVED[name], [], tag[2:]
    rotation = _TAGGED_ROTATION.match(tag)
    if not rotation or CARRIERS[rotation[1].upper()] != ("SPP" if name == "SPP_DAG" else name):
        return None
    named = {parameter.lower(): float(value) for parameter, value in _TAGGED_ANGLE.findall(tag)}
    sign = -1 if name == "SPP_DAG" else 1
    return rotation[1].upper(), [sign * named[each] for each in PARAMETERS[: len(named)]], ""


def _in_tags(name: str, arguments: list[float], qubits: list[int]) -> Iterator[str]:
    """Lines for an instruction that has no tag of its own. An I stands in for nothing, since its qubits count."""
    if name in _ON_PAIRS:
        products = [f"{name[-1]}{a}*{name[-1]}{b}" for a, b in _groups(qubits, 2)]
        yield " ".join([spelt("R_PAULI", arguments, True), *products])
    elif name in _CONTROLLED:
        width, gates = _CONTROLLED[name]
        for group in _groups(qubits, width):
            for gate, places, angles in gates:
                yield from _gate_in_tags((gate, tuple(group[place] for place in places), angles))
    else:
        yield " ".join(["I", *map(str, qubits)])
    if name in _WIDE_NOISE:
        chances = [arguments[0] / 63] * 63 if name == "DEPOLARIZE3" else arguments
        faults = {pauli: chance for pauli, chance in zip(paulis_on(3), chances, strict=True) if chance}
        for group in _groups(qubits, 3):
            yield from correlated_errors(Channel(3, 0, faults), group)


def _gate_in_tags(gate: Gate) -> Iterator[str]:
    if head := CLIFFORDS.get(gate[0]) or instruction_for(gate, True):
        yield " ".join([head, *map(str, gate[1])])
    else:
        for part in simpler(gate):
            yield from _gate_in_tags(part)


def _groups(qubits: list[int], width: int) -> list[list[int]]:
    return [qubits[start : start + width] for start in range(0, len(qubits), width)]
