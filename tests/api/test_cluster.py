"""A real cluster of two worker processes on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from cliff_sim import InputError, Simulator
from cliff_sim.api import cluster
from cliff_sim.api.answers import Answers
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.engines.stabilizer_rank import sums
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Observer, Runtime
from tests.builder import scrambled

distributed = pytest.importorskip("distributed")

STRINGS = ["0" * 40, "01" * 20, "1" * 40]


@pytest.fixture(scope="module")
def client():
    with (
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
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.005)
    monkeypatch.setattr(sums, "_PIECE_COST", 1e5)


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
