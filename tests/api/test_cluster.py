"""A real cluster of two worker processes on loopback."""

import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import cliff_sim
from cliff_sim import InputError, LimitError, Simulator
from cliff_sim.api import cluster
from cliff_sim.api.answers import Answers
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.api.rate import remote, worker
from cliff_sim.api.rate.chunks import Chunk
from cliff_sim.api.rate.job import RateJob
from cliff_sim.engines.stabilizer_rank import sums
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Observer, Runtime
from tests.builder import scrambled
from tests.decoding import Rule

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")

STRINGS = ["0" * 40, "01" * 20, "1" * 40]
CODE = Path(__file__).parents[2] / "circuits" / "repetition.stim"


@pytest.fixture(scope="module")
def client():
    with (
        # Whoever asks a killed worker for a result tries for this long, by default 30 s.
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(cluster, "_TASK_COST", 1e5)
    monkeypatch.setattr(cluster, "_MAX_TASKS", 60)
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.005)
    monkeypatch.setattr(sums, "_PIECE_COST", 1e5)
    monkeypatch.setattr(remote, "_LEAST_TASK_COST", 1e5)


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_both_workers_contribute_to_the_local_result(rng, client):
    circuit, before = scrambled(rng, 40, 44).circuit(), tasks_done(client)
    got = Simulator(circuit, scheduler=client.scheduler.address).amplitudes(STRINGS)
    want = [each.exact for each in Simulator(circuit).amplitudes(STRINGS)]
    assert [each.exact for each in got] == want and None not in want and "0" not in want
    assert all(count > before[worker] for worker, count in tasks_done(client).items())


def test_other_angles_agree_to_rounding(rng, client):
    builder = scrambled(rng, 40, 30)
    for index in range(0, 30, 4):
        builder.angles[index] = rng.random()
    got = Simulator(builder.circuit(), scheduler=client.scheduler.address).amplitude(STRINGS[0])
    assert complex(got) == pytest.approx(
        complex(Simulator(builder.circuit()).amplitude(STRINGS[0])), rel=1e-12, abs=0
    )


def rate_job(client, *request):
    options = configured(Options(Runtime()), scheduler=client.scheduler.address)
    return RateJob(open_circuit(cliff_sim.load(CODE), options), *request)


def test_a_rate_is_the_local_one_and_each_worker_compiles_once(client):
    def count_compilations(dask_worker):
        from cliff_sim.api.rate.worker import Compiled

        original, dask_worker.compilations = Compiled._compile, []
        Compiled._compile = lambda *given: dask_worker.compilations.append(1) or original(*given)

    client.run(count_compilations)
    circuit, ask = cliff_sim.load(CODE), {"postselect": "0-5", "seed": 5}
    got = Simulator(circuit, scheduler=client.scheduler.address).rate(30_000_001, **ask)
    assert got == Simulator(circuit).rate(30_000_001, **ask)
    assert list(client.run(lambda dask_worker: dask_worker.compilations).values()) == [[1], [1]]


def test_the_decoder_and_its_model_travel_to_the_workers(client):
    circuit, ask = cliff_sim.load(CODE), {"postselect": [2], "seed": 5, "max_errors": 3000}
    remote, local = Simulator(circuit, scheduler=client.scheduler.address), Simulator(circuit)
    for decoder in ("pymatching", Rule(lambda events: events & 1)):
        assert remote.rate(10**9, decoder=decoder, **ask) == local.rate(10**9, decoder=decoder, **ask)
    with pytest.raises(cliff_sim.InputError, match="cannot be pickled"):
        remote.rate(10, decoder=Rule(each for each in ()))


def test_an_endless_rate_has_few_tasks_and_stops_where_a_local_one_does(client):
    tasks = []
    got = rate_job(client, 10**15, "all", 5, 500).run(
        lambda _: tasks.append(len(client.cluster.scheduler.tasks))
    )
    assert got.rate() == Simulator(cliff_sim.load(CODE)).rate(
        10**15, postselect="all", seed=5, max_errors=500
    )
    assert 1 < max(tasks) < 150


def test_a_workers_warning_is_given_here_and_once(client):
    """In the order of these measurements, the reference run would hold 60 qubits at once."""
    everyone, bonds = " ".join(map(str, range(120))), " ".join(f"{k} {k + 1}" for k in range(119))
    text = f"RX {everyone}\nR_Z(0.1) {everyone}\nR_ZZ(0.1) {bonds}\nZ_ERROR(0.01) 0\n"
    text += "".join(f"MX {k}\nDETECTOR rec[-1]\n" for k in [*range(0, 120, 2), *range(1, 120, 2)])
    circuit, rates = cliff_sim.loads(f"{text}OBSERVABLE_INCLUDE(0) rec[-1]"), []
    for scheduler in (client.scheduler.address, None):
        with pytest.warns(cliff_sim.CliffSimWarning, match="reference run would be too wide") as caught:
            rates.append(Simulator(circuit, scheduler=scheduler).rate(2000, postselect="0-9", seed=1))
        assert len(caught) == 1
    assert rates[0] == rates[1]


def test_a_worker_without_memory_is_over_a_limit(client):
    with pytest.raises(MemoryError), cluster.DaskCluster(client.scheduler.address, 1).job() as connected:
        connected.submit(bytes, 1 << 62).result()


def test_a_worker_of_another_version_is_an_error(client, monkeypatch):
    monkeypatch.setattr(cliff_sim, "__version__", "0.0.1")
    with pytest.raises(InputError, match=r"worker has cliff-sim .* the client, 0\.0\.1"):
        rate_job(client, 1000).run()


def test_a_workers_refusal_comes_back_as_it_is(client):
    with pytest.raises(LimitError, match="memory limit of 10 "):
        Simulator(cliff_sim.load(CODE), scheduler=client.scheduler.address, max_memory=10).rate(10**6)


def test_a_workers_plan_does_not_depend_on_its_free_memory(monkeypatch):
    circuit = cliff_sim.load(CODE)
    source = open_circuit(circuit, Options(Runtime()))
    counter = source.counter(b"", 10**9, seeded=True)
    monkeypatch.setattr("cliff_sim.support.runtime.free_memory", lambda: 100)
    assert open_circuit(circuit, Options(Runtime())).counter(b"", 10**9, False).method != counter.method
    recipe = worker.recipe_for(source, b"", 10**9, counter.method, None)
    compiled = worker.compiled_for("short of memory", cliff_sim.__version__, recipe)
    with pytest.raises(LimitError, match="memory limit"):  # and not the shots of a smaller plan
        compiled.count([Chunk(1, 1000)], 1)
    assert pickle.loads(pickle.dumps(compiled)) is compiled


def test_a_worker_is_killed_during_a_rate(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(counts):
        if counts.shots > 10**6 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    got = rate_job(client, 50_000_000, "all", 5).run(kill)
    assert not victims
    assert got.rate() == Simulator(cliff_sim.load(CODE)).rate(50_000_000, postselect="all", seed=5)
    client.wait_for_workers(2)  # its nanny starts another


def test_a_worker_is_killed_midway(rng, client):
    circuit, victims = scrambled(rng, 40, 48).circuit(), list(client.run(os.getpid).values())[:1]

    class Killer(Observer):
        def advanced(self, stage, fraction):
            if stage == "terms" and 0 < fraction < 1 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    options = configured(Options(Runtime(observer=Killer())), scheduler=client.scheduler.address)
    got = Answers(open_circuit(circuit, options)).amplitudes(STRINGS)
    assert not victims
    assert [each.exact for each in got] == [each.exact for each in Simulator(circuit).amplitudes(STRINGS)]


def test_an_unreachable_scheduler(rng, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # bound but not listening, so connections are refused
        for address in (f"tcp://127.0.0.1:{reserved.getsockname()[1]}", "nonsense://127.0.0.1:1", "", " "):
            with pytest.raises(InputError, match="scheduler"):
                Simulator(scrambled(rng, 3, 3).circuit(), scheduler=address)


def test_the_command_starts_a_local_cluster_quietly():
    command = [
        sys.executable,
        "-m",
        "cliff_sim",
        "amp",
        "-",
        "1",
        "--exact",
        "--scheduler",
        "local",
        "--threads",
        "2",
    ]
    done = subprocess.run(
        command, input=b"qubit q; x q; t q;", capture_output=True, cwd=Path(__file__).parents[2], timeout=120
    )
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, [b"1", b"exp(i*pi/4)"], b"")


INTERRUPTED_START = f"""
import multiprocessing, os, signal, sys, threading, time
from cliff_sim.cli import main

def interrupt():
    while not multiprocessing.active_children():
        time.sleep(0.01)
    os.killpg(0, signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
sys.exit(main(["rate", {str(CODE)!r}, "-n", "1e15", "--scheduler", "local", "--threads", "1"]))
"""


@pytest.mark.limits
def test_ctrl_c_while_a_local_cluster_starts_is_quiet():
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_START], capture_output=True, start_new_session=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (130, b"cliffsim: error: interrupted\n")
