"""Merging phases gives an equal Clifford circuit, or nothing."""

import subprocess
import sys

import numpy as np
import pytest

from cliff_sim import loads
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.phases import clifford_form
from cliff_sim.circuit.survey import Survey
from cliff_sim.support.errors import InputError
from tests import oracle
from tests.builder import Builder

HEADER = 'OPENQASM 3; include "stdgates.inc"; qubit a; qubit b; qubit c; bit m; h a; h b; h c;\n'


def assert_equal(form, circuit):
    assert not Survey(form).non_clifford
    start = np.random.default_rng(0).normal(size=(2,) * circuit.num_qubits).astype(complex)
    got, want = (oracle.branches(each._program, start) for each in (form, circuit))
    assert [bits for bits, _ in got] == [bits for bits, _ in want]
    assert np.allclose([psi for _, psi in got], [psi for _, psi in want], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "body",
    [
        "",
        "t a; t a;",
        "t a; cz a, b; s a; cx a, c; h b; tdg a;",
        "rz(0.3) a; rz(-0.3) a;",
        "rz(0.1) a; rz(0.2) a; rz(pi / 2 - 0.3) a;",
        "for int i in [1:1000] { p(pi / 1000) a; }",
        "cp(pi / 2) a, b; t a; cp(pi / 2) b, a; t a;",
        "ctrl(2) @ z a, b, c; ctrl(2) @ z c, a, b;",
        "t a; m = measure b; if (m) { t c; t c; } t a;",
        "m = measure b; if (m) { t a; if (m) x c; tdg a; }",
    ],
)
def test_phases_that_merge(runtime, body):
    circuit = loads(HEADER + body)
    form = clifford_form(circuit, runtime)
    assert_equal(form, circuit)
    assert repr(form) == repr(circuit) and form.num_outcome_bits == circuit.num_outcome_bits


@pytest.mark.parametrize(
    "body",
    [
        "t a;",
        "t a; t b;",
        "t a; t a; t a;",
        *(f"t a; {barrier}; t a;" for barrier in ["h a", "x a", "cx b, a", "swap a, b", "reset a"]),
        "t a; m = measure a; t a;",
        "cp(pi / 4) a, b; cp(pi / 4) a, b;",
        "cp(pi / 2) a, b; h b; cp(pi / 2) a, b;",
        "rz(0.3) a; rz(-0.3 + 1e-14) a;",
        "m = measure b; t a; if (m) t a;",
        "m = measure b; t a; if (m) z a; t a;",
        "m = measure b; if (m) t a; m = measure c; if (m) t a;",
    ],
)
def test_phases_that_do_not(runtime, body):
    assert clifford_form(loads(HEADER + body), runtime) is None


@pytest.mark.parametrize("angles", [[0.5 + 2**-53], [1e-300], [1e-20, 1e-20], [float("nan")] * 2])
def test_small_angles_are_not_snapped(runtime, angles):
    builder = Builder(1)
    for angle in angles:
        builder.phase(angle, 0)
    assert clifford_form(builder.circuit(), runtime) is None


@pytest.mark.parametrize("dynamic", [False, True])
def test_random_circuits(rng, runtime, dynamic):
    def step(depth):
        kind = rng.choices(["gate", "pair", "measure", "reset", "if"], [4, 3 - depth, *[dynamic] * 3])[0]
        if kind == "gate":
            builder.random_gate(rng, "clifford")
        elif kind == "pair":
            qubits, angle = rng.sample(range(4), rng.choice([1, 1, 2, 3])), rng.uniform(-1, 1)
            builder.phase(angle, *qubits)
            for _ in range(rng.randrange(3)):
                step(depth + 1)
            builder.phase(rng.choice([0, 0.5, 1, -2]) - angle, *reversed(qubits))
        elif kind == "measure":
            builder.add(Op.MEASURE, rng.randrange(4), rng.randrange(2))
        elif kind == "reset":
            builder.add(Op.RESET, rng.randrange(4))
        elif depth < 3:
            builder.begin_if(rng.randrange(4))
            step(depth + 1)
            builder.add(Op.END_IF)

    merged = 0
    for _ in range(600):
        builder = Builder(4, 2 * dynamic)
        for _ in range(6):
            step(0)
        circuit = builder.circuit(0.3)
        if form := clifford_form(circuit, runtime):
            merged += len(builder.angles) > 0
            assert_equal(form, circuit)
            if not dynamic:
                assert np.allclose(oracle.unitary(form._program), oracle.unitary(circuit._program))
    assert merged > 40


def test_errors_keep_their_place(runtime):
    circuit = loads(HEADER + "t a; tdg a; cp(pi / 2) b, c; cp(pi / 2) b, c;\nm = measure b;\nreset a;")
    places = []
    for each in (circuit, clifford_form(circuit, runtime)):
        with pytest.raises(InputError) as caught:
            _ = Survey(each).unitary
        places.append(caught.value.place)
    assert places[0] == places[1] and places[0].line == 4


def test_numpy_is_not_imported():
    script = "import sys, cliff_sim.circuit.passes.phases; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
