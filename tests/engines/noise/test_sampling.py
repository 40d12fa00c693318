"""Each way to draw noisy shots, against brute force."""

import math

import numpy as np
import pytest
import stim
from scipy import stats

import cliff_sim
from cliff_sim._native import clifford
from cliff_sim.api.estimate import estimate
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.engines.noise.sampling import Sampling
from cliff_sim.engines.problem import Wanted
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Runtime
from tests import oracle
from tests.builder import Builder, random_unitary, unpacked
from tests.noisy import FEEDBACKS, add_random_noise, depolarizing, random_noisy
from tests.programs import flat, random_gate, stim_circuit

METHODS = ["frames", "table"]


def sampler(circuit, method, detectors=False, threads=2):
    """Gives rows of bits for a seed and a count."""
    noisy = NoisyProgram(*with_readout(circuit), Options(Runtime(threads=threads)))
    length = circuit._detectors.parities.size if detectors else circuit.num_outcome_bits
    sampling = Sampling(noisy, circuit._detectors.parities if detectors else length)
    plans = {"frames": sampling.on_frames, "tableaus": sampling.on_tableaus}
    stream = (plans[method](1) if method in plans else sampling.from_table(1, math.inf)).run()

    def draw(seed, count):
        return unpacked(b"".join(bytes(batch.packed) for batch in stream(seed, count)), count, length)

    return draw


def check(draw, want):
    oracle.assert_drawn_from(draw(1, oracle.shots_for(want)), want)


@pytest.mark.parametrize("trial", range(12))
@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_random_circuits(rng, feedback, trial):
    circuit = random_noisy(rng, feedback).circuit()
    outcomes, parities = oracle.distribution(circuit), oracle.parity_distribution(circuit)
    for method in ["frames", "tableaus"] + ["table"] * (feedback == "affine"):
        check(sampler(circuit, method), outcomes)
        check(sampler(circuit, method, detectors=True), parities)


def test_every_history_of_a_tableau_for_each_shot_is_possible(rng, kernel):
    qubits, bits = 9, 60
    builder, steps = Builder(qubits, bits), []
    for bit in range(bits):
        gates = [random_gate(rng, range(qubits)) for _ in range(6)]
        # A reset follows a measurement of its qubit, so that the history decides all that happens.
        qubit = rng.randrange(qubits)
        gates += [(Op.MEASURE, qubit, bit)] + [(Op.RESET, qubit, 0)] * (bit % 3 == 0)
        literal = rng.randrange(2 * bit) if bit % 2 else None
        steps.append((literal, gates))
        if literal is not None:
            builder.begin_if(literal)
        for gate in gates + [(Op.END_IF,)] * (literal is not None):
            builder.add(*gate)
    certain = 0
    for shot in sampler(builder.circuit(), "tableaus")(1, 700)[::50]:
        simulator = stim.TableauSimulator()
        for bit, (literal, gates) in enumerate(steps):
            if literal is not None and shot[literal // 2] == literal % 2:
                assert not shot[bit]
                continue
            simulator.do(stim_circuit(Program(qubits, flat(gates[:6]))))
            certain += simulator.peek_z(gates[6][1]) != 0
            simulator.postselect_z(gates[6][1], desired_value=bool(shot[bit]))
            simulator.do(stim_circuit(Program(qubits, flat(gates[7:]))))
    assert certain > 50


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_few_shots_at_a_time(rng, feedback):
    circuit = random_noisy(rng, feedback).circuit()
    want, draw = oracle.distribution(circuit), sampler(circuit, "frames")
    shots = np.vstack([draw(seed, 64) for seed in range(oracle.shots_for(want, 0.06) // 64 + 1)])
    oracle.assert_drawn_from(shots, want, 0.06)


@pytest.mark.parametrize("method", METHODS)
def test_the_readout_of_a_circuit_that_does_not_measure(rng, method):
    builder = random_unitary(rng, 3, 6, [])
    add_random_noise(builder, rng)
    circuit = builder.circuit(readout=0.1)
    check(sampler(circuit, method), oracle.distribution(circuit))


def flips(faults, qubits, repeats=1):
    """Each of so many qubits suffers the channel so many times, and is then measured."""
    builder = Builder(qubits, qubits)
    builder.add_noise(builder.channel(1, 0, faults), [*range(qubits)] * repeats, sites=qubits * repeats)
    for qubit in range(qubits):
        builder.add(Op.MEASURE, qubit, qubit)
    return builder.circuit()


def is_plausible(seen, trials, chance):
    return min(stats.binom.cdf(seen, trials, chance), stats.binom.sf(seen - 1, trials, chance)) > 1e-7


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("chance", [0.01, 0.3, 0.5, 0.75, 1])
def test_the_rate_of_a_fault_is_right_to_two_percent(method, chance):
    shots = int(2500 / chance)
    for faults, rate in [([(chance, [0])], chance), (depolarizing(1, chance), 2 * chance / 3)]:
        seen = int(sampler(flips(faults, 200), method)(3, shots).sum(dtype=np.int64))
        assert is_plausible(seen, 200 * shots, rate) and not is_plausible(seen, 200 * shots, 0.98 * rate)


@pytest.mark.parametrize("method", METHODS)
def test_a_chance_of_one_in_a_billion(method):
    circuit = flips(depolarizing(1, 1e-9), 1, repeats=1_500_000)
    shots, rate = 10**7, -math.expm1(-2e-3) / 2
    seen = int(sampler(circuit, method)(5, shots).sum())
    assert is_plausible(seen, shots, rate) and not is_plausible(seen, shots, 0.9 * rate)


@pytest.mark.parametrize("method", METHODS)
def test_the_gaps_between_faults_are_geometric_far_into_the_tail(method):
    chance, longest = 0.1, 100
    gaps = np.diff(np.flatnonzero(sampler(flips([(chance, [0])], 1), method)(7, 10**7))) - 1
    counts = np.bincount(gaps.clip(max=longest))

    def fit(chance):
        tails = (1 - chance) ** np.arange(longest + 1)
        return stats.chisquare(counts, len(gaps) * -np.diff(tails, append=0)).pvalue

    assert fit(chance) > 1e-6 > fit(1.02 * chance)


@pytest.mark.parametrize(
    "feedback, method", [("affine", "table"), *((feedback, "frames") for feedback in FEEDBACKS)]
)
def test_a_seed_gives_the_same_shots_on_any_threads_and_kernel(rng, feedback, method):
    circuit, before = random_noisy(rng, feedback, qubits=20, bits=700, size=300).circuit(), clifford.kernel()
    shots = 1100 if feedback == "clifford" else 20_000
    first = sampler(circuit, method, threads=1)(9, shots)
    assert not np.array_equal(first, sampler(circuit, method)(10, shots))
    try:
        for name in clifford.kernels():
            clifford.use_kernel(name)
            assert np.array_equal(first, sampler(circuit, method, threads=3)(9, shots))
    finally:
        clifford.use_kernel(before)


@pytest.mark.parametrize("trial", range(3))
@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_the_planner(rng, feedback, trial):
    circuit = random_noisy(rng, feedback).circuit()
    simulator = cliff_sim.Simulator(circuit)
    check(lambda seed, count: simulator.sample(count, seed=seed), oracle.distribution(circuit))
    check(
        lambda seed, count: simulator.detect(count, seed=seed, raw=True)[0],
        oracle.parity_distribution(circuit),
    )


def test_a_table_keeps_to_the_memory_limit_between_two_gates():
    circuit = cliff_sim.loads("REPEAT 20000 {\nPAULI_CHANNEL_1(1e-7, 1e-7, 0) 0\n}\nREPEAT 8000 {\nM 0\n}")
    noisy = NoisyProgram(*with_readout(circuit), Options(Runtime(max_memory="20M")))
    assert Sampling(noisy, 8000).from_table(1, math.inf) is None


def test_the_plan_does_not_depend_on_threads(rng):
    circuit = random_noisy(rng).circuit()
    noisy = (NoisyProgram(*with_readout(circuit), Options(Runtime(threads=threads))) for threads in (1, 64))
    one, many = (Sampling(each, 4).on_frames(10**6) for each in noisy)
    assert one[2:] == many[2:]


def test_idle_qubits_cost_nothing():
    text = "H 7\nCX 7 16000000\nX_ERROR(0.25) 16000000 99\nM 7 16000000\nDETECTOR rec[-1] rec[-2]"
    simulator = cliff_sim.Simulator(cliff_sim.loads(text), max_memory="100M")
    want = {"00": 0.375, "11": 0.375, "01": 0.125, "10": 0.125}
    check(lambda seed, count: simulator.sample(count, seed=seed), want)
    check(lambda seed, count: simulator.detect(count, seed=seed)[0], {"0": 0.75, "1": 0.25})
    assert simulator.probability("01") == 0.125


def surface_code(distance, chance):
    kinds = [
        "after_clifford_depolarization",
        "after_reset_flip_probability",
        "before_measure_flip_probability",
    ]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=distance, rounds=distance, **dict.fromkeys(kinds, chance)
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_large_code_has_the_rates_of_stims_error_model(method):
    """Its table is compiled in several stretches, and its shots are transposed in several strips."""
    code, shots = surface_code(17, 0.004), 4096
    unflipped = np.ones(code.num_detectors)  # the expectation of each detector, as 1 or -1
    for error in code.detector_error_model().flattened():
        if error.type == "error":
            detectors = [each.val for each in error.targets_copy() if each.is_relative_detector_id()]
            unflipped[detectors] *= 1 - 2 * error.args_copy()[0]
    seen = sampler(cliff_sim.from_stim(code), method, detectors=True)(1, shots)[:, :-1].sum(0, np.int64)

    def fits(rates):
        scores = (seen - shots * rates) / np.sqrt(shots * rates * (1 - rates))
        return abs(scores).max() < 6 and abs(scores.mean()) < 0.15

    assert fits((1 - unflipped) / 2) and not fits(1.02 * (1 - unflipped) / 2)


@pytest.mark.parametrize(
    "wanted, shots, method",
    [
        (Wanted.EVENTS, 10**7, "table of faults"),
        (Wanted.EVENTS, 100, "Pauli frames"),
        (Wanted.OUTCOME, 10**7, "Pauli frames"),
    ],
)
def test_the_table_is_for_many_shots_of_detectors(wanted, shots, method):
    source = cliff_sim.Simulator(cliff_sim.from_stim(surface_code(11, 0.001)))._source
    assert estimate(source, shots, wanted=wanted).method == method
