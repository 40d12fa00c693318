"""The type of the options that take a count."""

import re

import click

from cliff_sim.support.errors import quoted

_MOST_DIGITS = 30  # more than any count can use, so that each option states its own limit
_NUMBER = r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?)0*(\d+))?"


def parse_count(text: str) -> int:
    """A whole number such as `1000`, `1_000`, `1e3` or `2.5e3`, read without rounding. Raises ValueError."""
    if not (match := re.fullmatch(_NUMBER, re.sub(r"(?<=\d)_(?=\d)", "", text.strip()))):
        raise ValueError(f"{quoted(text)} is not a count; write one like 1000 or 1e6.")
    sign, whole, fraction, exponent_sign, exponent = match.groups("")
    digits = (whole + fraction).rstrip("0")
    # The number is `digits` followed by this many zeros. Ten digits of an exponent are enough to refuse it.
    zeros = int(exponent_sign + (exponent[:10] or "0")) + len(whole) - len(digits)
    if not (digits := digits.lstrip("0")):
        return 0
    if zeros < 0:
        raise ValueError(f"{quoted(text)} is not a whole number.")
    if len(digits) + zeros > _MOST_DIGITS:
        raise ValueError(f"{quoted(text)} is too large.")
    return int(sign + digits + "0" * zeros)


class _Count(click.types.IntParamType):
    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return parse_count(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)


COUNT = _Count()
