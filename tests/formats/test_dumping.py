"""Circuits written in OpenQASM 3, as brute force, Stim and Qiskit see them."""

import numpy as np
import openqasm3
import pytest
import stim
from qiskit import qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from cliff_sim import CliffSimWarning, InputError, LimitError, Simulator, dumps, from_qiskit, loads
from tests import builder, noisy, oracle
from tests.formats.converted import assert_stim_draws, converted, dumped, every_gate_call
from tests.formats.noisy import RATES, assert_distribution
from tests.formats.stim.programs import GATES, any_line, gate_line, result_line


def body(text, **options):
    return dumped(loads(text, **options), "qasm3").splitlines()[2:]


def test_every_gate_keeps_its_unitary_and_phase(rng):
    calls = list(every_gate_call(rng))
    for call in calls:
        circuit = loads(f"qubit[5] q; {call}")
        got = oracle.unitary(converted(circuit, "qasm3")._program)
        assert np.abs(got - oracle.unitary(circuit._program)).max() < 1e-13, call
    circuit = loads("qubit[5] q;" + "".join(calls))
    got = Operator(qasm3.loads(dumps(circuit, "qasm3"))).reverse_qargs().data
    assert np.abs(got - oracle.unitary(circuit._program)).max() < 1e-10


@pytest.mark.parametrize("name", GATES)
def test_qiskit_reads_every_gate_of_stim(name):
    text = dumps(loads(f"{name} 0" + " 1" * GATES[name].is_two_qubit_gate), "qasm3")
    assert Operator(qasm3.loads(text)).data == pytest.approx(GATES[name].unitary_matrix, abs=1e-6)


@pytest.mark.parametrize("trial", range(8))
def test_random_unitaries(rng, trial):
    circuit = builder.random_unitary(
        rng, 2 + trial % 3, 200, ["t", "angle", "angle", "toffoli"] * 15
    ).circuit(0.3)
    got = oracle.unitary(converted(circuit, "qasm3")._program)
    assert np.abs(got - oracle.unitary(circuit._program)).max() < 1e-12


@pytest.mark.parametrize("feedback", noisy.FEEDBACKS)
@pytest.mark.parametrize("trial", range(8))
def test_random_circuits_with_noise_logic_and_branches(rng, feedback, trial):
    circuit = noisy.random_noisy(rng, feedback, bits=3, size=16, extras=["t", "angle"]).circuit()
    assert_distribution(converted(circuit, "qasm3"), oracle.distribution(circuit))


@pytest.mark.parametrize("trial", range(20))
def test_random_circuits_of_stim(rng, trial):
    middle = [result_line(rng, 2), *(any_line(rng, 2) for _ in range(4))]
    rng.shuffle(middle)
    text = "\n".join([gate_line(rng, 2), result_line(rng, 2), *middle, "M 0 1"])
    again = converted(loads(text), "qasm3")
    assert_distribution(again, oracle.distribution(loads(text)))
    assert_stim_draws(text, oracle.distribution(again))


def test_aer_draws_the_shots_of_stim():
    text = (
        "H 0\nSQRT_Y_DAG 1\nMPP Y0*X1 !Z2\nCY rec[-2] 1 sweep[0] 0\nSPP X1*Y2\nMRX 0\nMYY 1 !2\nMPAD 0\nMY 1"
    )
    source = qasm3.loads(dumps(loads(text), "qasm3"))
    want = oracle.distribution(loads(text))
    result = AerSimulator(max_parallel_threads=1).run(
        source, shots=oracle.shots_for(want, 0.2), memory=True, seed_simulator=1
    )
    oracle.assert_drawn_from([shot[::-1] for shot in result.result().get_memory()], want, 0.2)


@pytest.mark.parametrize(
    "text",
    [
        "H 0\nE(0.3) X0 Y1 Z2 X3 X4",
        "H 0\nE(0.3) X0 Y1 Z2\nELSE_CORRELATED_ERROR(0.5) X3 X4\nELSE_CORRELATED_ERROR(1) Z0 X1\nH 0",
        "H 0\nCX 0 1\nDEPOLARIZE3(0.4) 0 2 1\nMXX 0 1\nM 2",
        "REPEAT 20 {\nPAULI_CHANNEL_2(0.01, 0, 0, 0.02, 0, 0, 0, 0, 0, 0.03, 0, 0, 0, 0, 0) 0 1\nH 1\n}",
        "M(0.2) 0\nM(0.1) 0\nMR(0.3) 0\nMX(0.1) 0",
        "MPAD 1 0\nX 0",
        "X_ERROR(1) 0\nHERALDED_ERASE(1) 1\nM 0 1",
    ],
)
def test_noise_that_has_no_pragma_of_its_own(text):
    assert_distribution(converted(loads(text), "qasm3"), oracle.distribution(loads(text)))


@pytest.mark.parametrize(
    "text",
    [
        "qubit[2] q; h q[0]; cx q[0], q[1];",
        "qubit[2] q; bit c; x q[1]; if (false) c = measure q[0];",
        "qubit[2] q; h q[0]; measure_ff(0) q[0]; cc_prx(pi, 0, 0) q[1];",
        "qubit[2] q; bit[2] c; h q; c = measure q; if (c == 2) h q[0]; else x q[1]; c = measure q;",
        "qubit[2] q; bit[2] c; h q; int[3] n = 1; c = measure q; n += c; if (n > 2) t q[0]; c[0] &= !c[1];",
    ],
)
@pytest.mark.parametrize("noise", [None, RATES])
def test_the_outcome_stays_what_it_is(text, noise):
    circuit = loads(text, noise=noise)
    assert_distribution(converted(circuit, "qasm3"), oracle.distribution(circuit))
    assert noise or openqasm3.parse(dumps(circuit, "qasm3"))


def test_what_is_written():
    calls = [
        "y q[0];",
        "cy q[0], q[1];",
        "tdg q[2];",
        "ccx q[2], q[0], q[1];",
        "rx(0.3) q[0];",
        "ry(-3*pi/8) q[1];",
    ]
    calls += ["cp(pi/2) q[0], q[2];", "p(0.12345678901234) q[0];", "c[0] = measure q[0];"]
    assert body("qubit[3] q; bit[1] c;" + "".join(calls)) == ["qubit[3] q;", "bit[1] c;", *calls]
    assert body("qubit q; rz(1.5707963268) q;")[1:] == ["gphase(-0.7853981634);", "p(1.5707963268) q[0];"]


def test_qiskit_reads_conditions_on_registers():
    head = "qreg q[3]; creg a[2];"
    for rest in ("", "creg b[1];"):
        text = dumps(
            loads(f"{head} {rest} h q; measure q[0] -> a[0]; measure q[1] -> a[1]; if (a == 2) h q[2];"),
            "qasm3",
        )
        assert qasm3.loads(text).count_ops()["if_else"] == 1


@pytest.mark.parametrize(("size", "rest"), [(20, "bit other;"), (70, "")])
def test_qiskit_reads_wide_conditions(size, rest):
    text = f"qubit[{size}] q; bit[{size}] a; {rest} a = measure q; if (a == {2 ** (size - 1) + 5}) h q[0];"
    circuit = loads(text)
    assert qasm3.loads(dumps(circuit, "qasm3")).count_ops()["if_else"] == 1
    assert sorted(converted(circuit, "qasm3")._program.condition_literals) == sorted(
        circuit._program.condition_literals
    )


@pytest.mark.parametrize(
    ("branches", "has_flags"),
    [
        ("if (c == 2) h q[0]; else if (c == 1) x q[1]; else x q[0];", False),
        ("if (c[0]) { if (c[1]) c[1] = measure q[0]; else h q[0]; c[0] = measure q[1]; } else x q;", False),
        ("{ bit s; if (c[0]) s = 1; if (!s) h q[0]; if (c[1]) s = 1; if (!s) x q[1]; }", True),
    ],
)
def test_an_else_stays_one(branches, has_flags):
    circuit = loads(f"qubit[2] q; bit[2] c; ry(1) q; c = measure q; {branches} c = measure q;")
    text = dumps(circuit, "qasm3")
    assert ("scratch" in text) == has_flags
    again = loads(text) if has_flags else from_qiskit(qasm3.loads(text))
    assert_distribution(again, oracle.distribution(circuit))


def test_the_angles_of_u3_are_within_half_a_turn():
    assert body("qubit q; u3(0.3, 7*pi/8, 5*pi/8) q;")[-1] == "u3(0.3, 7*pi/8, 5*pi/8) q[0];"
    assert body("qubit q; u3(0.3, -7*pi/8, -5*pi/8) q;")[-1] == "u3(0.3, -7*pi/8, -5*pi/8) q[0];"


def test_a_text_with_nothing_to_place_is_not_kept():
    assert loads("qubit q; float a = 1; rz(a) q;")._locate is None


@pytest.mark.parametrize("noise", [None, RATES])
def test_results_that_are_only_copied_go_straight_to_their_bits(noise):
    text = """
        qubit[2] q; bit[2] a; bit[2] b;
        def both(qubit[2] r) -> bit[2] { bit[2] m; m[1] = measure r[0]; m[0] = measure r[1]; return m; }
        ry(1) q[0]; ry(2) q[1]; b = both(q); if (b == 1) h q[0]; a = both(q);
    """
    for source, is_direct in ((text, True), (text + "a[0] = b[1];", False), (text + "a[0] ^= b[1];", False)):
        circuit = loads(source, noise=noise)
        assert ("scratch" not in dumped(circuit, "qasm3")) == is_direct
        assert_distribution(converted(circuit, "qasm3"), oracle.distribution(circuit))


def test_noise_and_detectors_get_a_warning_each():
    text = "DEPOLARIZE2(0.01) 0 1\nM(0.02) 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    with pytest.warns(CliffSimWarning) as caught:
        written = dumps(loads(text), "qasm3")
    assert ["--noise pragmas" in str(warning.message) for warning in caught] == [True, False]
    assert {warning.filename for warning in caught} == {__file__}
    assert "#pragma braket noise two_qubit_depolarizing(0.01) q[0], q[1]\n" in written
    assert written.endswith("// detector 0: c[1] ^ c[0]\n// observable 0: c[1]\n")
    assert openqasm3.parse(written)


def test_matrices_that_are_used_often_are_written_once():
    circuit = loads("REPEAT 100 {\nHERALDED_ERASE(0.1) 0\n}")
    assert dumped(circuit, "qasm3").count("kraus") == 1
    assert Simulator(converted(circuit, "qasm3")).probability({7: 1}) == pytest.approx(0.1)


@pytest.mark.parametrize("to", ["stim", "qasm3"])
def test_a_program_that_may_stop_is_refused(to):
    with pytest.raises(InputError, match="zero") as caught:
        dumps(loads("qubit q; bit c; h q; c = measure q;\nint n = 1 / int(c);"), to)
    assert caught.value.place.line == 2


def test_nothing_is_nested_too_deeply_to_read():
    text = "qubit q; bit c;\nfor int k in [1:{}] {{ h q; c = measure q; if (c) break; }}"
    assert converted(loads(text.format(480)), "qasm3").num_gates == 480
    with pytest.raises(LimitError, match="nested conditions") as caught:
        dumps(loads(text.format(600)), "qasm3")
    assert caught.value.place.line == 2


def test_wrong_arguments():
    with pytest.raises(TypeError, match="from_stim"):
        dumps(stim.Circuit("H 0"), "qasm3")
    with pytest.raises(InputError, match="'stim' or 'qasm3'"):
        dumps(loads("H 0"), "qasm")
    with pytest.raises(InputError, match="--tags"):
        dumps(loads("H 0"), "qasm3", tags=True)
