"""The one check that shots follow a distribution, and how many shots it needs.

A distribution maps each possible outcome, a string of bits, to its probability.
"""

import math

import numpy as np
from scipy import special

FALSE_ALARM = 1e-6  # the chance that one call rejects a true sampler, half of it for each of the two tests
MISS = 1e-3  # the chance that it accepts the least visible of the errors that `shots_for` allows for
_RARE = 20  # outcomes expected fewer times are pooled, since the G-test's χ² law does not hold for them


def shots_for(want, error=0.03):
    """How many shots reveal a sampler that goes wrong in the fraction `error` of its shots.

    Wrong shots can resemble right ones, so this allows for a total variation distance d of only half
    that fraction. By Pinsker's inequality the G statistic of n shots then has noncentrality 4nd² or more.
    """
    if len(want) == 1:
        return math.ceil(math.log(MISS) / math.log1p(-error / 2))
    freedom = len(want) - 1
    noncentrality = special.chndtrinc(special.chdtri(freedom, FALSE_ALARM / 2), freedom, MISS)
    return math.ceil(noncentrality / error**2)


def assert_drawn_from(shots, want, error=0.03):
    """Fail unless `shots`, strings or rows of bits, look like independent draws from `want`.

    Fewer shots than `shots_for(want, error)` fail too. A caller whose shots are slow states the larger
    `error` that it can afford to see.
    """
    needed = shots_for(want, error)
    assert len(shots) >= needed, f"too few shots: {needed} are needed to see an error of {error:.0%}"
    assert math.isclose(sum(want.values()), 1, abs_tol=1e-9), "the probabilities do not sum to 1"
    names = sorted(want, key=want.get)
    outcomes, chances = _rows(names), np.array([want[name] for name in names])
    counts = _counts(_rows(shots), outcomes)
    _binomial_tests(counts, chances, outcomes, names)
    _g_test(counts, chances)


def assert_independent_bits(shots, chance, error=0.03):
    """Fail unless each bit is 1 with this chance, and independent of its neighbours in the row.

    This is for rows too long to list their outcomes. Each row counts as a shot for every pair of bits in it.
    """
    want = {f"{a}{b}": abs(1 - a - chance) * abs(1 - b - chance) for a in (0, 1) for b in (0, 1)}
    assert_drawn_from(shots.reshape(-1, 2), want, error)


def _rows(shots):
    if isinstance(shots[0], str):
        return np.frombuffer("".join(shots).encode(), np.uint8).reshape(len(shots), len(shots[0])) - ord("0")
    return np.asarray(shots)


def _counts(shots, outcomes):
    """How often each row of `outcomes` is among the shots. Rows of any length are compared by a 64-bit hash."""
    assert shots.shape[1] == outcomes.shape[1], "the shots have the wrong length"
    weights = np.random.default_rng(0).integers(2**64, size=shots.shape[1], dtype=np.uint64)
    drawn, possible = (
        np.einsum("ij,j", rows, weights, dtype=np.uint64, casting="unsafe") for rows in (shots, outcomes)
    )
    ordered = np.sort(drawn)
    counts = ordered.searchsorted(possible, "right") - ordered.searchsorted(possible)
    if counts.sum() != len(shots):
        known = np.isin(drawn, possible, kind="sort")  # the other kind overflows in NumPy 2.0.0
        raise AssertionError(f"an impossible outcome: {shots[~known][0]}")
    return counts


def _binomial_tests(counts, chances, outcomes, names):
    """Exact two-sided tests of single events, which see a concentrated error among any number of outcomes.

    The outcomes come rarest first, so an excess among the first k of them is what uniform noise causes.
    """
    first, second = np.triu_indices(outcomes.shape[1], 1)
    parities = np.hstack([outcomes, outcomes[:, first] ^ outcomes[:, second]])
    seen, chance = (np.concatenate([each, each.cumsum(), each @ parities]) for each in (counts, chances))
    shots, chance = counts.sum(), chance.clip(0, 1)
    tails = np.minimum(special.bdtr(seen, shots, chance), special.bdtrc(seen - 1, shots, chance))
    worst = tails.argmin()
    if not 2 * len(tails) * tails[worst] > FALSE_ALARM / 2:
        events = [f"the outcome {name}" for name in names]
        events += [f"one of the {k + 1} rarest outcomes" for k in range(len(names))]
        events += [f"a 1 in bit {k}" for k in range(outcomes.shape[1])]
        events += [f"a difference of bits {j} and {k}" for j, k in zip(first, second, strict=True)]
        raise AssertionError(
            f"{events[worst]} came {seen[worst]} times, not about {shots * chance[worst]:.1f}"
        )


def _g_test(counts, chances):
    """The likelihood-ratio test, with Williams' correction. It sees an error spread over all outcomes."""
    shots = counts.sum()
    expected = shots * chances
    pooled = max((expected < _RARE).sum(), expected.cumsum().searchsorted(_RARE) + 1)
    counts, expected = (np.append(each[:pooled].sum(), each[pooled:]) for each in (counts, expected))
    if freedom := len(counts) - 1:
        correction = 1 + ((1 / expected).sum() - 1 / shots) / (6 * freedom)
        g = 2 * special.kl_div(counts, expected).sum() / correction
        assert special.chdtrc(freedom, g) > FALSE_ALARM / 2, f"G is {g:.0f} on {freedom} degrees of freedom"
