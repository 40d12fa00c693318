"""Exact arithmetic on integers, of which at least one depends on a measurement. Results have no type."""

from cliff_sim.circuit.logic import FALSE, TRUE, Lit, Logic, negated, resized
from cliff_sim.formats.qasm import values
from cliff_sim.formats.qasm.values import All, Value, Word, known
from cliff_sim.support.errors import InputError, LimitError

MAX_PRODUCT_WIDTH = 256  # bits in a product or quotient of measured values, which takes width² ANDs


def compare(symbol: str, a: Word, b: Word, logic: Logic) -> Value:
    a, b = _trimmed(a), _trimmed(b)
    if symbol == "==":
        return known(All(logic.agreements(*_aligned(a, b))))
    difference = logic.subtract(*_aligned(*((a, b) if symbol in ("<", ">=") else (b, a)), spare=1))
    return known(All([negated(difference[-1], symbol in ("<=", ">="))]))


def compute(symbol: str, a: Word, b: Word, logic: Logic) -> Word:
    a, b = _trimmed(a), _trimmed(b)
    kind = "int" if a.signed or b.signed else "uint"
    match symbol:
        case "&" | "|" | "^":
            gate = {"&": logic.both, "|": logic.either, "^": logic.xor}[symbol]
            return Word(list(map(gate, *_aligned(a, b))), kind)
        case "+":
            first, second = values.upper_bound(a), values.upper_bound(b)
            if first is None or second is None:
                return Word(logic.add(*_aligned(a, b, spare=1)), kind)
            width = max((first + second).bit_length(), 1)
            return Word(logic.add(resized(a.bits, width), resized(b.bits, width)), kind, most=first + second)
        case "-":
            return Word(logic.subtract(*_aligned(a, b, spare=1)), "int")
        case "*":
            width = _product_width(a, b)
            return Word(
                logic.multiply(resized(a.bits, width, a.signed), resized(b.bits, width, b.signed)), kind
            )
        case "**":
            power = Word([TRUE], "uint")
            for digit in reversed(b.bits):
                power = compute("*", power, power, logic)
                if digit != FALSE:
                    product = compute("*", power, a, logic)
                    bits = logic.select(digit, *_aligned(product, power))
                    power = Word(bits, "int" if product.signed or power.signed else "uint")
            return power
    return _divided(symbol, a, b, logic)


def shifted(symbol: str, value: Word, distance: Word, logic: Logic, width: int | None) -> Word:
    """`width`, if given, is the number of bits of a left shift that the caller keeps."""
    value, distance = _trimmed(value), _trimmed(distance)
    if distance.signed:
        if distance.bits[-1] == TRUE:
            raise InputError("a shift cannot be negative")
        logic.trap(distance.bits[-1:], "a shift cannot be negative")
        distance = Word(distance.bits[:-1], "uint")
    if symbol == ">>":
        return Word(logic.shift_right(value.bits, distance.bits, value.signed), value.kind)
    if width is None:
        width = len(value.bits) + sum(1 << k for k, bit in enumerate(distance.bits) if bit != FALSE)
        values.check_width(width)
    return Word(logic.shift_left(value.bits, distance.bits, width, value.signed), value.kind)


def can_be_negative(value: Word) -> bool:
    return _trimmed(value).signed


def _divided(symbol: str, a: Word, b: Word, logic: Logic) -> Word:
    """Toward zero, as in C: the magnitudes are divided, and the sign is put back."""
    _product_width(a, b)
    if max(b.bits) == FALSE:
        raise InputError("division by zero")
    if not a.signed and not b.signed and set(b.bits[:-1]) <= {FALSE} and b.bits[-1] == TRUE:
        place = len(b.bits) - 1  # of the divisor's only 1
        return Word([*(a.bits[:place] if symbol == "%" else a.bits[place:]), FALSE], "int")
    logic.trap(list(map(negated, b.bits)), "division by zero")
    a_sign, b_sign = (value.bits[-1] if value.signed else FALSE for value in (a, b))
    sizes = _negated_if(a_sign, a.bits, logic), _negated_if(b_sign, b.bits, logic)
    result = logic.divide(*sizes)[symbol == "%"]
    sign = a_sign if symbol == "%" else logic.xor(a_sign, b_sign)
    return Word(_negated_if(sign, [*result, FALSE], logic), "int")


def _negated_if(literal: Lit, bits: list[Lit], logic: Logic) -> list[Lit]:
    return logic.add([logic.xor(bit, literal) for bit in bits], [FALSE] * len(bits), literal)


def _product_width(a: Word, b: Word) -> int:
    if len(a.bits) + len(b.bits) > MAX_PRODUCT_WIDTH:
        raise LimitError(
            f"over the limit of {MAX_PRODUCT_WIDTH} bits in a product or quotient of measured values"
        )
    return len(a.bits) + len(b.bits)


def _trimmed(value: Word) -> Word:
    """The same number in as few bits as possible, and at least one."""
    if (most := values.upper_bound(value)) is not None:
        return Word(resized(value.bits, max(most.bit_length(), 1)), "uint", most=value.most)
    size = len(value.bits)
    while size > 1 and value.bits[size - 1] == value.bits[size - 2]:
        size -= 1
    return Word(value.bits[:size], "int")


def _aligned(a: Word, b: Word, spare: int = 0) -> tuple[list[Lit], list[Lit]]:
    """Both numbers in one width, with a sign bit if either has one."""
    width = max(len(a.bits) + (b.signed > a.signed), len(b.bits) + (a.signed > b.signed)) + spare
    return resized(a.bits, width, a.signed), resized(b.bits, width, b.signed)
