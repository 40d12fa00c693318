"""Noisy shots with given bits."""

import numpy as np
import pytest

from cliff_sim import ImpossibleError, LimitError, Simulator, loads
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.builder import Builder, random_unitary
from tests.noisy import FEEDBACKS, UNTIL_SUCCESS, depolarizing, ghz, random_noisy, repetition_code


def conditioned(want, given):
    kept = {string: p for string, p in want.items() if all(int(string[k]) == v for k, v in given.items())}
    return {string: p / sum(kept.values()) for string, p in kept.items()}


@pytest.mark.parametrize("trial", range(5))
@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_random_circuits(rng, feedback, trial):
    circuit = random_noisy(rng, feedback).circuit()
    outcomes = oracle.distribution(circuit)
    (string,) = rng.choices(list(outcomes), outcomes.values())
    given = {bit: int(string[bit]) for bit in rng.sample(range(4), 2)}
    want = conditioned(outcomes, given)
    oracle.assert_drawn_from(Simulator(circuit).sample(oracle.shots_for(want), seed=1, given=given), want)


def test_coins_and_faults_together():
    circuit, given = ghz(4, 0.1).circuit(readout=0.05), {0: 1, 3: 0}
    want = conditioned(oracle.distribution(circuit), given)
    one, two = (
        Simulator(circuit, threads=threads).sample(oracle.shots_for(want), seed=1, given=given)
        for threads in (1, 2)
    )
    oracle.assert_drawn_from(one, want)
    assert (one == two).all()


def test_bits_that_only_fix_coins_need_no_rejection(rng):
    builder = random_unitary(rng, 150, 6000, ())
    builder.add_noise(builder.channel(1, 0, depolarizing(1, 0.01)), range(150), sites=150)
    values = rng.choices((0, 1), k=100)
    shots = Simulator(builder.circuit(), max_cost=1).sample(100, seed=1, given=dict(enumerate(values)))
    assert (shots[:, :100] == values).all() and len(np.unique(shots, axis=0)) == 100


def test_a_loop_on_a_measurement():
    simulator = Simulator(loads(UNTIL_SUCCESS, noise=0.05, max_rounds=100))
    want = {string: simulator.probability(string) for string in ("00", "01")}
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(want), seed=1), want)
    assert simulator.sample(50, seed=1, given="x1").tolist() == [[0, 1]] * 50
    with pytest.raises(ImpossibleError):
        simulator.sample(given="1x")
    with pytest.raises(LimitError, match="in one of the shots"):
        Simulator(loads(UNTIL_SUCCESS, noise=0.05, max_rounds=2)).sample(100, seed=1, given="0x")


def rare(chance, affine):
    """Bit 0 is 1 with this chance, and bit 1 never is."""
    builder = Builder(2, 2)
    builder.add_noise(builder.channel(1, 0, [(chance, [0])]), [0])
    builder.add(Op.MEASURE, 0, 0)
    if not affine:
        builder.begin_if(0)
        builder.add(Op.H, 0)
        builder.add(Op.END_IF)
    builder.add(Op.MEASURE, 1, 1)
    return Simulator(builder.circuit())


@pytest.mark.parametrize("affine", [True, False])
def test_rare_bits_are_drawn_or_refused_but_not_called_impossible(affine):
    assert rare(1e-6, affine).sample(2, seed=1, given="1x").tolist() == [[1, 0]] * 2
    with pytest.raises(LimitError, match=r"estimated cost .* one shot in 1e\+30"):
        rare(1e-30, affine).sample(given="1x")
    with pytest.raises(ImpossibleError):
        rare(1e-30, affine).sample(given="11")


def test_a_pattern_that_neither_trials_nor_the_trellis_reach(rng, monkeypatch):
    monkeypatch.setattr("cliff_sim.engines.noise.given._LONG_PILOT", 1e7)
    circuit = repetition_code(50, 50, 0.01).circuit()
    with pytest.raises(LimitError, match=r"none of .* trial shots .* would cost"):
        Simulator(circuit).sample(given="".join(rng.choices("01", k=circuit.num_clbits)))
