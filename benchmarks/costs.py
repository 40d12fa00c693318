"""Fits the planner's costs to this machine: `python -m benchmarks.costs [--write]`.

Each cost is replaced by a number that remembers its name through sums and products. The price of a plan then tells
how much of it is due to each cost, and least squares on the logarithms finds the factors that best explain the times
of all the jobs in `cost_jobs.py`: one for the speed of the machine, and one for each cost relative to that.

`--write` rewrites the speed, and those costs that some job shows clearly and that are off by more than a factor of two.
The others are left, since a change can give a seed other shots.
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
WORTH_CHANGING, CLEAR_SHARE = 2, 0.3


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


def fit(shares: np.ndarray, ratios: np.ndarray) -> tuple[float, np.ndarray]:
    """The nanoseconds of an operation, and the factor for each cost. A row of `shares` splits a job's price among the
    costs, and `ratios` has its time over its price.
    """
    speed = float(np.exp(np.log(ratios).mean()))

    def errors(logs: np.ndarray) -> np.ndarray:
        priced = shares @ np.exp(logs) + np.maximum(1 - shares.sum(axis=1), 0)
        return np.concatenate([np.log(speed * priced / ratios), STIFFNESS * logs])

    return speed, np.exp(least_squares(errors, np.zeros(shares.shape[1])).x)


def main(write: bool = False) -> None:
    values = {name: value for name, value in vars(costs).items() if name.isupper() and name != "NANOSECONDS"}
    shares, ratios = [], []

    def rows():
        for name, price, seconds in jobs():
            shares.append([price.parts.get(cost, 0) / float(price) for cost in values])
            ratios.append(1e9 * seconds / float(price))
            yield [name, float(price) / 1e6, 1e3 * seconds, ratios[-1]]

    vars(costs).update({name: Traced(value, {name: value}) for name, value in values.items()})
    try:
        table("Prices and times, on one thread", ["job", "million operations", "ms", "ns each"], rows())
    finally:
        vars(costs).update(values)
    nanoseconds, factors = fit(np.array(shares), np.array(ratios))
    found = list(zip(values, values.values(), factors.tolist(), np.max(shares, axis=0).tolist(), strict=True))
    table(
        f"Fitted costs, at {nanoseconds:.2f} ns an operation",
        ["cost", "now", "factor", "largest share of a job"],
        found,
    )
    if write:
        changed = {
            name: now * factor
            for name, now, factor, share in found
            if share >= CLEAR_SHARE and max(factor, 1 / factor) > WORTH_CHANGING
        }
        rewrite({"NANOSECONDS": nanoseconds, **changed})


def rewrite(values: dict[str, float]) -> None:
    path = Path(costs.__file__)
    text = path.read_text()
    for name, value in values.items():
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {float(f'{value:.2g}')}", text)
    path.write_text(text)


if __name__ == "__main__":
    main(write="--write" in sys.argv[1:])
