"""`while` loops on measurements, and mistakes that only some measurements lead to."""

import math

import pytest
from qiskit import QuantumCircuit

import cliff_sim
from cliff_sim import InputError, LimitError, Simulator, loads
from cliff_sim.engines import ENGINES
from tests import oracle

COIN = "qubit q; bit c; bit[3] n; def toss() -> bit { reset q; h q; return measure q; }"
# Each counts the tosses up to the first 1, modulo 8.
COUNTING = [
    "while (!c) { c = toss(); n += 1; }",
    "int k = 1; c = toss(); while (c == 0) { k += 1; c = toss(); } n = k;",
    "while (true) { n += 1; if (toss()) break; } c = 1;",
    "n = 1; while (!toss()) n += 1; c = 1;",
    "while (!c) { n += 1; if (!toss()) continue; c = 1; }",
    "def count() -> int { int k; while (true) { k += 1; if (toss()) return k; } } n = count(); c = 1;",
    "c = 1; while (true) { n += 1; if (toss()) end; }",
]
GEOMETRIC = {"1" + f"{k % 8:03b}"[::-1]: 2.0**-k / (1 - 2**-8) for k in range(1, 9)}


@pytest.mark.parametrize("on_graphs", [False, True])
@pytest.mark.parametrize("loop", COUNTING)
def test_rounds_are_counted_exactly(monkeypatch, loop, on_graphs):
    if on_graphs:
        monkeypatch.setattr(
            "cliff_sim.api.planner.listed_for", lambda job: [each for each in ENGINES if each.name == "ldl"]
        )
    simulator = Simulator(loads(COIN + loop, max_rounds=100))
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(GEOMETRIC), seed=1), GEOMETRIC)
    assert simulator.probability("1110") == pytest.approx(GEOMETRIC["1110"], rel=1e-12)
    assert simulator.probability("0xxx") == 0
    assert simulator.sample(50, seed=1, given="x01x")[:, :3].tolist() == [[1, 0, 1]] * 50


def test_repeat_until_success_applies_its_rotation():
    """Nielsen and Chuang, exercise 4.41: the results 00 mean a turn about Z by θ with cos θ = 3/5."""
    source = """qubit data; qubit[2] spare; bit[2] flags = "11"; bit result; h data;
        while (flags != 0) {
            reset spare; h spare; ccx spare[0], spare[1], data; s data; ccx spare[0], spare[1], data; h spare;
            flags = measure spare;
            if (flags != 0) z data;
        }
        h data; result = measure data;"""
    want = {"000": 0.8, "001": 0.2}
    oracle.assert_drawn_from(Simulator(loads(source)).sample(oracle.shots_for(want), seed=2), want)


def test_nested_loops_and_a_counter_that_stays_known():
    source = """qubit q; bit a; bit b; bit[4] seen; int k;
        while (!a && k < 4) { b = 0; while (!b) { h q; b = measure q; } h q; a = measure q; seen[k] = 1; k += 1; }"""
    want = {"111000": 1 / 2, "111100": 1 / 4, "111110": 1 / 8, "111111": 1 / 16, "011111": 1 / 16}
    oracle.assert_drawn_from(Simulator(loads(source)).sample(oracle.shots_for(want), seed=3), want)


def test_a_count_of_rounds_indexes_bits_and_qubits():
    source = """qubit[30] q; bit[30] c; bit done; int k;
        while (true) { h q[k]; c[k] = measure q[k]; if (c[k]) break; k += 1; } done = k < 2;"""
    shots = Simulator(loads(source, max_rounds=50)).sample(1000, seed=1)
    assert (shots[:, :30].sum(axis=1) == 1).all() and (shots[:, 30] == shots[:, :2].sum(axis=1)).all()


def test_a_measured_count_indexes_bits():
    source = "qubit q; bit c; bit[3] o; int n; while (n < 3) { h q; c = measure q; if (c) { o[n - 3] = c; n += 1; } }"
    assert Simulator(loads(source, max_rounds=200)).sample(1000, seed=1).all()


def test_a_subroutine_that_always_returns_needs_no_trap():
    source = "qubit q; def f(bit b) -> bit { if (b) { return 0; } else { return 1; } } bit c = measure q; c = f(c);"
    assert loads(source)._trap is None


def test_loops_get_fewer_rounds_once_others_have_many():
    loop = "c = 0; while (!c) { h q; c = measure q; }"
    assert "limit of 1,000 rounds" in loads("qubit q; bit c;" + loop * 5)._trap.cause
    assert "limit of 100 to 1,000 rounds" in loads("qubit q; bit c;" + loop * 6)._trap.cause


@pytest.mark.parametrize("bits", [1, 7, 8, 9, 16])
def test_the_limit_is_never_passed_silently(bits):
    source = f"qubit q; bit[{bits}] c;\nh q; c[-1] = measure q;\nwhile (!c[-1]) {{ h q; c[-1] = measure q; }}"
    assert Simulator(loads(source)).sample(1000, seed=1).tolist() == [[0] * (bits - 1) + [1]] * 1000
    limited = Simulator(loads(source, max_rounds=3))
    with pytest.raises(LimitError, match=r":3:1: in one of the shots, .* limit of 3 rounds"):
        limited.sample(1000, seed=1)
    for query in lambda: limited.probability({bits - 1: 1}), lambda: limited.sample(given={bits - 1: 1}):
        with pytest.raises(LimitError, match=r"with probability 0\.0625"):
            query()


def test_the_command_stops_with_status_3_and_leaves_no_file(cli, tmp_path):
    source = "qubit q; bit c = measure q; while (!c) { z q; c = measure q; }"
    assert "--max-rounds" in cli("sample", "-", "-o", "out", "--max-rounds", 5, stdin=source, status=3).error
    assert not (tmp_path / "out").exists()


def test_a_qiskit_loop():
    circuit = QuantumCircuit(2, 2)
    with circuit.while_loop((0, False)):
        circuit.reset(0)
        circuit.ry(2 * math.asin(math.sqrt(0.25)), 0)
        circuit.measure(0, 0)
        circuit.x(1)
    circuit.measure(1, 1)
    simulator = Simulator(cliff_sim.from_qiskit(circuit))
    assert simulator.probability("11") == pytest.approx(4 / 7)
    with pytest.raises(LimitError, match="limit of 2 rounds"):
        Simulator(cliff_sim.from_qiskit(circuit, max_rounds=2)).sample(100, seed=1)


@pytest.mark.parametrize(
    ("code", "mistake"),
    [
        ("out = 6 / c;", "division by zero"),
        ("rx(1.0 / c) q;", "division by zero"),
        ("out[c - 4] = 1;", "out of range"),
        ("int k; if (c == 0) { k = 3; out[k] = 1; }", "out of range"),
        ("def f(bit[2] b) -> int { if (b != 0) return 1; } out = f(c);", "without returning"),
    ],
)
def test_a_mistake_counts_only_if_it_can_happen(code, mistake):
    start = "qubit[2] q; bit[2] c; bit[3] out; h q[0];"
    assert Simulator(loads(start + "x q[1]; c = measure q;" + code)).sample(100, seed=1)[:, 1].all()
    unlucky = Simulator(loads(start + "c = measure q;" + code))
    with pytest.raises(InputError, match=f"in one of the shots, .*{mistake}"):
        unlucky.sample(100, seed=1)
    with pytest.raises(InputError, match=r"with probability 0\.5"):
        unlucky.probability("1xxxx")
