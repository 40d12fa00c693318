"""`Simulator.rate`, against exact values and Stim."""

import math
import pickle
import warnings

import numpy as np
import pytest
import stim

import cliff_sim
from cliff_sim import InputError, Rate, Simulator
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.planner import Planner
from cliff_sim.api.rate.job import RateJob
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import then
from cliff_sim.support.runtime import Observer, Runtime
from cliff_sim.values.shots import Shots

# Faults a, b, c and d have the chances 0.1, 0.2, 0.3 and 0.05. The detectors are a + b, b and c, and the observables
# a and d. The X makes parities of 1 that are no events.
COINS = """
X 0
X_ERROR(0.1) 0
X_ERROR(0.2) 1
X_ERROR(0.3) 2
X_ERROR(0.05) 3
M 0 1 2 3
DETECTOR rec[-4] rec[-3]
DETECTOR rec[-3]
DETECTOR rec[-2]
OBSERVABLE_INCLUDE(0) rec[-4]
OBSERVABLE_INCLUDE(1) rec[-1]
"""
SIGMAS = 5


def simulator(text=COINS, **options):
    return Simulator(cliff_sim.loads(text), **options)


def agrees(count, trials, chance, other_trials=math.inf):
    """`other_trials` is the size of the sample that gave the chance, if it is not exact."""
    return abs(count / trials - chance) <= SIGMAS * math.sqrt(
        chance * (1 - chance) * (1 / trials + 1 / other_trials)
    )


@pytest.mark.parametrize(
    "postselect, kept, wrong",
    [
        (None, 1, 1 - 0.9 * 0.95),
        ([], 1, 1 - 0.9 * 0.95),
        ("all", 0.9 * 0.8 * 0.7, 0.05),
        ("0", 0.74, 1 - 0.72 / 0.74 * 0.95),
        (" 1 - 2, 1", 0.8 * 0.7, 1 - 0.9 * 0.95),
        (np.array([2, 0]), 0.74 * 0.7, 1 - 0.72 / 0.74 * 0.95),
        (range(2), 0.72, 0.05),
    ],
)
def test_exact_rates(postselect, kept, wrong):
    got = simulator().rate(20_000_003, postselect=postselect, seed=1)
    survivors = got.shots - got.discards
    assert got.shots == 20_000_003 and got.low < got.rate == got.errors / survivors < got.high
    assert agrees(survivors, got.shots, kept) and not agrees(survivors, got.shots, 0.997 * kept)
    assert agrees(got.errors, survivors, wrong) and not agrees(got.errors, survivors, 1.015 * wrong)


@pytest.mark.parametrize(
    "rounds, chosen", [(2, range(0, 16, 2)), (12, [0, 5, 63, 64, 95]), (30, range(170, 200))]
)
def test_a_surface_code_agrees_with_stim(rounds, chosen):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=rounds, after_clifford_depolarization=0.01
    )
    shots = 400_000
    sampler = circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
    mask = np.packbits(np.isin(np.arange(circuit.num_detectors), chosen), bitorder="little")
    kept = ~(events & mask).any(axis=1)
    got = Simulator(cliff_sim.from_stim(circuit)).rate(10**6, postselect=iter(chosen), seed=1)
    for count, trials, theirs in [
        (got.discards, got.shots, ~kept),
        (got.errors, got.shots - got.discards, flips[kept]),
    ]:
        assert agrees(count, trials, theirs.mean(), len(theirs))
        assert not agrees(count, trials, 1.15 * theirs.mean(), len(theirs))


def test_chunks_are_independent():
    """If they shared shots, the counts would scatter more than the interval says."""
    coins, jobs = simulator(), 400
    errors = np.array([coins.rate(1000, seed=seed).errors for seed in range(jobs)])
    spread = errors.var() / (1000 * 0.145 * 0.855)
    assert abs(spread - 1) < SIGMAS * math.sqrt(2 / jobs) < abs(2 * spread - 1)


@pytest.mark.parametrize("max_errors", [None, 30_000])
def test_a_seed_fixes_the_counts(max_errors):
    ask = {"postselect": "all", "max_errors": max_errors}
    used = simulator(threads=1)
    others = {used.rate(3_000_000, seed=seed, **ask) for seed in (8, None, None)} | {used.rate(5, seed=7)}
    got = {each.rate(3_000_000, seed=7, **ask) for each in (used, simulator(threads=2), simulator(threads=5))}
    assert len(got) == 1 and len(others | got) >= 4


@pytest.mark.parametrize("most", [1, 10, 1000, 100_000])
def test_max_errors_stops_soon(most):
    got = simulator().rate(10**15, max_errors=most, seed=1)
    assert most <= got.errors <= 1.3 * most + 20


def test_max_errors_that_are_not_reached_change_nothing():
    assert simulator().rate(10**5, max_errors=10**5, seed=1) == simulator().rate(10**5, seed=1)


def test_no_errors_and_no_kept_shots():
    text = "X_ERROR(1) 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert simulator(text).rate(1000) == (1000, 0, 0, 0, 0, pytest.approx(1 - 0.025**0.001))
    assert simulator(text).rate(1000, postselect="all") == (1000, 1000, 0, None, 0, 1)
    assert simulator(text).rate(0) == (0, 0, 0, None, 0, 1)


def test_the_result_is_a_plain_value():
    got = simulator().rate(np.int64(100), seed=1)
    assert isinstance(got, Rate) and pickle.loads(pickle.dumps(got)) == got
    assert list(got._asdict()) == ["shots", "discards", "errors", "rate", "low", "high"]
    assert list(map(type, got)) == [int] * 3 + [float] * 3


def test_a_sampler_may_leave_out_discarded_shots(monkeypatch):
    want, plans, dropped = simulator().rate(10**5, postselect=[0, 2], seed=1), Planner.sampler_plans, []

    def dropping(planner, given, shots):
        (mask,) = planner.problem.postselected

        def stream(sampler, seed, count):
            for number, rows in sampler(seed, count):
                kept = bytearray(row for row in rows if not row & mask)
                dropped.append(number - len(kept))
                yield Shots(len(kept), memoryview(kept))

        *_, plan = plans(planner, given, shots)
        yield then(plan, lambda sampler: lambda seed, count: stream(sampler, seed, count))

    monkeypatch.setattr(Planner, "sampler_plans", dropping)
    assert simulator().rate(10**5, postselect=[0, 2], seed=1) == want and sum(dropped) == want.discards


def test_progress_is_that_of_the_whole_job_and_an_interrupt_leaves_whole_chunks():
    fractions, watched = [], []

    class Interrupter(Observer):
        def advanced(self, stage, fraction):
            if stage == "sample":
                fractions.append(fraction)
                if fractions.count(fraction) == 3 and fraction > 0.5:  # within a chunk
                    raise KeyboardInterrupt

    def job(observer):
        return RateJob(
            CircuitSource(cliff_sim.loads(COINS), Options(Runtime(threads=1, observer=observer))),
            10**7,
            "all",
            1,
        )

    job(None).run(watched.append)
    stopped = job(Interrupter())
    with pytest.raises(KeyboardInterrupt):
        stopped.run()
    assert fractions == sorted(fractions) and stopped.counts.shots / 10**7 == fractions[-1]
    assert stopped.counts in watched[:-1]


@pytest.mark.parametrize(
    "ask, message",
    [
        ({"postselect": "3"}, "detector 3: the circuit has 3,"),
        ({"postselect": "1-999999999999"}, "detector 999999999999"),
        ({"postselect": [-1]}, "detector -1"),
        ({"postselect": range(10**15)}, "detector 3"),
        ({"postselect": "2-1"}, "write 1-2"),
        *[({"postselect": text}, "such as 0,5,7-12") for text in ("", "0,", "-1", "D0", "0 1", "1-", "١")],
        ({"max_errors": 0}, "at least 1"),
        ({"seed": -1}, "seed"),
        ({"shots": -1}, "shots"),
    ],
)
def test_bad_values(ask, message):
    with pytest.raises(InputError, match=message):
        simulator().rate(**{"shots": 10} | ask)


@pytest.mark.parametrize(
    "postselect",
    [
        1,
        True,
        b"\1",
        [0.0],
        ["0"],
        [True, False],
        np.ones(3, bool),
        np.array([3], np.uint8),
        np.eye(2, dtype=int),
    ],
)
def test_what_is_not_a_list_of_indices(postselect):
    with pytest.raises(TypeError):
        simulator().rate(10, postselect=postselect)


def test_a_mask_of_zeros_and_ones_does_not_pass_for_indices():
    with pytest.raises(InputError, match="not a mask; detector 1 is listed twice"):
        simulator().rate(10, postselect=[1, 0, 1])


def test_shots_may_be_a_whole_float():
    assert simulator().rate(1e3, seed=1) == simulator().rate(1000, seed=1)
    assert len(simulator().sample(1e3)) == len(simulator().detect(1e3)[0]) == 1000
    with pytest.raises(TypeError):
        simulator().rate(2.5)


def test_circuits_that_lack_something():
    for text in ("M 0\nDETECTOR rec[-1]", "qubit q; bit c = 1; while (c) { h q; c = measure q; }"):
        with pytest.raises(InputError, match="no observables"):
            simulator(text).rate(10)
    for postselect in ("all", [0]):
        with pytest.raises(InputError, match="no detectors"):
            simulator("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]").rate(10, postselect=postselect)


def test_pauli_targets_warn_only_where_they_can_mislead():
    """Between the T gates an X is half a Z, so a quarter of the shots fail the measured check."""
    start = "RX 0\nT 0\nX_ERROR(0.5) 0\nT_DAG 0\n"
    probed = simulator(f"{start}OBSERVABLE_INCLUDE(0) X0")
    for query in (probed.rate, probed.detect):
        with pytest.warns(cliff_sim.CliffSimWarning, match="Pauli targets.*MPP"):
            query(10, seed=1)
    with warnings.catch_warnings(action="error"):
        probed.sample(seed=1)
        measured = simulator(f"{start}MPP X0\nOBSERVABLE_INCLUDE(0) rec[-1]").rate(10**5, seed=1)
        clifford = simulator(f"{start.replace('T', 'S')}OBSERVABLE_INCLUDE(0) X0").rate(10**5, seed=1)
    assert (measured.rate, clifford.rate) == pytest.approx((0.25, 0.5), abs=0.01)
