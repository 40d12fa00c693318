import numpy as np
import pytest

from cliff_sim import Simulator, loads
from cliff_sim.circuit.noise_model import NoiseModel
from cliff_sim.formats.noise_option import noise_model_of
from cliff_sim.support.errors import InputError, LimitError

BELL = "qubit[2] q; h q[0]; cx q[0], q[1];"


@pytest.mark.parametrize(
    ("given", "model"),
    [
        ("1e-3", NoiseModel(0.001, 0.001, 0.001, 0.001)),
        (np.float32(0.5), NoiseModel(0.5, 0.5, 0.5, 0.5)),
        ("reset=1, 2q = .25", NoiseModel(two_qubit=0.25, reset=1)),
        ("2q=0.5,0.25", NoiseModel(0.25, 0.5, 0.25, 0.25)),
        ({"1q": 0.1, "measure": 0.2}, NoiseModel(one_qubit=0.1, measure=0.2)),
        ("pragmas,measure=0.1", NoiseModel(measure=0.1, pragmas=True)),
        ({"pragmas": True}, NoiseModel(pragmas=True)),
    ],
)
def test_forms(given, model):
    assert noise_model_of(given) == model


@pytest.mark.parametrize(
    "given",
    [
        "",
        "1q",
        "1q=",
        "3q=0.1",
        "1q=0.1,1q=0.2",
        "0.1,0.2",
        "0,1",
        "1.5",
        "-0.1",
        "nan",
        "1%",
        "pragmas=1",
        True,
        10**400,
        [0.1],
        {"1q": None},
    ],
    ids=lambda given: str(given)[:20],
)
def test_bad_values(given):
    with pytest.raises(InputError, match="noise") as caught:
        noise_model_of(given)
    assert len(str(caught.value)) < 130


def test_a_rate_of_zero_is_no_noise():
    assert complex(Simulator(loads(BELL, noise=0)).amplitude("11")) == pytest.approx(0.5**0.5)


@pytest.mark.parametrize("reader", ["native", "qiskit"])
def test_the_option(cli, reader):
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; reset q[0];'
    assert cli("sample", "-", "--noise", "reset=1,measure=1", "--reader", reader, stdin=text).text == "01\n"


@pytest.mark.parametrize("noise", ["2q=0.1", "measure=0.1"])
@pytest.mark.parametrize("command", ["amp bell.qasm 00", "equiv bell.qasm bell.qasm", "graph of bell.qasm"])
def test_queries_of_a_state_refuse_noise(cli, tmp_path, command, noise):
    (tmp_path / "bell.qasm").write_text(BELL)
    assert "noise" in cli(*command.split(), "--noise", noise, status=2).error


def test_a_loop_that_is_cut_off_keeps_its_noise():
    text = "qubit q; bit c = 1; while (c) c = measure q;"
    assert not Simulator(loads(text, max_rounds=3)).sample(10, seed=1).any()
    with pytest.raises(LimitError, match="3 rounds"):
        Simulator(loads(text, max_rounds=3, noise="measure=1")).sample(10, seed=1)
