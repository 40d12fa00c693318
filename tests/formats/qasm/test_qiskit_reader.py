import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2

import cliff_sim
from cliff_sim.support.errors import InputError
from tests.formats.qasm.programs import V2, V3, assert_same, load, outcome, outcomes, unitary


def test_the_qiskit_reader_agrees_on_a_dynamic_program():
    source = (
        V3
        + """input float a; qubit[3] q; bit[3] c; gate g(t) x, y { ctrl @ ry(t) x, y; }
        h q[0]; g(a) q[0], q[1]; c[0] = measure q[1]; if (c[0]) { h q[2]; } else { reset q[0]; } c = measure q;"""
    )
    inputs = {"a": "pi/3"}
    assert outcomes(source, inputs=inputs, reader="qiskit") == pytest.approx(outcomes(source, inputs=inputs))


@pytest.mark.parametrize("head", [V2 + "qreg q[1];", V3 + "qubit[1] q;"])
def test_the_qiskit_reader_names_the_line(head):
    with pytest.raises(InputError, match=r"test\.qasm:2:\d+: Qiskit cannot read"):
        load(head + "\nnothing q;", reader="qiskit")


def test_an_input_reaches_a_controlled_gate_of_the_program():
    source = V3 + "input float a; gate g(t) b { ry(t) b; } qubit[2] q; x q[0]; ctrl @ g(2 * a) q[0], q[1];"
    assert outcome(source, inputs={"a": "pi/2"}, reader="qiskit") == "11"


def test_a_measured_break():
    source = V3 + "qubit q; bit c; for int i in [1:3] { h q; c = measure q; if (c) { break; } }"
    assert outcomes(source, reader="qiskit") == pytest.approx({"0": 1 / 8, "1": 7 / 8})


@pytest.mark.parametrize(
    "declaration",
    ["opaque delay(t) w;", "opaque rzz(t) // on a pair; any pair\n v, w;", "// opaque x is built in\n"],
)
def test_gates_defined_after_an_opaque_one_keep_their_bodies(declaration):
    source = V2 + declaration + "gate first a { x a; } gate second a { z a; } qreg q[1]; second q[0];"
    assert_same(unitary(source, reader="qiskit"), np.diag([1, -1]))


def test_a_standard_gate_that_is_declared_opaque_keeps_its_matrix():
    source = "OPENQASM 2.0; opaque rz(t) w; qreg q[1]; rz(0.3) q[0];"
    assert_same(unitary(source, reader="qiskit"), unitary(source))


def test_an_include_that_qiskit_would_misread_is_refused(tmp_path):
    (tmp_path / "outer.inc").write_text('include "inner.inc"; gate first a { x a; } gate second a { z a; }')
    (tmp_path / "inner.inc").write_text("opaque delay(t) w;")
    (tmp_path / "main.qasm").write_text(V2 + 'include "outer.inc"; qreg q[1]; second q[0];')
    with pytest.raises(InputError, match=r"misreads inner\.inc"):
        cliff_sim.load(tmp_path / "main.qasm", reader="qiskit")


def test_exported_delays_of_several_lengths():
    circuit = QuantumCircuit(1)
    circuit.delay(10, 0)
    circuit.x(0)
    circuit.delay(1.5, 0, "us")
    assert outcome(qasm2.dumps(circuit), reader="qiskit") == "1"
