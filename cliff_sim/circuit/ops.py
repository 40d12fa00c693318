"""The kinds of operation, and their traits. The table of traits is in `_native/src/circuit/ops.h`."""

from enum import IntEnum
from typing import NamedTuple

from cliff_sim._native import clifford


class Op(IntEnum):
    """Each operation is three integers (kind, a, b). The order of the kinds means nothing: ask for a trait.

    A bit literal is 2·bit, which holds if the bit is 1, or 2·bit + 1, which holds if it is 0.
    """

    H = 0  # on qubit a
    S = 1  # diag(1, i^b) on qubit a, for b from 1 to 3
    X = 2  # on qubit a
    SX = 3  # H·S·H on qubit a
    CZ = 4  # on qubits a and b
    CX = 5  # with control a and target b
    SWAP = 6  # on qubits a and b
    CONTROL = 7  # qubit a controls the PHASE that ends this run of CONTROLs; all their qubits differ
    PHASE = 8  # diag(1, exp(iπ·angles[b])) on qubit a; never Clifford, its controls considered
    MEASURE = 9  # qubit a into bit b
    RESET = 10  # qubit a to |0⟩
    IF = 11  # skip to the matching END_IF unless all literals of condition a hold now; may nest
    END_IF = 12
    SET = 13  # bit a = b, which is 0 or 1
    XOR = 14  # bit a ^= literal b
    AND = 15  # bit a &= literal b


class Traits(NamedTuple):
    name: str
    a: str  # "none", "qubit", "bit", "literal", "angle", "condition", "quarters" or "boolean"
    b: str
    # Some of "gate", "clifford", "diagonal", "collapses", "logic", "opens block" and "closes block".
    flags: tuple[str, ...]


TRAITS = dict(zip(Op, map(Traits._make, clifford.op_traits()), strict=True))

GATES = tuple(kind for kind in Op if "gate" in TRAITS[kind].flags)
A_IS_QUBIT = tuple(kind for kind in Op if TRAITS[kind].a == "qubit")
B_IS_QUBIT = tuple(kind for kind in Op if TRAITS[kind].b == "qubit")
# They read or write bits, or end a block that does.
CLASSICAL = tuple(kind for kind in Op if TRAITS[kind].a != "qubit" or TRAITS[kind].b in ("bit", "literal"))
# What each kind adds to the number of open blocks.
NESTING: dict[int, int] = {
    kind: ("opens block" in op.flags) - ("closes block" in op.flags) for kind, op in TRAITS.items()
}
