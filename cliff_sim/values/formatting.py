"""Python's format specifications, for numbers that may be beyond the range of a double."""

import math
import re
import sys

from cliff_sim.values.scaled import shifted

_SPEC = r"(?s)(.?[<>^])?([-+ ]?)(z?#?)(\d*)([,_]?)(?:\.(\d+))?([eEfFgGn%]?)"
_PLAIN_DIGITS, _DEFAULT_PRECISION, _WORKING_DIGITS = 15, 6, 40


def complex_text(mantissa: complex, exponent: int, spec: str) -> str:
    """mantissa · 2^exponent, as `format` would give a complex number."""
    if _fits(mantissa.real, exponent) and _fits(mantissa.imag, exponent):
        return format(shifted(mantissa, exponent) + 0j, spec)
    align, sign, width, rest = _fields(spec, 0j)
    real, imag = _part(mantissa.real, exponent, sign, *rest), _part(mantissa.imag, exponent, "+", *rest)
    return format(f"{real}{imag}j" if rest[-1] else f"({real}{imag}j)", align + width)


def real_text(mantissa: float, exponent: int, spec: str) -> str:
    """The same for a float."""
    if _fits(mantissa, exponent):
        return format(math.ldexp(mantissa, exponent) + 0.0, spec)
    align, sign, width, rest = _fields(spec, 0.0)
    return format(_part(mantissa, exponent, sign, *rest), align + width)


def _fits(mantissa: float, exponent: int) -> bool:
    return (
        not mantissa or sys.float_info.min_exp <= math.frexp(mantissa)[1] + exponent <= sys.float_info.max_exp
    )


def _fields(spec: str, like: complex) -> tuple[str, str, str, tuple[str, ...]]:
    format(like, spec)  # raises Python's own errors
    if not (match := re.fullmatch(_SPEC, spec)) or match[4].startswith("0"):  # zeros would go after the sign
        raise ValueError(f"the format {spec!r} is not supported beyond the range of a double")
    align, sign, flags, width, grouping, precision, kind = match.groups("")
    return align or ">", sign, width, (flags, grouping, precision, kind)


def _part(
    mantissa: float, exponent: int, sign: str, flags: str, grouping: str, precision: str, kind: str
) -> str:
    import decimal

    digits = int(precision or (_DEFAULT_PRECISION if kind else _PLAIN_DIGITS))
    kind = "g" if kind in ("", "n") else kind
    if _fits(mantissa, exponent) or (kind in "fF%" and exponent < 0 and digits < -sys.float_info.min_10_exp):
        return format(math.ldexp(mantissa + 0.0, exponent), f"{sign}{flags}{grouping}.{digits}{kind}")
    context = decimal.Context(prec=digits + _WORKING_DIGITS, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    with decimal.localcontext(context) as current:
        value = decimal.Decimal(mantissa) * decimal.Decimal(2) ** exponent
        if kind in "gG":
            current.prec = max(digits, 1)
            value = value.normalize()
        return format(value, f"{sign}{',' * bool(grouping)}.{digits}{kind}").replace(",", grouping)
