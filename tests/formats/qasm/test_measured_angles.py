"""Gates whose parameters depend on measurements, against the same gates at each value of the bits."""

import math

import numpy as np
import pytest

import cliff_sim
from cliff_sim.circuit.gates.library import ANY_NUMBER, GATES
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.formats.qasm.programs import V3, kinds, load

START = V3 + "qubit[4] q; qubit[2] m; bit[2] c; u3(0.3, 0.7, 1.1) q; cx q[0], q[1:3]; ry(0.4) q;"
ROTATIONS = [gate for gate in dict.fromkeys(GATES.values()) if gate.parameters]


def assert_acts_as_if_known(code, **options):
    """The state of q, up to a global phase, for each result of measuring two bits into c."""
    program = load(START + "h m; c = measure m; reset m;" + code, **options)._program
    found = oracle.branches(program, np.eye(1, 64, dtype=complex).reshape((2,) * 6))
    assert len(found) == 4
    for bits, state in found:
        known = oracle.state(load(START + f'c = "{bits[1]}{bits[0]}";' + code, **options)._program)
        overlap = np.vdot(known, 2 * state.ravel())
        np.testing.assert_allclose(2 * state.ravel(), overlap * known, atol=1e-9, err_msg=code)


@pytest.mark.parametrize("gate", ROTATIONS, ids=lambda gate: gate.names.split()[0])
def test_every_built_in_gate(rng, gate):
    for modifier, controls in ("", 0), ("negctrl @ inv @ pow(2) @", 1):
        sums = ["0.3 + 0.9 * c[0] - 1.7 * c[1]", "pi * c / 2", "angle[2](c)", "int[2](c)"]
        parameters = [rng.choice([*sums, "0.6", "pi"]) for _ in gate.parameters]
        parameters[rng.randrange(len(parameters))] = rng.choice(sums)
        qubits = ", ".join(
            f"q[{k}]" for k in range(controls + (2 if gate.qubits == ANY_NUMBER else gate.qubits))
        )
        assert_acts_as_if_known(
            f"{modifier} {gate.names.split()[0]}({', '.join(parameters)}) {qubits};", u_phase="spec"
        )


@pytest.mark.parametrize(
    "code",
    [
        "rx(sin(c) * c[0]) q;",
        "array[float, 4] table = {0.1, 0.5, -2, 3}; ry(table[c]) q[1];",
        "if (c != 0) rz(pi / c) q[0];",
        "pow(c) @ t q[0]; ctrl @ pow(0.5 * c[1]) @ h q[0], q[1]; pow(0.3) @ rx(c) q[2];",
        "gate g(a, b) v, w { rx(a / 2) v; cp(a * b + 1) v, w; } g(0.4 * c, 0.7) q[0:1], q[2:3];",
        "gate g(a) v { rx(a) v; h v; } gate k(a) v { ctrl @ gphase(a) v; inv @ g(a * a) v; } ctrl @ k(c) q[0], q[1];",
        "float t = 0.25; for int i in [0:1] { if (c[i]) t += 0.5; else t = -t; rx(t) q[i]; }",
        "float t = c; float u = t; if (c[0]) t = 2 * t + u; c = ~c; rx(t) q[0]; ry(u) q[1]; c = ~c;",
        "float t; switch (c) { case 0 { t = 1; } case 1, 2 { t = sqrt(c); } default { t -= 0.3; } } rx(t) q;",
        "def turn(float t, qubit a) { ry(t / 3) a; } def half(bit b) -> float { return b * 0.5; } turn(half(c[1]), q[0]);",
        "angle[6] a = 1; a += pi / 4 * c; a >>= 1; a[0] = c[1]; rx(a) q[0]; ry(-a * 3) q[1]; rx(angle[3](a)) q[2];",
        "array[float, 2] t = {2**60 * pi, (2**60 + 1) * pi}; rx(t[c[0]]) q[0];",
        "int s = 1; if (c[0]) s = -1; rz(s * 0.3) q[0]; pow(s) @ t q[1]; s = 1 - 2 * c[1]; rx(s * 0.3) q[2];",
        "angle[32] a; if (c[0]) a = 0.3; if (c[1]) a += 0.1; rz(sin(a)) q[0]; angle[14] b = a; b += 0.1; rx(b) q[1];",
        "rx((2**60 + 1) * pi / 2 * c) q[0]; ry(real((1 + 2im) * c)) q[1]; delay[10ns * c] q;",
    ],
)
def test_other_ways_to_a_measured_angle(code):
    assert_acts_as_if_known(code)


def test_a_half_turn_by_a_bit_is_a_conditional_pauli():
    assert kinds(V3 + "qubit q; bit c = measure q; rx(pi * c) q;") == [
        "MEASURE",
        "H",
        "IF",
        "S",
        "END_IF",
        "H",
    ]


def phase_estimation(width, steps):
    """Iterative: the lowest bit is measured first, and those found so far correct the next."""
    return (
        V3
        + f"""qubit a; qubit r; x r; angle[{width}] found;
        for int k in [{width - 1}:-1:0] {{
            found >>= 1; reset a; h a; cp({steps} * 2**k * tau / 2**{width}) a, r; p(-found) a; h a;
            found[{width - 1}] = measure a;
        }}
        bit[{width}] result = found;"""
    )


@pytest.mark.parametrize(("width", "steps"), [(3, 5), (10, 713), (40, 987654321987)])
def test_iterative_phase_estimation(width, steps):
    circuit = load(phase_estimation(width, steps))
    assert list(circuit._program.ops[::3]).count(Op.IF) <= width**2
    shots = cliff_sim.Simulator(circuit).sample(20, seed=1)
    assert {sum(int(bit) << k for k, bit in enumerate(shot)) for shot in shots} == {steps}


def test_a_sum_has_any_number_of_bits_and_another_function_has_few():
    start = V3 + "qubit[30] q; qubit r; bit[30] c; bit d; x q; c = measure q; float t; angle[20] a;"
    start += "for int i in [0:29] if (c[i]) { t += 0.05; a += pi / 64; }"
    simulator = cliff_sim.Simulator(load(start + "rx(t) r; rx(a) r; d = measure r;"))
    assert simulator.probability({30: 1}) == pytest.approx(math.sin((1.5 + 30 * math.pi / 64) / 2) ** 2)
    with pytest.raises(cliff_sim.LimitError, match="limit of 12 measured bits"):
        load(start + "rx(sin(t)) r;")
