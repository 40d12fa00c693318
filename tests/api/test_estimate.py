"""When the figure of `info` is only a bound. How near it comes is measured by `benchmarks/costs.py`."""

import json

import pytest

from cliff_sim import Simulator, loads
from cliff_sim.api import estimate as estimating
from cliff_sim.api.estimate import estimate
from tests import families


def estimate_of(source, shots=10_000, **options):
    return estimate(Simulator(loads(source), **options)._source, shots)


@pytest.mark.parametrize(
    "source",
    [
        families.doped(100, 0),
        families.doped(60, 10),
        families.rotations(12, 10, False),
        families.corrections(60, 2),
        families.corrections(60, 50, random_syndromes=False),
    ],
    ids=["Clifford", "table", "dense", "few branches", "certain decisions"],
)
def test_a_cost_that_is_known_is_no_bound(source):
    assert estimate_of(source).bound is None


def test_branches_that_no_pilot_exhausts_give_an_upper_bound(cli):
    source = families.corrections(60, 40)
    one, many = (estimate_of(source, shots, decomposition="time") for shots in (10**4, 10**6))
    assert one.bound == many.bound == "upper" and many.seconds > 10 * one.seconds
    by_ldl = ("info", "-", "--decomposition", "time")
    assert json.loads(cli(*by_ldl, "--format", "json", stdin=source).text)["bound"] == "upper"
    assert "at most" in cli(*by_ldl, stdin=source).text


def test_each_shot_of_an_mps_counts():
    source = families.rotations(30, 10, True)
    few, many = (estimate_of(source, shots, method="chain", threads=1).seconds for shots in (1, 10**9))
    assert many - few > 10**9 * 30 * 16**2 / 1e9  # at least an operation for each entry of its tensors


def test_planning_that_is_cut_short_gives_a_bound(monkeypatch):
    monkeypatch.setattr(estimating, "PLANNING_SECONDS", -1)
    assert estimate_of(families.arithmetic(40, 4, 200)).bound is not None
    assert estimate_of(families.doped(100, 0)).bound is None
