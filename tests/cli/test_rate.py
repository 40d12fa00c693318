import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import stim

import cliff_sim
from cliff_sim.cli.session import Session

CODE = str(Path(__file__).parents[2] / "circuits" / "repetition.stim")
FIRES = "X_ERROR(1) 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"


def test_json_has_the_result_of_the_python_call(cli):
    got = cli(
        "rate",
        CODE,
        "-n",
        "1e6",
        "--postselect",
        "0,2-4",
        "--postselect",
        7,
        "--seed",
        3,
        "--max-errors",
        "1e3",
        "--format",
        "json",
    )
    want = cliff_sim.Simulator(cliff_sim.load(CODE)).rate(
        10**6, postselect=[0, 2, 3, 4, 7], seed=3, max_errors=1000
    )
    assert json.loads(got.text) == want._asdict() and want.shots < 10**6 and not got.error


def test_no_shot_is_kept(cli):
    command = ("rate", "-", "-n", 10, "--postselect", "all")
    assert cli(*command, "--format", "json", stdin=FIRES).text == (
        '{"shots": 10, "discards": 10, "errors": 0, "rate": null, "low": 0, "high": 1}\n'
    )
    assert "no shot was kept" in cli(*command, stdin=FIRES).text


def test_text_tells_close_bounds_apart(cli):
    text = cli("rate", "-", "-n", "1e6", stdin=FIRES.replace("rec[-1]", "rec[-2]")).text
    assert text.splitlines()[3:] == ["rate           1", "95% interval   0.99999631 to 1"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ([CODE], "-n"),
        ([CODE, "-n", 1, "--postselect", "8"], "detector 8"),
        ([CODE, "-n", 1, "--postselect", ""], "0,5,7-12"),
        ([CODE, "-n", 1, "--postselect", "\x1b[2J"], r"'\x1b[2J'"),
        ([CODE, "-n", 1, "--max-errors", 0], "at least 1"),
        (["circuits/ghz.qasm", "-n", 1, "--noise", 0.1], "no observables"),
    ],
)
def test_bad_usage(cli, arguments, message):
    got = cli("rate", *arguments, status=2)
    assert message in got.error and not got.data


@pytest.mark.parametrize(
    "failure, status", [(KeyboardInterrupt, 130), (cliff_sim.InputError("lost"), 2), (MemoryError, 3)]
)
def test_an_unfinished_job_keeps_the_old_file_and_shows_its_counts(cli, monkeypatch, failure, status):
    def fail(*_):
        raise failure

    monkeypatch.setattr(Session, "show_status", fail)
    Path("out").write_text("old")
    got = cli("rate", CODE, "-n", "1e9", "--format", "json", "-o", "out", status=status)
    assert json.loads(got.error.splitlines()[0])["shots"] == 64 and Path("out").read_text() == "old"


def test_the_running_rate_is_a_bound_until_the_first_error(cli, monkeypatch):
    shown = []
    monkeypatch.setattr(Session, "show_status", lambda _, text: shown.append(text))
    cli("rate", "-", "-n", 1000, "--seed", 1, stdin=FIRES)
    assert shown[-1] == "rate below 3.7e-03 (0 of 1e+03 kept)"


@pytest.mark.limits
def test_a_terminal_shows_the_running_rate_and_ctrl_c_prints_the_counts():
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "cliff_sim", "rate", CODE, "-n", "1e15", "--format", "json", "--threads", "1"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "80"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as child:
        os.close(terminal)
        try:
            seen = b""
            while b"e-02" not in seen:
                seen += os.read(screen, 4096)
            child.send_signal(signal.SIGINT)
            while b"interrupted" not in seen:
                seen += os.read(screen, 4096)
            got = json.loads(child.stdout.read())
            assert child.wait(10) == 130
        finally:
            child.kill()
            os.close(screen)
    assert 0 < got["errors"] < got["shots"] < 1e15 and got["rate"] == got["errors"] / got["shots"]


def test_a_decoder_with_stims_model_or_a_file(cli):
    stim.Circuit.from_file(CODE).detector_error_model(decompose_errors=True).to_file("code.dem")
    ask = ["rate", CODE, "-n", "1e5", "--seed", 3, "--format", "json", "--decoder", "pymatching"]
    want = cliff_sim.Simulator(cliff_sim.load(CODE)).rate(10**5, seed=3, decoder="pymatching")._asdict()
    assert json.loads(cli(*ask).text) == json.loads(cli(*ask, "--dem", "code.dem").text) == want
    assert json.loads(cli(*ask, "--dem", "-", stdin=Path("code.dem").read_text()).text) == want


@pytest.mark.parametrize(
    "model, message",
    [
        ("error(0.1) D0\nrepeat 2 {\n  error(2) D1\n}\n", "bad.dem:3:3: "),
        ("H 0\n", "bad.dem:1:1: "),
        ("error(0.1) \x1b[2J\n", "bad.dem:1:1: "),
        ("repeat 2 {\n", "bad.dem: not a detector error model"),
        ("", "detectors is 0 in bad.dem, and 8 in the circuit"),
    ],
)
def test_a_bad_error_model(cli, model, message):
    Path("bad.dem").write_text(model)
    got = cli("rate", CODE, "-n", 10, "--decoder", "pymatching", "--dem", "bad.dem", status=2)
    assert message in got.error and "\x1b" not in got.error and not got.data
