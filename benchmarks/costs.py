"""Fits the planner's costs to this machine: `python -m benchmarks.costs [--write]`.

Each cost is replaced by a number that remembers its name through sums and products. The price of a plan then tells
how much of it is due to each cost, and least squares on the logarithms finds the factors that best explain the times
of all the jobs in `cost_jobs.py`. `--write` rewrites those costs that are off by more than a factor of two; the others
are left, since a change can give a seed other shots.
"""

import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.cost_jobs import jobs
from benchmarks.measure import table
from cliff_sim.planning import costs

STIFFNESS = 0.15  # how strongly a cost that the jobs hardly show is held at its value
WORTH_CHANGING = 2


class Traced(float):
    """A price, with the part of it that is due to each cost."""

    def __new__(cls, value: float, parts: dict[str, float]) -> "Traced":
        number = super().__new__(cls, value)
        number.parts = parts
        return number

    def __add__(self, other: float) -> "Traced":
        parts = Counter(self.parts)
        parts.update(getattr(other, "parts", {}))
        return Traced(float(self) + float(other), parts)

    def __mul__(self, factor: float) -> "Traced":
        factor = float(factor)
        return Traced(float(self) * factor, {name: part * factor for name, part in self.parts.items()})

    def __sub__(self, other: float) -> "Traced":
        return self + other * -1

    def __truediv__(self, divisor: float) -> "Traced":
        return self * (1 / float(divisor))

    __radd__, __rmul__ = __add__, __mul__


def fit(shares: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The factor for each cost. A row of `shares` splits a job's price among the costs, and `ratios` has its time
    over its price.
    """

    def errors(logs: np.ndarray) -> np.ndarray:
        priced = shares @ np.exp(logs) + np.maximum(1 - shares.sum(axis=1), 0)
        return np.concatenate([np.log(priced / ratios), STIFFNESS * logs])

    return np.exp(least_squares(errors, np.zeros(shares.shape[1])).x)


def main(write: bool = False) -> None:
    values = {name: value for name, value in vars(costs).items() if name.isupper()}
    shares, ratios = [], []

    def rows():
        for name, price, seconds in jobs():
            shares.append([price.parts.get(cost, 0) / float(price) for cost in values])
            ratios.append(1e9 * seconds / float(price))
            yield [name, float(price) / 1e6, 1e3 * seconds, ratios[-1]]

    vars(costs).update({name: Traced(value, {name: value}) for name, value in values.items()})
    try:
        table("Prices and times, on one thread", ["job", "priced ms", "took ms", "ratio"], rows())
    finally:
        vars(costs).update(values)
    factors = dict(zip(values, fit(np.array(shares), np.array(ratios)).tolist(), strict=True))
    largest = dict(zip(values, np.max(shares, axis=0).tolist(), strict=True))
    table(
        "Fitted costs",
        ["cost", "now", "fitted", "factor", "largest share of a job"],
        ([name, now, now * factors[name], factors[name], largest[name]] for name, now in values.items()),
    )
    if write:
        path = Path(costs.__file__)
        text = path.read_text()
        for name, factor in factors.items():
            if max(factor, 1 / factor) > WORTH_CHANGING:
                fitted = re.sub(r"e\+?(-?)0?", r"e\1", f"{float(f'{values[name] * factor:.2g}'):.4g}")
                text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {fitted}{'.0' * fitted.isdigit()}", text)
        path.write_text(text)


if __name__ == "__main__":
    main(write="--write" in sys.argv[1:])
