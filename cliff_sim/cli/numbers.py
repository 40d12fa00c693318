"""Numbers as text that Python's `float` and `complex`, and JSON, can read."""

import math
import sys

_DIGITS = 15


def real_text(mantissa: float, exponent: int = 0) -> str:
    """mantissa · 2^exponent: the shortest digits that give the double back, and 15 below a double's range."""
    value = math.ldexp(mantissa, exponent) + 0.0
    if abs(value) >= sys.float_info.min or not mantissa:
        return repr(value).removesuffix(".0")
    import decimal

    with decimal.localcontext(prec=2 * _DIGITS, Emin=decimal.MIN_EMIN):
        return f"{decimal.Decimal(mantissa) * decimal.Decimal(2) ** exponent:.{_DIGITS - 1}e}"


def json_number(value: float | None) -> str:
    return real_text(value) if value is not None and math.isfinite(value) else "null"
