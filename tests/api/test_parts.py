"""Queries on dynamic circuits, through the Simulator."""

import math

import numpy as np
import pytest

from cliff_sim import ImpossibleError, LimitError, Simulator, loads
from cliff_sim._native import clifford
from cliff_sim.api import parts
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from cliff_sim.engines import GENERAL_METHODS
from tests import dynamic, oracle
from tests.builder import Builder
from tests.distributions import assert_independent_bits

# Clifford circuits, then others by each method.
every_method = pytest.mark.parametrize("method", [None, *GENERAL_METHODS])
clifford_and_not = pytest.mark.parametrize("extra", ["", "qubit idle; t idle;"], ids=["clifford", "magic"])


def check_expectations(rng, method):
    """Each qubit gets a last gate, so that the final measurements are just those added after it."""
    program = dynamic.random_circuit(rng, clifford=method is None)._program
    qubits = range(program.qubits)
    prepared = dynamic.followed_by(program, [(rng.choice([Op.H, Op.X, Op.SX]), qubit, 0) for qubit in qubits])
    finals = [(Op.MEASURE, rng.choice(qubits), rng.randrange(program.bits)) for _ in range(rng.randrange(4))]
    circuit = Circuit(dynamic.followed_by(prepared, finals), num_clbits=program.bits, measures=True)
    simulator, state = Simulator(circuit, method=method or "auto"), dynamic.mixed_state(prepared)
    for _ in range(5):
        pauli = "".join(rng.choices("IIXYZ", k=program.qubits))
        got, want = simulator.expectation(pauli), dynamic.expectation(state, pauli)
        assert got == pytest.approx(want, abs=1e-11) and (got == 0 or abs(want) > 1e-14)


def check_outcomes(rng, method):
    circuit = dynamic.random_circuit(rng, clifford=method is None)
    simulator, want = Simulator(circuit, method=method or "auto"), oracle.distribution(circuit)
    for _ in range(4):
        pattern = dynamic.random_pattern(rng, circuit.num_outcome_bits)
        got, chance = simulator.probability(pattern), dynamic.marginal(want, pattern)
        assert got == pytest.approx(chance, abs=1e-11) and (got == 0) == (chance == 0)
    if not chance:
        with pytest.raises(ImpossibleError):
            simulator.sample(given=pattern)
        return
    kept = {bits: p / chance for bits, p in want.items() if dynamic.marginal({bits: 1}, pattern)}
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(kept), seed=1, given=pattern), kept)


@every_method
@pytest.mark.parametrize("check", [check_expectations, check_outcomes])
def test_random_circuits(rng, method, check):
    for _ in range(80 if method is None else 15):
        check(rng, method)


def test_random_clifford_circuits_in_parts_however_few_their_branches(rng, monkeypatch):
    monkeypatch.setattr("cliff_sim.api.circuit_source._FEW_DECISIONS", -1)
    for _ in range(80):
        check_outcomes(rng, None)


@pytest.mark.parametrize("method", [None, "auto"])
@pytest.mark.parametrize("check", [check_expectations, check_outcomes])
def test_random_circuits_by_density_matrices_and_rejection(rng, monkeypatch, method, check):
    monkeypatch.setattr(parts, "_LEAST_EFFORT", 1)
    monkeypatch.setattr("cliff_sim.api.circuit_source._FEW_DECISIONS", -1)
    for _ in range(60):
        check(rng, method)


@clifford_and_not
@pytest.mark.parametrize(
    "body, final",
    [
        ("c = measure a;", True),
        ("c = measure a; d = measure a; h b;", True),
        ("c = measure a; d = c; d ^= c;", True),
        ("c = measure a; c = measure b; if (c) x b;", True),
        ("c = measure a; if (d) z a;", True),
        ("if (!d) c = measure a;", True),
        ("c = measure a; z a; z a;", False),
        ("c = measure a; if (c) x b;", False),
        ("c = measure a; d = c; c = 0; if (d) reset b;", False),
        ("c = measure a; if (c) d = measure b;", False),
        ("d = measure b; if (d) c = measure a; else c = measure a;", False),
    ],
)
def test_which_measurements_are_final(extra, body, final):
    head = "qubit a; qubit b; qubit used; bit c; bit d; h a; h b; h used; reset used;"
    assert Simulator(loads(head + extra + body)).expectation("X0") == final


def test_a_branch_is_averaged_with_its_weight(cli):
    program = "qubit[2] q; bit c; ry(1) q[0]; c = measure q[0]; if (c) h q[1];"
    lines = cli("expect", "-", "IX", "ZZ", "XI", "II", stdin=program).text.splitlines()
    want = [math.sin(0.5) ** 2, math.cos(0.5) ** 2, 0, 1]
    assert [float(line.split("\t")[1]) for line in lines] == pytest.approx(want, abs=1e-14)


def independent(extra, size=60):
    """Parts of two branches each, which take turns with one ancilla and one bit. c[i] is 1 with chance 1/4."""
    return loads(
        f"""qubit[{size}] q; qubit coin; bit[{size}] c; bit m; {extra}
        for int i in [0:{size - 1}] {{ reset coin; h coin; m = measure coin; if (m) h q[i]; }}
        c = measure q;"""
    )


@clifford_and_not
def test_independent_parts_do_not_multiply(extra):
    simulator = Simulator(independent(extra))
    assert simulator.probability("7=1") == pytest.approx(1 / 4)
    assert simulator.log2_probability("1" * 60 + "x") == pytest.approx(-120)
    assert math.log2(simulator.expectation("*".join(f"X{i}" for i in range(60)))) == pytest.approx(-60)
    shots = simulator.sample(10_000, seed=1, given="1" * 40 + "x" * 21)
    assert shots[:, :40].all()
    assert_independent_bits(shots[:, 40:60], 1 / 4)
    assert abs(np.corrcoef(shots[:, 40:60].T) - np.eye(20)).max() < 0.06  # six standard deviations


def chained(extra, rounds, qubits):
    """Every round tosses a fair coin into c[i], and on heads turns a register that all rounds share."""
    return loads(
        f"""qubit coin; qubit[{qubits}] q; bit[{rounds}] c; bit last; {extra}
        for int i in [0:{rounds - 1}] {{ reset coin; h coin; c[i] = measure coin; if (c[i]) h q; }}
        for int i in [1:{qubits - 1}] cx q[i], q[0];
        last = measure q[0];"""
    )


@clifford_and_not
def test_a_pattern_prunes_the_branches_that_contradict_it(extra):
    simulator = Simulator(chained(extra, 40, 14))
    assert simulator.log2_probability("01" * 20 + "0") == pytest.approx(-40)
    assert simulator.log2_probability("01" * 19 + "xx1") == pytest.approx(-40)


@clifford_and_not
def test_given_bits_that_precede_the_branches(extra):
    shots = Simulator(chained(extra, 45, 2)).sample(180, seed=1, given="1" * 20 + "x" * 26)
    assert shots[:, :20].all()
    assert_independent_bits(shots[:, 21:45], 0.5, error=0.2)  # each shot is a branch of its own
    assert not shots[shots[:, :45].sum(1) % 2 == 0, 45].any()


@clifford_and_not
def test_few_qubits_may_have_any_number_of_branches(extra):
    simulator = Simulator(chained(extra, 300, 2))
    assert simulator.probability("300=1") == pytest.approx(1 / 4, abs=1e-13)
    assert simulator.expectation("X1") == pytest.approx(1 / 2, abs=1e-13)


@clifford_and_not
def test_a_likely_pattern_after_many_branches_is_sampled_by_rejection(extra):
    shots = Simulator(chained(extra, 40, 2)).sample(10, seed=1, given="40=1")
    assert shots[:, 40].all() and (shots[:, :40].sum(1) % 2).all()


@pytest.mark.parametrize("angle", [0, 0.25])
def test_a_loop_of_a_thousand_nested_rounds(angle):
    """Each round has three ways to fail, and each failure flips the last qubit."""
    builder = Builder(3, 4)
    if angle:
        builder.phase(angle, 2)
    for _ in range(1000):
        for qubit in (0, 1):
            builder.add(Op.H, qubit)
            builder.add(Op.MEASURE, qubit, qubit)
        builder.add(Op.SET, 2, 1)
        builder.add(Op.AND, 2, 1)
        builder.add(Op.AND, 2, 3)
        builder.begin_if(5)
        builder.add(Op.X, 2)
    builder.add(Op.SET, 3, 1)
    for _ in range(1000):
        builder.add(Op.END_IF)
    simulator = Simulator(builder.circuit())
    assert simulator.expectation("IIZ") == pytest.approx(1 / 7, abs=1e-13)
    assert simulator.probability("00x0") == pytest.approx(1, abs=1e-13)


def test_too_many_branches_are_refused_but_can_be_sampled(monkeypatch):
    monkeypatch.setattr("cliff_sim.zx.branches.MAX_BRANCHES", 100)
    simulator = Simulator(chained("", 12, 14))
    with pytest.raises(LimitError, match="limit of 100"):
        simulator.probability("12=1")
    assert_independent_bits(simulator.sample(400, seed=1)[:, :12], 0.5, error=0.2)


@pytest.mark.parametrize(
    "middle, branches",
    [
        ("", 1),
        ("reset q[3];", 1),
        ("c[0] = measure q[0]; if (c[0]) h q[1];", 2),
        ("for int i in [0:3] { c[i] = measure q[i]; if (c[i]) h q[i + 1]; }", 16),
    ],
)
def test_a_batch_of_patterns_shares_its_factorizations(monkeypatch, without_tableau, middle, branches):
    layers = "for int k in [0:9] { h q; s q[k % 6]; for int i in [0:5] cx q[i], q[(i + 1) % 6]; }"
    simulator = Simulator(loads(f"qubit[6] q; bit[6] c; {layers} {middle} {layers} c = measure q;"))
    made, factor = [], clifford.Factor
    monkeypatch.setattr(clifford, "Factor", lambda *arguments: made.append(1) or factor(*arguments))
    for bit in range(6):
        assert simulator.probability({bit: 0}) + simulator.probability({bit: 1}) == 1
    assert 1 <= len(made) <= branches
