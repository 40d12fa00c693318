"""`cliffsim detect` and `Simulator.detect`: which bits go where. The engines' tests check the distribution."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim

import cliff_sim
from cliff_sim.cli.shot_formats import STIM_FORMATS

# Detectors 0 and 2 and observable 1 always fire. Detector 3 never does, but its parity is 1.
CERTAIN = """
X_ERROR(1) 0 2
X 3
M 0 1 2 3
DETECTOR rec[-4]
DETECTOR rec[-3]
DETECTOR rec[-2]
DETECTOR rec[-1]
OBSERVABLE_INCLUDE(1) rec[-2]
"""
RANDOM = "REPEAT 13 {\nX_ERROR(0.3) 0\nMR 0\nDETECTOR rec[-1]\n}\n" + "".join(
    f"OBSERVABLE_INCLUDE({k}) rec[-{k + 1}] rec[-13]\n" for k in range(10)
)


@pytest.fixture(autouse=True)
def circuits(cli):
    for name, text in [("certain", CERTAIN), ("random", RANDOM), ("empty", "H 0")]:
        Path(f"{name}.stim").write_text(text)


def by_stim(name, style, *more):
    arguments = ["detect", "--in", name, "--shots", "128", "--out", "by_stim", "--out_format", style, *more]
    assert stim.main(command_line_args=arguments) == 0
    return Path("by_stim").read_bytes()


@pytest.mark.parametrize("style", STIM_FORMATS)
@pytest.mark.parametrize("name", ["certain.stim", "empty.stim"])
def test_the_bytes_are_those_of_stim_detect(cli, name, style):
    command = ["detect", name, "-n", 128, "--format", style]
    plain = cli(*command)
    assert plain.data == by_stim(name, style)
    assert ("no detectors or observables" in plain.error) == (name == "empty.stim")
    assert cli(*command, "--append-observables").data == by_stim(name, style, "--append_observables")
    events = cli("detect", name, "-n", 128, "--obs-out", "ours", "--obs-format", style).data
    assert events == by_stim(name, "01", "--obs_out", "theirs", "--obs_out_format", style)
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()


@pytest.mark.parametrize(
    "options, shown",
    [
        ("--raw", "1011\n"),
        ("--format dets --obs-out /dev/null", "shot D0 D2\n"),
        ("--format counts -n 7", "1010\t7\n"),
        ("--format json --append-observables", '{"101001": 1}\n'),
        ("--bit-order qiskit --append-observables --obs-out flips", "100101\n"),
        ("--bit-order qiskit --format hits", "0,2\n"),
        ("--bit-order qiskit -o events --obs-out -", "10\n"),
        ("-o /dev/null --obs-out /dev/null", ""),
        ("-n 0 --format ptb64", ""),
    ],
)
def test_options(cli, options, shown):
    assert cli("detect", "certain.stim", *options.split()) == (shown.encode(), "")


def test_warnings_of_bits_that_go_nowhere(cli):
    Path("observable.stim").write_text("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert "only observables" in cli("detect", "observable.stim").error
    assert cli("detect", "observable.stim", "--append-observables") == (b"0\n", "")
    assert "without --obs-out" in cli("detect", "certain.stim", "--obs-format", "b8").error


def test_python_gives_the_shots_of_the_command(cli):
    shots = 300_000  # more than one batch
    data = cli("detect", "random.stim", "-n", shots, "--seed", 4, "--append-observables").data
    bits = np.frombuffer(data, np.uint8).reshape(shots, 24)[:, :23] & 1
    simulator = cliff_sim.Simulator(cliff_sim.load("random.stim"))
    plain, packed = (simulator.detect(shots, seed=4, packed=packed) for packed in (False, True))
    for want, got, got_packed in zip((bits[:, :13], bits[:, 13:]), plain, packed, strict=True):
        assert want.any() and got.dtype == got_packed.dtype == np.uint8 and np.array_equal(got, want)
        assert np.array_equal(got_packed, np.packbits(want, axis=1, bitorder="little"))


def test_python_at_the_edges():
    certain = cliff_sim.Simulator(cliff_sim.load("certain.stim"), max_memory="100M")
    assert [rows.tolist() for rows in certain.detect(1, raw=True)] == [[[1, 0, 1, 1]], [[0, 1]]]
    assert [rows.shape for rows in certain.detect(0)] == [(0, 4), (0, 2)]
    empty = cliff_sim.Simulator(cliff_sim.load("empty.stim"))
    assert [rows.shape for rows in empty.detect(3, packed=True)] == [(3, 0), (3, 0)]
    with pytest.raises(cliff_sim.InputError, match="number of shots"):
        certain.detect(-1)
    with pytest.raises(cliff_sim.LimitError, match="an array of"):
        certain.detect(10**9)


@pytest.mark.parametrize(
    "options", ["--obs-out -", "-o - --obs-out -", "-o new --obs-out ./new", "-o old --obs-out link"]
)
def test_the_two_outputs_need_different_files(cli, options):
    Path("old").write_text("old")
    Path("link").symlink_to("old")
    assert "different files" in cli("detect", "certain.stim", *options.split(), status=2).error
    assert Path("old").read_text() == "old" and not Path("new").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("shots", [1, 100_000])
@pytest.mark.parametrize("options", ["-o /dev/full --obs-out old", "-o old --obs-out /dev/full"])
def test_a_failure_of_one_output_keeps_the_other_file(cli, options, shots):
    Path("old").write_text("old")
    before = sorted(os.listdir())
    error = cli("detect", "certain.stim", "-n", shots, *options.split(), status=3).error
    assert "cannot write /dev/full" in error
    assert Path("old").read_text() == "old" and sorted(os.listdir()) == before


@pytest.fixture
def closed_pipes():
    pipes = [os.pipe(), os.pipe()]
    for reading, _ in pipes:
        os.close(reading)
    yield [f"/dev/fd/{writing}" for _, writing in pipes]
    for _, writing in pipes:
        os.close(writing)


@pytest.mark.parametrize("shots", [1, 300_000])
@pytest.mark.parametrize("closed, kept, line", [("-o", "--obs-out", "01\n"), ("--obs-out", "-o", "1010\n")])
def test_a_closed_pipe_does_not_cut_the_other_output_short(cli, closed_pipes, closed, kept, line, shots):
    assert not cli("detect", "certain.stim", "-n", shots, closed, closed_pipes[0], kept, "file").error
    assert Path("file").read_bytes() == line.encode() * shots


def test_two_closed_pipes_end_the_job(cli, closed_pipes):
    events, flips = closed_pipes
    assert not cli("detect", "certain.stim", "-n", "1e15", "-o", events, "--obs-out", flips).error


def test_a_real_process_imports_nothing_heavy_and_outlives_a_closed_standard_output(closed_pipes):
    command = "-X importtime -m cliff_sim detect certain.stim -o events --obs-out -"
    done = subprocess.run(
        [sys.executable, *command.split()],
        stdout=int(Path(closed_pipes[0]).name),
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": ""},
        text=True,
    )
    assert done.returncode == 0 and Path("events").read_text() == "1010\n"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and not imported & {"numpy", "rich", "openqasm3", "stim"}


def test_info_describes_noise_and_detectors(cli):
    def info(*arguments, **stdin):
        return json.loads(cli("info", *arguments, "--format", "json", **stdin).text)

    keys = ("noisy", "detectors", "observables", "command", "width")
    assert [info("random.stim")[key] for key in keys] == [True, 13, 10, "detect", None]
    assert [info("circuits/ghz.qasm", "--noise", 0.1)[key] for key in keys] == [True, 0, 0, "sample", None]
    assert [info("circuits/ghz.qasm")[key] for key in keys[:4]] == [False, 0, 0, "sample"]
    assert info("random.stim", "--export-graph", "graph.gr")["width"] >= 0 and Path("graph.gr").exists()
    assert info("-", stdin="H 0\nT 0\nX_ERROR(0.1) 0\nMX 0")["method"] == "compiled near-Clifford"
    assert "detectors" in cli("info", "random.stim").text
