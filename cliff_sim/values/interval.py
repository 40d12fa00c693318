"""The Clopper-Pearson interval for a binomial proportion, without SciPy.

It covers the true proportion at least 95% of the time, however few errors there are. Wilson's interval, and the normal
one, fall short of that at the handful of errors that a good code gives.
"""

import math

_TAIL = 0.025
_NORMAL_QUANTILE = 1.959963984540054  # at 1 - _TAIL
_MANY = 1000  # from this many errors and successes on, the expansion alone is good to seven digits
_NEWTON_STEPS = 50  # at most; about four are taken
_CONVERGED = 1e-9  # the step after one of this relative size would be lost in rounding


def interval(errors: int, trials: int) -> tuple[float, float]:
    """The bounds at 95%, with at most 2.5% on each side. Without trials they are 0 and 1."""
    successes = trials - errors
    low = _beta_quantile(errors, successes + 1, upper=False) if errors else 0.0
    high = _beta_quantile(errors + 1, successes, upper=True) if successes else 1.0
    return low, high


def _beta_quantile(a: int, b: int, upper: bool) -> float:
    """The point beyond which Beta(a, b) has its upper or lower tail."""
    if a > b:
        return 1 - _beta_quantile(b, a, not upper)
    above = _TAIL if upper else 1 - _TAIL
    if a == 1:
        return -math.expm1(math.log(above) / b)
    x = _cornish_fisher(a, b, _NORMAL_QUANTILE if upper else -_NORMAL_QUANTILE)
    return x if a >= _MANY else _refined(x, a - 1, a + b - 1, above)


def _cornish_fisher(a: int, b: int, z: float) -> float:
    """The quantile of Beta(a, b) that matches z of the normal distribution, from the first four moments."""
    n = a + b
    deviation = math.sqrt(a * b / (n * n * (n + 1)))
    skew = 2 * (b - a) / (n + 2) * math.sqrt((n + 1) / (a * b))
    kurtosis = 6 * ((a - b) ** 2 * (n + 1) - a * b * (n + 2)) / (a * b * (n + 2) * (n + 3))
    shift = (z**2 - 1) * skew / 6 + (z**3 - 3 * z) * kurtosis / 24 - (2 * z**3 - 5 * z) * skew**2 / 36
    return a / n + deviation * (z + shift)


def _refined(x: float, k: int, n: int, wanted: float) -> float:
    """Solves P(at most k errors in n trials of chance x) = wanted, by Newton's method from a close x."""
    # A difference of `lgamma`s would lose all its digits at 10^15 trials.
    log_choices = math.fsum(math.log((n - i) / (i + 1)) for i in range(k))
    for _ in range(_NEWTON_STEPS):
        last = math.exp(log_choices + k * math.log(x) + (n - k) * math.log1p(-x))
        total, term, odds = last, last, (1 - x) / x
        for i in range(k, 0, -1):
            term *= i * odds / (n - i + 1)
            total += term
        step = (total - wanted) * (1 - x) / ((n - k) * last)
        x += step
        if abs(step) < _CONVERGED * x:
            break
    return x
