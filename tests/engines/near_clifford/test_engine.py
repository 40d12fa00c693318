"""The near-Clifford engine, as the Simulator and the commands reach it."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest

from cliff_sim import CliffSimWarning, ImpossibleError, InputError, LimitError, Simulator, loads
from tests import oracle
from tests.builder import random_dynamic
from tests.noisy import random_noisy

NEAR = "near-clifford"
MAGIC = ("t", "angle", "toffoli")
TILTED = "R_X(0.8) 0\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]"
LOOP = """qubit a; qubit b; bit again = 1; bit result;
while (again) { reset a; h a; t a; cx a, b; h a; again = measure a; if (again) h b; }
result = measure b;"""


def scrambled(qubits, layers):
    """Noisy, and as wide as it has qubits."""
    everyone = " ".join(map(str, range(qubits)))
    ring = " ".join(f"{k} {(k + 1) % qubits}" for k in range(qubits))
    return f"REPEAT {layers} {{\nH {everyone}\nT {everyone}\nCX {ring}\nX_ERROR(0.01) 0\n}}\nMX {everyone}"


@pytest.mark.parametrize("noisy", [False, True])
def test_shots_with_and_without_given_bits(rng, noisy):
    for seed in range(3):
        builder = random_noisy(rng, "clifford", size=40, extras=MAGIC) if noisy else random_dynamic(rng)
        builder.phase(0.25, 0)
        circuit = builder.circuit()
        simulator, want = Simulator(circuit, method="auto" if noisy else NEAR), oracle.distribution(circuit)
        oracle.assert_drawn_from(simulator.sample(oracle.shots_for(want), seed=seed), want)
        start = max(want, key=want.get)[:2]
        kept = {outcome: chance for outcome, chance in want.items() if outcome.startswith(start)}
        kept = {outcome: chance / sum(kept.values()) for outcome, chance in kept.items()}
        given = start.ljust(circuit.num_outcome_bits, "x")
        oracle.assert_drawn_from(simulator.sample(oracle.shots_for(kept), seed=seed, given=given), kept)


@pytest.mark.parametrize("noise", ["", "Z_ERROR(0.1) 1"])
def test_impossible_given_bits(noise):
    with pytest.raises(ImpossibleError):
        Simulator(loads(f"H 0\nT 0\n{noise}\nMX 0\nM 1"), method=NEAR).sample(given="x1")


@pytest.mark.parametrize("flip", [0.1, 0])
def test_an_event_is_a_difference_from_the_likelier_result(flip):
    simulator = Simulator(loads(TILTED if flip else TILTED.replace("X_ERROR(0.1) 0\n", "")))
    one = flip + (1 - 2 * flip) * math.sin(0.4 * math.pi) ** 2
    for raw, chance in [(True, one), (False, 1 - one)]:
        want = {"0": 1 - chance, "1": chance}
        oracle.assert_drawn_from(simulator.detect(oracle.shots_for(want), seed=1, raw=raw)[0], want)


def test_other_queries_are_refused_by_name_and_answered_without_it():
    unitary = Simulator(loads("qubit[2] q; h q; t q; h q;"), method=NEAR)
    noisy = Simulator(loads(TILTED), method=NEAR)
    for query in (
        lambda: unitary.amplitude("00"),
        lambda: unitary.probability("0x"),
        lambda: unitary.expectation("ZZ"),
        lambda: noisy.probability("1"),
    ):
        with pytest.raises(InputError, match="only draws shots"):
            query()
    assert Simulator(loads(TILTED)).probability("1") == pytest.approx(
        0.1 + 0.8 * math.sin(0.4 * math.pi) ** 2
    )


def test_another_method_is_ignored_for_detectors():
    with pytest.warns(CliffSimWarning, match="does not apply to detectors"):
        assert Simulator(loads("R_X(0.1) 0\nM 0\nDETECTOR rec[-1]"), method="dense").detect(5)[0].shape == (
            5,
            1,
        )


@pytest.mark.parametrize("noise", [None, 0.01])
def test_a_loop_and_its_limit(noise):
    simulator = Simulator(loads(LOOP, noise=noise, max_rounds=40), method=NEAR)
    assert not simulator.sample(1000, seed=1)[:, 0].any()
    assert np.all(simulator.sample(100, seed=1, given="x1") == [0, 1])
    with pytest.raises(LimitError, match="in one of the shots"):
        Simulator(loads(LOOP, noise=noise, max_rounds=1), method=NEAR).sample(1000, seed=1)


def test_a_width_beyond_reach_is_refused_and_shown(cli):
    with pytest.raises(LimitError, match=r"estimated cost .* at an active width of 70;"):
        Simulator(loads(scrambled(70, 80))).sample()
    with pytest.raises(LimitError, match=r"at an active width of 24 needs about .*--max-memory"):
        Simulator(loads(scrambled(24, 30)), max_memory="100M").sample()
    found = json.loads(cli("info", "-", "--format", "json", stdin=scrambled(70, 80)).text)
    assert found["active_width"] == 70 and found["method"].endswith("(over the limit)")
    assert "active width  1\n" in cli("info", "-", stdin=TILTED).text
    assert json.loads(cli("info", "circuits/ghz.qasm", "--format", "json").text)["active_width"] is None


def test_a_tableau_beyond_the_memory_is_refused_before_a_dry_run():
    text = f"H {' '.join(map(str, range(20_000)))}\n{TILTED}\nOBSERVABLE_INCLUDE(0) Z1"
    with pytest.warns(match="Pauli targets"), pytest.raises(LimitError, match="--max-memory"):
        Simulator(loads(text), max_memory="50M").detect(1)


def test_numpy_is_not_imported(tmp_path):
    (path := tmp_path / "tilted.stim").write_text(TILTED)
    command = [sys.executable, "-X", "importtime", "-m", "cliff_sim", "detect", path]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert "near_clifford" in done.stderr and "numpy" not in done.stderr
