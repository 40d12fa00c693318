"""Exact probabilities and expectations under noise, against brute force and closed forms."""

import math
import warnings
from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
import pytest
import stim

from cliff_sim import CliffSimWarning, InputError, LimitError, Simulator, loads
from cliff_sim.circuit.ops import Op
from cliff_sim.engines.noise import density
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Runtime
from tests import oracle
from tests.builder import Builder, random_dynamic, random_unitary
from tests.noisy import (
    FEEDBACKS,
    UNTIL_SUCCESS,
    add_random_noise,
    depolarizing,
    ghz,
    random_noisy,
    repetition_code,
)

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}

pytestmark = pytest.mark.usefixtures(
    "without_tableau"
)  # which would take the small patterns from the trellis


def check_probabilities(rng, circuit):
    want, simulator, length = oracle.distribution(circuit), Simulator(circuit), circuit.num_outcome_bits
    whole = oracle.strings(length)
    for pattern in rng.sample(whole, min(len(whole), 16)) + [
        "".join(rng.choices("01x", k=length)) for _ in range(6)
    ]:
        matches = [
            p
            for string, p in want.items()
            if all(a in (b, "x") for a, b in zip(pattern, string, strict=True))
        ]
        assert simulator.probability(pattern) == pytest.approx(sum(matches), rel=1e-9, abs=1e-17), pattern


def check_expectations(circuit, rho):
    simulator = Simulator(circuit)
    for letters in product("IXYZ", repeat=circuit.num_qubits):
        want = np.trace(reduce(np.kron, map(PAULIS.get, letters)) @ rho).real
        assert simulator.expectation("".join(letters)) == pytest.approx(want, abs=1e-12), letters


def noisy_unitary(rng, qubits, extras=()):
    builder = random_unitary(rng, qubits, 4, extras)
    for _ in range(5):
        add_random_noise(builder, rng)
        for _ in range(qubits):
            builder.random_gate(rng, "clifford")
    return builder


@pytest.mark.parametrize("trial", range(8))
@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_probabilities_of_random_circuits(rng, feedback, trial):
    check_probabilities(rng, random_noisy(rng, feedback).circuit())


@pytest.mark.parametrize("extras", [(), ("t", "angle", "toffoli")])
@pytest.mark.parametrize("readout", [0, 0.1, 1])
def test_a_circuit_that_does_not_measure(rng, extras, readout):
    circuit = noisy_unitary(rng, 3, extras).circuit(readout=readout)
    check_probabilities(rng, circuit)
    check_expectations(circuit, oracle.density_matrix(circuit))


@pytest.mark.parametrize("trial", range(6))
@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_expectations_of_random_circuits(rng, feedback, trial):
    builder = random_noisy(rng, feedback, qubits=2)
    for qubit in range(2):  # so that no earlier measurement is final
        builder.add(Op.H, qubit)
    add_random_noise(builder, rng)
    rho = oracle.density_matrix(builder.circuit())
    for qubit in range(2):
        builder.add(Op.MEASURE, qubit, qubit)
    add_random_noise(builder, rng)
    check_expectations(builder.circuit(), rho)


def test_a_dynamic_circuit_that_is_not_clifford(rng):
    builder = random_dynamic(rng, qubits=3, size=25)
    add_random_noise(builder, rng)
    builder.add(Op.MEASURE, 0, 0)
    check_probabilities(rng, builder.circuit())


def test_noise_counts_until_the_final_measurement_of_its_own_qubit():
    builder = Builder(2, 2)
    both = builder.channel(2, 0, [(0.125, [0, 2])])
    builder.add_noise(both, [0, 1])
    builder.add(Op.MEASURE, 0, 0)
    builder.add_noise(both, [0, 1])
    builder.add(Op.MEASURE, 1, 1)
    builder.add_noise(both, [0, 1])
    assert list(map(Simulator(builder.circuit()).expectation, ["ZI", "IZ", "ZZ"])) == [0.75, 0.75**2, 0.75]


def test_a_measurement_is_not_final_before_noise_and_another():
    rounds = Simulator(loads("H 1\nREPEAT 10 {\nX_ERROR(0.1) 0 1\nM 0 1\n}"))
    assert rounds.expectation("ZI") == pytest.approx(0.8**10) and rounds.expectation("IX") == 0
    assert Simulator(loads("H 0\nM(0.1) 0 0\nZ_ERROR(0.1) 0")).expectation("X") == 1


def test_a_bit_that_only_noise_writes_is_no_constant():
    builder = Builder(1, 1)
    builder.add_noise(builder.channel(1, 1, [(0.25, [0, 2])]), [0])
    builder.begin_if(0)
    builder.add(Op.X, 0)
    builder.add(Op.END_IF)
    assert Simulator(builder.circuit()).expectation("Z") == 1


@pytest.mark.parametrize("clifford", [True, False])
@pytest.mark.parametrize("p", [1e-9, 1e-30, 1e-200])
def test_rare_patterns_keep_their_digits(p, clifford):
    builder = Builder(4)
    for qubit in range(3):
        builder.add(Op.H, qubit)
        builder.add_noise(builder.channel(1, 0, depolarizing(1, 1.5 * p)), [qubit])
        builder.add(Op.H, qubit)
    if not clifford:
        builder.phase(0.25, 3)
    simulator = Simulator(builder.circuit())
    assert simulator.log2_probability("1110") == pytest.approx(3 * math.log2(p), abs=1e-10)
    assert simulator.log2_probability("1xx1") == -math.inf


def survivor(rounds, chance, turned=False):
    """A qubit stays 1 only if no round has a fault. If `turned`, it is held in the X basis."""
    turn = "h t;" * turned
    return loads(
        f"""qubit a; qubit t; bit c; x t; {turn}
        for int i in [1:{rounds}] {{
            #pragma braket noise bit_flip({chance}) a
            bit m = measure a; reset a; if (m) {{ reset t; {turn} }}
        }}
        {turn}
        #pragma braket noise bit_flip(1e-30) t
        c = measure t;""",
        noise="pragmas",
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rounds, chance", [(50, 0.2), (20, 0.8), (150, 0.2), (1000, 0.01), (400, 0.2)])
def test_a_history_that_dwindles_within_a_density_matrix(rounds, chance):
    simulator = Simulator(survivor(rounds, chance))
    assert simulator.probability("1") == pytest.approx((1 - chance) ** rounds + 1e-30, rel=1e-11, abs=0)


def test_what_rounding_may_hide_gets_a_warning():
    with warnings.catch_warnings(action="error"):
        assert Simulator(survivor(50, 0.2, True)).probability("1") == pytest.approx(0.8**50, rel=1e-9)
    with pytest.warns(CliffSimWarning, match="may have changed a probability of 2e-10"):
        assert Simulator(survivor(100, 0.2, True)).probability("1") == pytest.approx(0.8**100, abs=1e-15)
    with pytest.warns(CliffSimWarning, match="cannot tell a probability below .*e-15 from 0"):
        assert Simulator(survivor(200, 0.2, True)).probability("1") == 0


def test_a_rare_given_pattern_of_such_a_circuit_is_possible():
    assert Simulator(survivor(45, 0.2)).sample(1, seed=1, given="1").tolist() == [[1]]


def test_chances_that_add_up_to_one_leave_nothing():
    builder = Builder(2)
    builder.add_noise(builder.channel(2, 0, [(0.1, [0]), (0.2, [2]), (0.7, [0, 2])]), [0, 1])
    assert Simulator(builder.circuit()).probability("00") == 0


def test_the_whole_outcome_of_a_long_chain(rng):
    n, p, flip = 5000, Fraction(1, 64), Fraction(1, 32)
    string = "".join(rng.choices("01", [30, 1], k=n))
    # Each gate's noise flips neither, one or both of the reported qubit and of all that follow.
    weights, scale = np.array([0.5, 0.5]), 0.0
    for digit in map(int, string[:-1]):
        after = np.zeros(2)
        for old, own, rest in product((0, 1), repeat=3):
            fault = 4 * p / 15 if own or rest else 1 - 12 * p / 15
            after[old ^ rest] += weights[old] * float(fault * (flip if old ^ own ^ digit else 1 - flip))
        weights, scale = after / after.sum(), scale + math.log2(after.sum())
    last = weights @ [float(flip if old ^ int(string[-1]) else 1 - flip) for old in (0, 1)]
    simulator = Simulator(ghz(n, float(p)).circuit(readout=float(flip)), max_cost=1e7)
    assert simulator.log2_probability(string) == pytest.approx(scale + math.log2(last), abs=1e-8)
    assert simulator.expectation("X" * n) == pytest.approx(float(1 - 16 * p / 15) ** (n - 1), rel=1e-11)


def test_a_history_that_is_far_behind_can_catch_up():
    """Halfway, the chances of the two values of the chain differ by more than a double's range."""
    simulator = Simulator(ghz(1000, 0).circuit(readout=0.001))
    want = 500 * math.log2(0.001 * 0.999)
    assert simulator.log2_probability("0" * 500 + "1" * 500) == pytest.approx(want, abs=1e-9)


def test_a_record_of_a_repetition_code(rng):
    check_probabilities(rng, repetition_code(2, 3, 0.05).circuit())
    for distance, rounds in [(3, 300), (200, 2)]:
        circuit = repetition_code(distance, rounds, 0.01).circuit()
        simulator = Simulator(circuit, max_cost=1e8)
        shot = dict(enumerate(simulator.sample(seed=1)[0]))
        del shot[7]
        both = [simulator.log2_probability({**shot, 7: value}) for value in (0, 1)]
        assert np.logaddexp2(*both) == pytest.approx(simulator.log2_probability(shot), abs=1e-9)


def test_a_wide_record_in_stims_order_has_a_narrow_trellis():
    text = str(
        stim.Circuit.generated(
            "repetition_code:memory", distance=200, rounds=3, after_clifford_depolarization=0.01
        )
    )
    assert 0 < Simulator(loads(text), max_cost=1e7).probability("0" * 797) < 1


def test_a_loop_on_a_measurement():
    circuit = loads(UNTIL_SUCCESS, noise=0.01, max_rounds=120)
    simulator, keep = Simulator(circuit), 1 - 0.02
    # In the last round, the faults that count are in the reset of b, in the CX, and in the two reports.
    odd = (1 - keep**3 * (1 - 0.16 / 15)) / 2
    assert simulator.probability("01") == pytest.approx(odd, rel=1e-12)
    assert simulator.expectation("IZ") == pytest.approx(keep**2 * (1 - 0.16 / 15), rel=1e-12)
    assert simulator.probability("1x") == 0
    with pytest.raises(LimitError, match=r"probability 0\.0625, a while loop"):
        Simulator(loads(UNTIL_SUCCESS, noise=0.01, max_rounds=3)).probability("01")


def test_many_bits_of_a_random_state(rng):
    """Nearly all are coins, and the parities are too dense for the sparse search."""
    builder = random_unitary(rng, 300, 20_000, ())
    noiseless = Simulator(builder.circuit())
    shot = dict(enumerate(noiseless.sample(seed=1)[0]))
    builder.add_noise(builder.channel(1, 0, [(0.25, [0])]), [0])
    want = 0.75 * noiseless.probability(shot) + 0.25 * noiseless.probability({**shot, 0: 1 - shot[0]})
    assert Simulator(builder.circuit()).probability(shot) == pytest.approx(want, rel=1e-12, abs=0)


def test_refusals_give_the_cost_and_the_reason():
    circuit = repetition_code(60, 60, 0.01).circuit()
    with pytest.raises(LimitError, match=r"estimated cost is .* parities open at once"):
        Simulator(circuit).probability("0" * circuit.num_clbits)
    circuit = repetition_code(20, 20, 0.01).circuit()
    with pytest.raises(LimitError, match="max-memory"):
        Simulator(circuit, max_memory="2M").probability("0" * circuit.num_clbits)
    builder = ghz(20, 0.01)
    for qubit in range(20):
        builder.phase(0.25, qubit)
    with pytest.raises(LimitError, match=r"not Clifford.* 20 qubits"):
        Simulator(builder.circuit()).expectation("X" * 20)
    with pytest.raises(InputError, match="noise"):
        Simulator(builder.circuit()).amplitude("0" * 20)


@pytest.mark.parametrize("trial", range(10))
def test_density_matrices_agree_with_the_trellis_or_warn(rng, trial):
    builder = random_noisy(rng, size=40)
    rarity = rng.choice([1e-3, 1e-7, 1e-20])
    for k in range(len(builder.noise.chances)):
        builder.noise.chances[k] *= rng.choice([1, rarity, rarity])
    circuit = builder.circuit()
    for string in oracle.strings(4):
        want, pattern = Simulator(circuit).probability(string), dict(enumerate(map(int, string)))
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = float(density.probability(circuit, pattern, "", Options(Runtime())).run())
        assert found == pytest.approx(want, rel=1e-6, abs=1e-14 * len(caught))
        assert not caught or want < 1e-8
