"""Computing with real numbers that depend on measurements.

Any function of a few measured bits is tabulated, by applying the function for known values to each assignment of
those bits, so the two cannot disagree. A weighted sum of bits is also kept as such, which works for any number
of them, and splits a rotation into one conditional rotation for each bit.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeVar

from cliff_sim.circuit.logic import (
    FALSE,
    TRUE,
    Lit,
    Logic,
    bit_of,
    holding,
    is_negated,
    resized,
    word_of,
)
from cliff_sim.formats.qasm import values
from cliff_sim.formats.qasm.values import (
    All,
    Angle,
    Duration,
    Linear,
    Value,
    Varying,
    Word,
    known,
    measured_bits,
)
from cliff_sim.support.errors import InputError, LimitError

Result = TypeVar("Result")

MAX_TABLE_BITS = 12
_MOST_PENDING = 20  # tables are evaluated lazily and recursively, so the depth is limited


def assignments(operands: Sequence[Value]) -> tuple[tuple[int, ...], list[list[Value]]]:
    """The bits that some values depend on, and the known values for each assignment of those."""
    bits = tuple(measured_bits(list(operands)))
    if len(bits) > MAX_TABLE_BITS:
        raise LimitError(
            f"over the limit of {MAX_TABLE_BITS} measured bits in an index, or in a real number that is more "
            "than a weighted sum of them"
        )
    rows = ({bit: row >> place & 1 for place, bit in enumerate(bits)} for row in range(1 << len(bits)))
    return bits, [[_at(operand, row) for operand in operands] for row in rows]


def applied(
    function: Callable[..., Result], operands: Sequence[Value], logic: Logic
) -> tuple[tuple[int, ...], list[Result]]:
    """The bits that the operands depend on, and the function's result for each assignment of those.

    If the function raises for only some assignments, those are trapped, and filled with another's result.
    """
    bits, rows = assignments(operands)
    results: dict[int, Result] = {}
    errors: dict[int, InputError] = {}
    for row, entries in enumerate(rows):
        try:
            results[row] = function(*entries)
        except InputError as error:
            errors[row] = error
        except OverflowError:
            errors[row] = InputError("a number is too large")
    if not results:
        raise errors[0]
    for row, failure in errors.items():
        logic.trap(holding(word_of(bits), row), failure.message)
    spare = next(iter(results.values()))
    return bits, [results.get(row, spare) for row in range(len(rows))]


def tabulated(function: Callable[..., Value], operands: Sequence[Value], logic: Logic) -> Value:
    return gathered(*applied(function, operands, logic), logic)


def gathered(bits: tuple[int, ...], entries: list[Value], logic: Logic) -> Value:
    """The value that equals `entries[k]` where the bits have their k-th assignment. The entries share a type."""
    first = entries[0]
    if all(values.same(entry, first) for entry in entries):
        return first
    if any(isinstance(entry, float | complex | Duration) for entry in entries):
        return Varying(bits, lambda: entries, None)
    words = [values.word(entry, logic) for entry in entries]
    if isinstance(first, Angle) or values.type_of(first):
        result = replace(words[0], bits=logic.look_up(bits, [word.bits for word in words]), from_bits=False)
        return Angle(result, first.width) if isinstance(first, Angle) else result
    signed = any(word.signed for word in words)
    width = max(len(word.bits) + (signed > word.signed) for word in words)
    rows = [resized(word.bits, width, word.signed) for word in words]
    return Word(logic.look_up(bits, rows), "int" if signed else "uint")


def linear(value: Value, logic: Logic) -> Linear | None:
    """A real number, an integer or an angle as a weighted sum, if it is one."""
    value = known(value)
    if isinstance(value, Varying):
        return value.linear
    if isinstance(value, int | float):
        return Linear(value, {})
    if not isinstance(value, Word | All | Angle):
        return None
    word = values.word(value, logic)
    offset, weights = 0, dict.fromkeys(measured_bits(word), 0)
    for place, literal in enumerate(word.bits):
        weight = -1 << place if word.signed and place == len(word.bits) - 1 else 1 << place
        offset += weight * is_negated(literal)
        if literal >= 0:
            weights[bit_of(literal)] += -weight if is_negated(literal) else weight
    if not isinstance(value, Angle):
        return Linear(offset, dict(weights))
    width = value.width
    return Linear(
        values.radians(offset, width), {bit: values.radians(w, width) for bit, w in weights.items()}
    )


def scaled(sum_: Linear, scale: Callable[[float], float]) -> Linear:
    return Linear(scale(sum_.offset), {bit: scale(weight) for bit, weight in sum_.weights.items()})


def added(a: Linear, b: Linear) -> Linear:
    weights = a.weights | {bit: weight + a.weights.get(bit, 0) for bit, weight in b.weights.items()}
    return Linear(a.offset + b.offset, weights)


def summed(sum_: Linear | None, function: Callable[..., Value], operands: Sequence[Value]) -> Varying:
    """`function(*operands)`, which equals `sum_` if that is given. The table is then evaluated only on demand."""
    bits = tuple(measured_bits(list(operands)))
    if sum_ and (len(bits) > MAX_TABLE_BITS or not set(sum_.weights) <= set(bits)):
        return Varying(tuple(sum_.weights), None, sum_)
    table = cache(lambda: [function(*row) for row in assignments(operands)[1]])
    pending = 1 + max((each.pending for each in operands if isinstance(each, Varying)), default=0)
    if sum_ and pending <= _MOST_PENDING:
        return Varying(bits, table, sum_, pending)
    entries = table()
    return Varying(bits, lambda: entries, sum_)


def copied(value: Varying, logic: Logic, kept: Sequence[int] = ()) -> Varying:
    """The value as it is now, in bits that nothing else writes. The `kept` bits are not copied."""
    moved = [bit for bit in value.bits if bit not in kept] if kept else value.bits
    new = dict(zip(moved, map(bit_of, logic.copy(word_of(moved))), strict=True))
    sum_ = value.linear and value.linear._replace(
        weights={new.get(bit, bit): weight for bit, weight in value.linear.weights.items()}
    )
    return replace(value, bits=tuple(new.get(bit, bit) for bit in value.bits), linear=sum_)


def overwritten(old: Value, new: Value, logic: Logic, old_here: Value) -> Varying:
    """A value that is `new` where the open branches are taken and `old` elsewhere. It takes over `old`'s bits.

    `old_here` is what `old` is known to be within those branches.
    """
    before, here, after = (linear(value, logic) for value in (old, old_here, new))
    # A bit whose weight changes is cleared within the branches, after the new value has got a copy of it.
    cleared = (
        [bit for bit, w in here.weights.items() if after.weights.get(bit) != w] if here and after else []
    )
    if isinstance(new, Varying):
        new = copied(new, logic, list(set(measured_bits(old)).difference(cleared)))
        after = new.linear
    logic.write(cleared, [FALSE] * len(cleared))
    taken, sum_ = logic.taken(), None
    if before and here and after:
        sum_ = Linear(
            before.offset, before.weights | after.weights | {bit_of(taken): after.offset - here.offset}
        )
    return summed(sum_, lambda was, now, changed: now if changed else was, [old, new, All([taken])])


def _at(value: Value, assignment: Mapping[int, int]) -> Value:
    def constant(literal: Lit) -> Lit:
        if literal < 0:
            return literal
        return TRUE if assignment[bit_of(literal)] != is_negated(literal) else FALSE

    match value:
        case Word():
            word = replace(value, bits=list(map(constant, value.bits)))
            return word if word.kind == "bit" or word.from_bits else known(word)
        case All():
            return known(All(list(map(constant, value.literals))))
        case Angle():
            return Angle(values.integer(_at(value.units, assignment), "an angle"), value.width)
        case Varying(table=None, linear=Linear(offset=offset, weights=weights)):
            return sum((weight for bit, weight in weights.items() if assignment[bit]), offset) + 0.0
        case Varying(table=table) if table:
            return table()[sum(assignment[bit] << place for place, bit in enumerate(value.bits))]
    return value
