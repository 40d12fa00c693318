"""The samplers against exact values, and against sinter's own."""

import importlib
import pickle
import sys
from functools import partial

import numpy as np
import pytest
import sinter
import stim
from scipy.stats import binomtest

from cliff_sim import InputError
from cliff_sim.sinter import Sampler, samplers
from tests.decoding import MAGIC_VOTE, VOTE, Rule, assert_counts, cautious_vote, surface_code
from tests.distributions import FALSE_ALARM

# A second observable, which no detector sees.
TWO_OBSERVABLES = f"{VOTE}X_ERROR(0.25) 3\nM 3\nOBSERVABLE_INCLUDE(1) rec[-1]"


def compiled(decoder, text=VOTE, **task):
    sampler = pickle.loads(pickle.dumps(Sampler(decoder)))
    return sampler.compiled_sampler_for_task(sinter.Task(circuit=stim.Circuit(text), **task))


def calls(sampler, shots):
    """As a worker makes them."""
    while shots:
        stats = sampler.sample(shots)
        assert 1 <= stats.shots <= shots and stats.seconds >= 0
        shots -= stats.shots
        yield stats


def total(sampler, shots):
    return sum(calls(sampler, shots), sinter.AnonTaskStats())


@pytest.mark.parametrize(
    "decoder, text, task, discards, errors",
    [
        ("pymatching", VOTE, {}, 0, 0.104),
        ("pymatching", MAGIC_VOTE, {}, 0, 0.104),
        ("vacuous", MAGIC_VOTE, {}, 0, 0.2),
        ("perfectionist", MAGIC_VOTE, {}, 0.48, 0.008),
        (Rule(cautious_vote), VOTE, {}, 0.16, 0.072),
        ("pymatching", VOTE, {"postselection_mask": np.uint8([1])}, 0.32, 0.04),
        (
            "vacuous",
            VOTE,
            {"postselection_mask": np.uint8([0b11111101])},
            0.32,
            0.04,
        ),  # the padding is ignored
        ("pymatching", TWO_OBSERVABLES, {"postselected_observables_mask": np.uint8([1])}, 0.104, 0.896 / 4),
        ("vacuous", TWO_OBSERVABLES, {"postselected_observables_mask": np.uint8([2])}, 0.25, 0.15),
        (
            "pymatching",
            VOTE,
            {"detector_error_model": stim.DetectorErrorModel("error(0.1) D0\nerror(0.1) D1\nerror(0.1) L0")},
            0,
            0.2,
        ),
        ("pymatching", VOTE.replace("OBS", "#"), {"postselection_mask": np.uint8([3])}, 0.48, 0),
        ("pymatching", "M 0", {}, 0, 0),
    ],
)
def test_exact_rates(decoder, text, task, discards, errors):
    assert_counts(partial(total, compiled(decoder, text, **task)), discards, errors)


def test_calls_grow_past_sinters_cap_but_not_past_a_share_of_the_shots_so_far():
    sampler = compiled("vacuous")
    sizes = np.array([stats.shots for stats in calls(sampler, 10**6)])
    assert sampler.handles_throttling() and sizes[0] == 1 and sizes.max() > 1024
    assert (sizes[1:] <= np.maximum(sizes.cumsum()[:-1] // 4, 64)).all()
    capped = compiled("vacuous", collection_options=sinter.CollectionOptions(max_batch_size=100))
    assert max(stats.shots for stats in calls(capped, 5000)) == 100


def test_no_two_calls_or_workers_share_shots():
    text, seen = "X_ERROR(0.5) 0\nMR 0\nDETECTOR rec[-1]\n" * 100, []
    decoder = Rule(lambda events: seen.extend(map(bytes, events)) or events[:, :0])
    for _ in range(2):
        total(Sampler(decoder).compiled_sampler_for_task(sinter.Task(circuit=stim.Circuit(text))), 500)
    assert len(set(seen)) == 1000


def test_names():
    assert set(samplers()) == {f"cliffsim-{name}" for name in sinter.BUILT_IN_SAMPLERS}
    assert all(isinstance(each, sinter.Sampler) for each in samplers().values())
    with pytest.raises(InputError, match="unknown decoder"):
        Sampler("cliffsim-pymatching")


def test_a_missing_sinter_names_the_extra(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("cliff_sim.sinter")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "sinter", None)
    with pytest.raises(ImportError, match=r"cliff-sim\[qec\]"):
        importlib.import_module("cliff_sim.sinter")


def test_collect_agrees_with_stim():
    task = sinter.Task(circuit=surface_code(3, 0.02), postselection_mask=np.uint8([0, 2, 0]))
    ours, theirs = sinter.collect(
        num_workers=1,
        tasks=[task],
        decoders=["cliffsim-pymatching", "pymatching"],
        custom_decoders=samplers(),
        max_shots=200_001,
    )
    assert ours.shots == theirs.shots == 200_001
    for a, b in [(ours.errors, theirs.errors), (ours.discards, theirs.discards)]:
        wrong = round(1.15 * a)
        assert binomtest(a, a + b).pvalue > FALSE_ALARM > binomtest(wrong, wrong + b).pvalue
