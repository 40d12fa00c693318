"""Every threaded path gives the results of one thread. `make sanitize` runs this file under ThreadSanitizer."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from cliff_sim import Circuit, Simulator, load, loads
from cliff_sim._native import clifford
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.planning.options import Options
from cliff_sim.support import gf2
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text
from cliff_sim.zx.reduce import state_graph
from tests.noisy import FEEDBACKS, random_noisy
from tests.programs import random_unitary


@pytest.mark.parametrize(
    "qubits, size, reach, decomposition",
    [(6000, 40_000, 3, "qubits"), (1500, 12_000, None, "min-degree"), (1500, 12_000, None, "time")],
)
def test_clifford_queries(rng, qubits, size, reach, decomposition):
    circuit = Circuit(random_unitary(rng, qubits, size, reach))
    results = []
    for threads in (1, 4):
        simulator = Simulator(circuit, threads=threads, decomposition=decomposition)
        shots = simulator.sample(1600, seed=1)
        amplitudes = simulator.amplitudes(shots)
        marginal = simulator.log2_probability(dict(enumerate(shots[0, :500])))
        results.append((shots.tobytes(), amplitudes.phase.tolist(), amplitudes.log2_abs.tolist(), marginal))
    assert results[0] == results[1]


def test_strips_of_a_tableau(rng):
    circuit = Circuit(random_unitary(rng, 1100, 100_000))
    patterns = [{rng.randrange(1100): 1, rng.randrange(1100): 0} for _ in range(600)]
    results = []
    for threads in (1, 4):
        simulator = Simulator(circuit, threads=threads)
        values = simulator.expectations([f"Z{qubit}" for qubit in range(1100)]).tolist()
        results.append(
            (simulator.sample(9, seed=1).tobytes(), values, simulator._source.probabilities(patterns))
        )
    assert results[0] == results[1]


def test_half_a_million_qubits_from_text():
    """Every stage from reading on is shared, and blocks of shots are narrow. Each row of qubits is a GHZ state."""
    rows, length = 33_000, 16
    lines = [f"qreg q{k}[{rows}];" for k in range(length)] + [f"h q0[{row}];\n" for row in range(rows)] * 3
    text = "".join(lines + [f"cx q{k}, q{k + 1};" for k in range(length - 1)] + ["x q3;"]).encode()
    results = []
    for threads in (1, 4):
        runtime = Runtime(threads=threads)
        (circuit,) = read([Text("rows.qasm", text)], runtime, ReadOptions({}, 0, "native", None, None, None))
        solver = LdlSolver(graph := state_graph(circuit._program, runtime), Options(runtime=runtime))
        batches = solver.sampler(graph.outcome, [], 300, math.inf).run()(1, 300)
        results.append(b"".join(bytes(batch.packed) for batch in batches))
    assert results[0] == results[1]
    shots = np.frombuffer(results[0], np.uint8).reshape(300, length, -1)
    assert ((shots ^ shots[:, :1]) == 255 * (np.arange(length) == 3)[:, None]).all()
    assert len({shot.tobytes() for shot in shots}) == 300


@pytest.mark.parametrize("method, qubits, count", [("core", 30, 44), ("dense", 18, 30)])
def test_non_clifford_amplitudes(rng, method, qubits, count):
    lines = [f"qreg q[{qubits}];"]
    for _ in range(count):
        pairs = (rng.sample(range(qubits), 2) for _ in range(qubits))
        lines += [f"{rng.choice(['h', 's', 'sx'])} q[{a}]; cx q[{a}], q[{b}];" for a, b in pairs] + [
            "t q[0];"
        ]
    circuit = loads("\n".join(lines))
    one, four = (Simulator(circuit, threads=n, method=method).amplitude("0" * qubits) for n in (1, 4))
    assert one and complex(one) == complex(four)


def test_products(rng):
    a = np.random.default_rng(1).integers(0, 2, (1500, 1500), np.uint8)
    assert np.array_equal(gf2.product(a, a, Runtime(threads=1)), gf2.product(a, a, Runtime(threads=5)))


def test_python_threads_can_share_a_simulator(rng):
    simulator = Simulator(Circuit(random_unitary(rng, 300, 4000)), threads=2)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda seed: simulator.sample(3000, seed=seed), range(6)))
    assert all(np.array_equal(shots, simulator.sample(3000, seed=seed)) for seed, shots in enumerate(results))


def test_python_threads_can_share_a_rate():
    circuit = load(Path(__file__).parent.parent / "circuits" / "repetition.stim")
    one, four = (partial(Simulator(circuit, threads=n).rate, 10**6, postselect="0-3") for n in (1, 4))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda seed: four(seed=seed), range(4))) == [one(seed=seed) for seed in range(4)]


@pytest.mark.parametrize("feedback, shots", [("clifford", 3000), ("affine", 70_000)])
def test_near_clifford_shots(rng, feedback, shots):
    circuit = random_noisy(rng, feedback, size=60, extras=("t", "angle", "toffoli")).circuit()
    one, four = (Simulator(circuit, threads=threads) for threads in (1, 4))
    assert np.array_equal(one.sample(shots, seed=1), four.sample(shots, seed=1))


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_noisy_shots_in_many_batches(rng, monkeypatch, feedback):
    monkeypatch.setattr("cliff_sim.engines.noise.streaming._MOST_BATCH_SHOTS", 1)
    circuit = random_noisy(rng, feedback, size=60).circuit()
    one, four = (Simulator(circuit, threads=threads) for threads in (1, 4))
    assert np.array_equal(one.sample(140_000, seed=1), four.sample(140_000, seed=1))
    with ThreadPoolExecutor(2) as pool:
        for events, _ in pool.map(lambda _: four.detect(140_000, seed=2, raw=True), range(2)):
            assert np.array_equal(events, one.detect(140_000, seed=2, raw=True)[0])


@pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="counts threads as Linux shows them")
def test_kept_threads_serve_jobs_of_any_size_and_then_end():
    def threads():
        return set(os.listdir("/proc/self/task"))

    a = np.random.default_rng(1).integers(0, 2, (1500, 1500), np.uint8)
    want = gf2.product(a, a, Runtime(threads=1))
    gf2.product(a, a, Runtime(threads=2))  # a sanitizer starts a thread of its own with the first
    before, began = threads(), time.process_time()
    with clifford.KeptThreads():
        for count in (2, 4, 2, 3):
            assert np.array_equal(gf2.product(a, a, Runtime(threads=count)), want)
        kept = threads() - before
    assert len(kept) == 3
    while kept & threads():  # a thread is listed for a moment after it has been joined
        assert time.process_time() < began + 10


def test_text_output(cli):
    call = ("sample", "-", "-n", 9000, "--seed", 1, "--bit-order", "qiskit", "--threads")
    assert cli(*call, 1, stdin="qreg q[300]; h q;").data == cli(*call, 4, stdin="qreg q[300]; h q;").data
