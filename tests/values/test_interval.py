import numpy as np
import pytest
from scipy import special, stats

from cliff_sim.values.interval import interval

ERRORS = [0, 1, 2, 3, 5, 10, 37, 100, 500, 998, 999, 1000, 1001, 10**4, 10**6]


@pytest.mark.parametrize("trials", [1, 2, 3, 4, 10, 75, 1000, 1999, 2001, 10**4, 10**6, 10**8])
def test_each_bound_leaves_a_binomial_tail_of_a_fortieth(trials):
    counts = {k for each in [*ERRORS, trials // 2] for k in (each, trials - each) if 0 <= k <= trials}
    for errors in counts:
        low, high = interval(errors, trials)
        assert (
            stats.binom.sf(errors - 1, trials, low) == pytest.approx(0.025, rel=1e-4) if errors else low == 0
        )
        assert (
            stats.binom.cdf(errors, trials, high) == pytest.approx(0.025, rel=1e-4)
            if errors < trials
            else high == 1
        )


@pytest.mark.parametrize("trials", [10**12, 10**15, 2**63 - 1])
def test_rare_errors_among_many_trials_have_poissons_bounds(trials):
    for errors in ERRORS[:-1]:
        low = special.gammaincinv(errors, 0.025) if errors else 0
        want = (low / trials, special.gammaincinv(errors + 1, 0.975) / trials)
        assert interval(errors, trials) == pytest.approx(want, rel=2e-7, abs=0), errors


@pytest.mark.parametrize("trials", [10**12, 10**18])
def test_frequent_errors_among_many_trials_have_normal_bounds(trials):
    low, high = interval(trials // 4, trials)
    margin = stats.norm.isf(0.025) * (3 / 16 / trials) ** 0.5
    assert (0.25 - low, high - 0.25) == pytest.approx((margin, margin), rel=1e-5, abs=0)


def test_every_proportion_is_covered():
    trials = 200
    low, high = np.array([interval(errors, trials) for errors in range(trials + 1)]).T
    chances = np.linspace(0, 1, 2001)[:, None]
    weights = stats.binom.pmf(np.arange(trials + 1), trials, chances)
    assert 0.95 <= (weights * ((low <= chances) & (chances <= high))).sum(axis=1).min() < 0.952


def test_no_trials_tell_nothing():
    assert interval(0, 0) == (0, 1)
