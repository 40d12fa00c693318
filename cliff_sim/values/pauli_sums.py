"""Sums of Paulis with real coefficients: reading them from text, and their expectations."""

import math
import re
from collections.abc import Callable, Sequence

from cliff_sim.support.errors import InputError, quoted
from cliff_sim.values.queries import Pauli, PauliKey, parse_pauli_key, pauli_of

PauliSum = list[tuple[float, PauliKey]]

LARGEST_COEFFICIENT = 1e290  # so that no sum overflows

_TERM = r"(?a)([\s+-]*)((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)?([^+-]*)"  # signs, coefficient and the rest


def parse_sum(text: str, length: int, *, reverse: bool = False) -> PauliSum:
    """The terms of `0.5*XXI - 1.5*Z0*Z2 + 2`, or of a lone Pauli."""
    body = text.strip()
    unsigned = body[1:] if body.startswith(("+", "-")) else body
    if (unsigned[:1].isalpha() or not length + len(body)) and "+" not in unsigned and "-" not in unsigned:
        return [parse_pauli_key(body, length, reverse=reverse)]
    if len(body) > 1 and not body.strip("01") and (len(body) == length or body[0] == "0"):
        raise InputError(f"{quoted(text)} looks like a bitstring; expected a Pauli such as XIZ or X0*Z2")
    terms: PauliSum = []
    for match in re.finditer(_TERM, text):
        if not match[0] and terms:
            break
        signs, number, rest = match.groups()
        try:
            coefficient, key = _term(number, rest, length, reverse)
        except InputError as error:
            place = f"term {len(terms) + 1} of {quoted(body)}, at character {match.end(1) + 1}"
            raise InputError(f"{place}: {error.message}") from None
        terms.append((-coefficient if signs.count("-") % 2 else coefficient, key))
    return terms


def expectations_of(sums: Sequence[PauliSum], batch: Callable[[list[Pauli]], list[float]]) -> list[float]:
    """`batch` is called once, with the distinct Paulis of all the sums."""
    if len(sums) == 1 == len(sums[0]):
        coefficient, key = sums[0][0]
        return [coefficient * batch([pauli_of(key)])[0] + 0.0]
    keys = dict.fromkeys(key for terms in sums for _, key in terms)
    values = dict(zip(keys, batch(list(map(pauli_of, keys))), strict=True))
    return [math.fsum([coefficient * values[key] for coefficient, key in terms]) + 0.0 for terms in sums]


def _term(number: str | None, rest: str, length: int, reverse: bool) -> tuple[float, PauliKey]:
    pauli = rest.strip()
    if number is None:
        if not pauli:
            raise InputError("expected a number or a Pauli")
        return parse_pauli_key(pauli, length, reverse=reverse)
    if rest.startswith(("i", "j", "J")):
        raise InputError("a coefficient must be real")
    if (coefficient := float(number)) > LARGEST_COEFFICIENT:
        raise InputError(f"the coefficient {quoted(number)} is too large")
    if not pauli:
        return coefficient, ()
    if not (pauli := pauli.removeprefix("*").lstrip()):
        raise InputError("expected a Pauli after '*'")
    return coefficient, parse_pauli_key(pauli, length, reverse=reverse)[1]
