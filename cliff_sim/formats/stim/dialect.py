"""Gates that are not Clifford in Stim's format: as the instructions of clifft and tsim, or as tsim's tags."""

import warnings
from collections.abc import Iterator, Sequence
from decimal import Decimal

from cliff_sim.formats.writing.gates import QUARTERS, Gate
from cliff_sim.formats.writing.numbers import number
from cliff_sim.support.errors import CliffSimWarning, Place

CLIFFORDS = {
    **{name: name.upper() for name in ("h", "x", "y", "z", "s", "cx", "cy", "cz", "swap")},
    "sdg": "S_DAG",
    "sx": "SQRT_X",
    "sxdg": "SQRT_X_DAG",
}
# The gate of Stim that carries the tag for each instruction.
CARRIERS = {
    "T": "S",
    "T_DAG": "S_DAG",
    "TPP": "SPP",
    "TPP_DAG": "SPP_DAG",
    "R_X": "I",
    "R_Y": "I",
    "R_Z": "I",
    "U3": "I",
    "R_PAULI": "SPP",
}
PARAMETERS = ("theta", "phi", "lambda")

_ROTATIONS = {"p": "R_Z", "rx": "R_X", "ry": "R_Y", "u3": "U3", "rzz": "R_ZZ"}
_LONGEST_NUMBER = 63  # characters


def instruction_for(gate: Gate, tags: bool) -> str | None:
    """The name and arguments of the one instruction that is this gate up to a phase, if there is one. CS is not used,
    since clifft lacks it.
    """
    name, qubits, angles = gate
    if name == "p" and abs(angles[0]) == 0.25:
        return spelt("T" if angles[0] > 0 else "T_DAG", (), tags)
    if name in _ROTATIONS and not (tags and name == "rzz") and not (name == "p" and angles[0] % 0.25 == 0):
        return spelt(_ROTATIONS[name], angles, tags)
    if len(qubits) == 3 and angles in ((), (1,)) and not tags:
        return "CCX" if name == "mcx" else "CCZ"
    return None


def spelt(name: str, angles: Sequence[float], tags: bool, label: str = "") -> str:
    """An instruction without its targets. A `label` is a tag that means nothing; a rotation's tag has no room for one."""
    if not tags:
        return name + f"[{label}]" * bool(label) + f"({', '.join(map(number, angles))})" * bool(angles)
    if not angles:
        return f"{CARRIERS[name]}[T{':' * bool(label)}{label}]"
    named = [
        f"{parameter}={_decimal(angle)}*pi" for parameter, angle in zip(PARAMETERS, angles, strict=False)
    ]
    return f"{CARRIERS[name]}[{name}({', '.join(named)})]"


def simpler(gate: Gate) -> Iterator[Gate]:
    """The same, up to a phase, in gates that are nearer to having instructions."""
    name, qubits, angles = gate
    if name == "p":  # a power of T
        eighths = round(4 * angles[0])
        if eighths // 2 % 4:
            yield QUARTERS[eighths // 2 % 4], qubits, ()
        if eighths % 2:
            yield "p", qubits, (0.25,)
    elif name == "rzz":
        yield from [("cx", qubits, ()), ("p", qubits[1:], angles), ("cx", qubits, ())]
    elif name == "mcx":
        yield from [("h", qubits[-1:], ()), ("mcp", qubits, (1,)), ("h", qubits[-1:], ())]
    else:
        yield from _phases_on_parities(qubits, angles[0])


def _phases_on_parities(qubits: Sequence[int], angle: float) -> Iterator[Gate]:
    """A product of n bits is the sum of the parities of all their subsets, with alternating signs, over 2^(n−1).
    Each qubit holds in turn the parities in which it comes last, in the order of a Gray code.
    """
    share = angle / 2 ** (len(qubits) - 1)
    for count, target in enumerate(qubits):
        for step in range(1, 2**count + 1):
            yield "p", (target,), (share if step % 2 else -share,)
            if count:
                changed = min((step & -step).bit_length(), count) - 1
                yield "cx", (qubits[changed], target), ()


def warn_of_dialect(example: str, place: Place | None = None) -> None:
    message = (
        f"{example} is in the dialect of clifft and tsim, which Stim itself does not read; "
        "--tags writes what it can parse"
    )
    warnings.warn(CliffSimWarning(message, place), stacklevel=5)


def _decimal(angle: float) -> str:
    """Without an exponent, if that fits, so that the simplest reader of tags takes it."""
    plain = format(Decimal(number(angle)), "f")
    return plain if len(plain) <= _LONGEST_NUMBER else number(angle)
