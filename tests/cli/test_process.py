"""What only a real process shows: pipes, signals, terminals, resource limits and imports."""

import os
import random
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

CLIFFSIM = [sys.executable, "-m", "cliff_sim"]
GHZ = str(Path(__file__).parents[2] / "circuits" / "ghz.qasm")
ENDLESS = ["sample", GHZ, "-n", str(10**15)]
EXPORTS = ("--export-graph", "--export-decomposition")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def wide(tmp_path):
    """A circuit whose elimination in time order takes a minute or more."""
    rng, qubits = random.Random(0), 30_000
    pairs = (rng.sample(range(qubits), 2) for _ in range(10 * qubits))
    path = tmp_path / "wide.qasm"
    path.write_text(f"qreg q[{qubits}];" + "".join(f"sx q[{a}]; cx q[{a}], q[{b}];" for a, b in pairs))
    return ["sample", str(path), "--decomposition", "time"]


@pytest.fixture
def precious(tmp_path):
    """An existing output file, which must come through unchanged and alone."""
    (tmp_path / "out").mkdir()
    path = tmp_path / "out" / "shots.txt"
    path.write_text("old")
    yield path
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def read_until(descriptor, wanted):
    seen = b""
    while wanted not in seen:
        seen += os.read(descriptor, 4096)
    return seen


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen([*CLIFFSIM, *ENDLESS], **PIPES) as child:
        assert len(child.stdout.readline()) == 5
        child.stdout.close()
        assert (child.wait(30), child.stderr.read()) == (0, b"")


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "command, status",
    [
        ("equiv ghz.qasm ring.qasm", 1),
        ("equiv ghz.qasm ring.qasm -v -o /dev/stdout", 1),
        ("equiv ghz.qasm ghz.qasm -v", 0),
        ("graph lc ring.edges -", 1),
        ("sample ghz.qasm --given 01xx", 1),
        ("sample absent.qasm", 2),
    ],
)
def test_the_status_survives_closed_pipes(closed_pipe, command, status, unbuffered):
    done = subprocess.run(
        [*CLIFFSIM, *command.split()],
        input=b"0 1\n2\n3\n4\n",
        stdout=closed_pipe,
        stderr=closed_pipe,
        cwd=Path(GHZ).parent,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )
    assert done.returncode == status


@pytest.mark.parametrize("stream", ["-", "/dev/stdout"])
@pytest.mark.parametrize("piped, kept", [EXPORTS, EXPORTS[::-1]])
def test_a_closed_pipe_does_not_lose_the_other_export(closed_pipe, tmp_path, stream, piped, kept):
    exports = [piped, stream, kept, tmp_path / "kept"]
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    subprocess.run([*CLIFFSIM, "info", GHZ, *exports], stdout=closed_pipe, env=environment, check=True)
    assert re.search("^(p tw|s td) ", (tmp_path / "kept").read_text(), re.M)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*CLIFFSIM, "sample", GHZ], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (
        3,
        b"cliffsim: error: cannot write the output: No space left on device\n",
    )


def test_a_write_that_fails_midway_leaves_the_old_file(precious):
    done = subprocess.run(
        [*CLIFFSIM, *ENDLESS, "-o", precious], preexec_fn=limited(resource.RLIMIT_FSIZE, 10**6), **PIPES
    )
    assert done.returncode == 3 and f"cannot write {precious}".encode() in done.stderr


def test_termination_leaves_the_old_file(precious):
    with subprocess.Popen([*CLIFFSIM, *ENDLESS, "--format", "counts", "-o", precious]) as child:
        while len(list(precious.parent.iterdir())) == 1 and child.poll() is None:
            time.sleep(0.01)
        child.terminate()
        assert child.wait(30) == 128 + signal.SIGTERM


@pytest.mark.limits
def test_a_terminal_shows_progress_and_ctrl_c_stops_an_elimination(wide, precious):
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731  (a background job ignores it)
    with subprocess.Popen(
        [*CLIFFSIM, *wide, "-o", precious], stderr=terminal, env=environment, preexec_fn=restore
    ) as child:
        os.close(terminal)
        try:
            read_until(screen, b"factor")
            child.send_signal(signal.SIGINT)
            read_until(screen, b"interrupted")
            assert child.wait(10) == 130
        finally:
            child.kill()
            os.close(screen)


@pytest.mark.limits
@pytest.mark.parametrize(
    "claim, message", [([], b"over the memory limit of"), (["--max-memory", "1T"], b"out of memory")]
)
def test_too_little_memory_is_status_3(wide, precious, claim, message):
    command = [*CLIFFSIM, *wide, *claim, "--threads", "1", "-o", precious]
    done = subprocess.run(command, preexec_fn=limited(resource.RLIMIT_AS, 250 << 20), **PIPES)
    assert done.returncode == 3 and message in done.stderr and done.stderr.count(b"\n") == 1


@pytest.mark.parametrize(
    "arguments",
    [
        ["sample", GHZ],
        ["amp", GHZ, "0000", "1111"],
        ["prob", GHZ, "0=1"],
        ["expect", GHZ, "XXXX"],
        ["expect", GHZ.replace("ghz.qasm", "teleport.qasm"), "Z2"],
        ["rate", GHZ.replace("ghz.qasm", "repetition.stim"), "-n", "1e5", "--postselect", "all"],
    ],
)
def test_a_plain_file_imports_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *CLIFFSIM[1:], *arguments], text=True, check=True, **PIPES
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and not imported & {
        "numpy",
        "rich",
        "openqasm3",
        "qiskit",
        "pymetis",
        "distributed",
    }


def test_shell_completion():
    request = {"_CLIFFSIM_COMPLETE": "bash_complete", "COMP_WORDS": "cliffsim sample --hi", "COMP_CWORD": "2"}
    assert subprocess.run(CLIFFSIM, env=os.environ | request, **PIPES).stdout == b"plain,--histogram\n"


def test_a_job_that_leaves_cycles_ends_quietly():
    source = b"qubit[2] q; bit c = 1; while (c) { h q[0]; c = measure q[0]; if (c) h q[1]; }"
    done = subprocess.run([*CLIFFSIM, "sample", "-"], input=source, **PIPES)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"0\n", b"")
