"""Numbers as text that reads back as the same double."""


def number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def multiple(value: float, factor: float) -> float:
    """The product, with as few digits as still give `value` when divided by `factor`. That undoes a reader's
    division, so that the 0.01 of a file does not come back as 0.009999999999999998.
    """
    product = value * factor
    shorter = (float(f"{product:.{digits}g}") for digits in (15, 16))
    return next((short for short in shorter if short / factor == value), product)
