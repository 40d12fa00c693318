"""Warnings for results that depend on a width about which the tools that write OpenQASM disagree."""

import math
from typing import NamedTuple

from cliff_sim.circuit.logic import Logic
from cliff_sim.formats.qasm import values, varying
from cliff_sim.formats.qasm.operators import BITWISE, COMPARISONS, SHIFTS, declared_type
from cliff_sim.formats.qasm.values import MAX_WIDTH, Angle, Value, Word

_MODULAR = ("+", "-", "*", *BITWISE, "<<")  # their low bits depend on the operands' low bits alone


class Doubt(NamedTuple):
    """A warning that is due if more than `agreed` bits of a value are used, but no more than `most`.

    Storing a value uses as many bits as the target has, and comparing or dividing it uses infinitely many.
    """

    topic: str
    message: str
    agreed: float
    most: float = math.inf


class Computed(NamedTuple):
    """An exact value, and what is known of how other tools would compute it."""

    value: Value
    width: int | None = None  # Qiskit would wrap it around at this width, that of its unsigned operands
    literal: int = 0  # if it is made of integer literals alone, the bit length of the largest
    doubt: Doubt | None = None
    adapted: bool = False  # it has the type of one operand, although the other was a wider variable


LITERAL_COMPLEMENT = Doubt(
    "complement",
    "the complement of a literal is negative here (~5 is -6), but Qiskit means one of a width that it does not "
    "write; cast the literal, as in ~uint[3](5)",
    MAX_WIDTH,
)
_SHIFTED_BIT = Doubt(
    "shift",
    "shifting one bit to the left gives 0, but some tools mean an integer; write int(...) << n for that",
    1,
)


def due(computed: Computed, kept: float) -> list[Doubt]:
    """The warnings for a value of which `kept` bits are used."""
    doubt = computed.doubt
    return ([doubt] if doubt and doubt.agreed < kept <= doubt.most else []) + _overflow(computed, kept)


def of_operand(symbol: str, operand: Computed, version: int) -> Doubt | None:
    """The doubt that an operation raises by depending on the width of its operand."""
    of = values.type_of(operand.value)
    if operand.literal:
        return LITERAL_COMPLEMENT if symbol == "~" and version != 2 else None
    if of and operand.adapted:
        message = f"this depends on a width, which is taken to be that of the narrower operand, {of}; cast the other"
        return Doubt("mixed", message, of.bits if symbol in ("~", "<<") else 0)
    if symbol == "<<" and version != 2 and of and of.kind in ("bit", "uint") and of.bits == 1:
        return _SHIFTED_BIT
    if not of or of.kind != "bit" or symbol not in ("~", "<<"):
        return None
    if version == 2:
        message = (
            f"the bits that '{symbol}' makes above the {of.bits} of its operand are used, and tools differ on "
            "them; they are kept if hqslib1.inc is included, except in the complement of one bit"
        )
        return Doubt("register", message, of.bits, MAX_WIDTH if (symbol, of.bits) == ("~", 1) else math.inf)
    message = f"'<<' drops what it shifts out of these {of.bits} bits, although the target is wider; cast them first"
    return Doubt("shift", message, of.bits, MAX_WIDTH - 1) if symbol == "<<" else None


def of_order(own: Value, other: Value, logic: Logic) -> list[Doubt]:
    """The warning that is due if `<` or the like compares a value with a number beyond the range of its type."""
    is_angle, is_cast = isinstance(own, Angle), isinstance(own, Word) and own.from_bits
    if not (is_angle or is_cast) or isinstance(other, Angle) or not (sum_ := varying.linear(other, logic)):
        return []
    lowest, highest = (sum_.offset + sum(pick(w, 0) for w in sum_.weights.values()) for pick in (min, max))
    width = len(values.word(own, logic).bits)
    if is_cast and lowest >= 2 ** (width - 1) - 1 and highest < 2**width and width > 1:
        message = f"int[{width}] of bits is negative where the highest is 1; uint[{width}] has no sign"
        return [Doubt("sign", message, 0)]
    is_bits = isinstance(other, Word) and other.kind == "bit"
    if (
        is_angle
        and not is_bits
        and not (lowest >= 0 and highest < math.tau * (1 - 2.0 ** -min(width + 1, 52)))
    ):
        message = (
            "a number that is compared with an angle becomes an angle too, so this one wraps around into "
            "[0, 2*pi); compare with float(...) of the angle to avoid that"
        )
        return [Doubt("angle", message, 0)]
    return []


def combined(symbol: str, left: Computed, right: Computed, result: Value) -> tuple[Computed, list[Doubt]]:
    """The result of a binary operator, and the warnings that are due for its operands."""
    if isinstance(result, float) and not (left.width or right.width or left.doubt or right.doubt):
        return Computed(result), []
    if symbol in SHIFTS:
        width, literal = left.width, left.literal
    else:
        left, right = _beside(symbol, left, right), _beside(symbol, right, left)
        width = left.width and right.width and max(left.width, right.width)
        literal = left.literal and right.literal and max(left.literal, right.literal)
    warnings: list[Doubt] = []
    doubts: list[Doubt] = []
    for operand in left, right:
        if symbol in _MODULAR and (operand is left or symbol != "<<"):  # the result inherits its doubt
            warnings += _overflow(operand, width or math.inf)
            doubts += [operand.doubt] if operand.doubt else []
        else:
            warnings += due(operand, math.inf)
    if symbol in COMPARISONS or symbol == "**":  # which Qiskit does not have
        return Computed(result), warnings
    doubt = min(doubts, key=lambda each: each.agreed) if doubts else None
    adapted = symbol in (*BITWISE, *SHIFTS) and (left.adapted or right.adapted)
    if symbol in BITWISE and not left.literal and not right.literal:
        adapted |= (declared_type(left.value) is None) != (declared_type(right.value) is None)
    return Computed(result, width, literal, doubt, adapted), warnings


def _overflow(computed: Computed, kept: float) -> list[Doubt]:
    if not (width := computed.width) or kept <= width or values.fits(computed.value, width):
        return []
    if computed.literal and isinstance(computed.value, int) and computed.value < 0:
        return [LITERAL_COMPLEMENT._replace(topic="overflow")]
    message = (
        f"this arithmetic can outgrow the {width} bits of its operands; it is exact here, but Qiskit wraps "
        f"around. Cast the result to uint[{width}] to wrap, or an operand to int to say that it should not"
    )
    return [Doubt("overflow", message, width)]


def _beside(symbol: str, own: Computed, other: Computed) -> Computed:
    """Adjust an operand to the other: an integer literal takes its width, and a mask removes doubts about high bits."""
    if other.literal or not (own.literal or own.doubt):
        return own
    if own.literal and other.width and own.literal <= other.width:
        return own._replace(width=other.width, doubt=None)
    of = values.type_of(other.value)
    if own.literal and (not of or of.kind == "int" or symbol == "&"):
        return own._replace(doubt=None)
    masks = symbol == "&" and isinstance(other.value, Word | int) and not other.doubt
    if masks and own.doubt and values.fits(other.value, int(own.doubt.agreed) or 1):
        return own._replace(doubt=None)
    return own
