"""Where `noise=` puts its channels."""

from collections import defaultdict

import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import DensityMatrix, Operator, pauli_basis

from cliff_sim import loads
from cliff_sim.formats.qasm.host import Host
from cliff_sim.support.errors import CliffSimWarning
from tests.formats.noisy import RATES, assert_distribution, sites
from tests.formats.qasm.programs import V2, V3, kinds

GATES = get_standard_gate_name_mapping()
HEAD = V3 + "qubit[3] q; bit[2] c; "
WIDE = "gate wide a, b, d { h a; x b; cx b, d; } "


def depolarized(rho, qubits):
    rate, paulis = RATES[f"{len(qubits)}q"], pauli_basis(len(qubits))[1:]
    return sum((rate / len(paulis) * rho.evolve(pauli, qubits) for pauli in paulis), (1 - rate) * rho)


def collapsed(states, kind, qubit):
    after = defaultdict(lambda: DensityMatrix(np.zeros((4, 4))))
    for bits, rho in states.items():
        for seen, wrong in np.ndindex(2, 2):
            left = wrong if kind == "reset" else seen
            written = bits if kind == "reset" else bits & ~(1 << qubit) | (seen ^ wrong) << qubit
            jump = Operator(np.outer(np.eye(2)[left], np.eye(2)[seen]))
            after[written] += abs(1 - wrong - RATES[kind]) * rho.evolve(jump, [qubit])
    return dict(after)


@pytest.mark.parametrize("trial", range(4))
def test_random_programs_against_qiskit(rng, trial):
    lines, states = [V2 + "qreg q[2]; creg c[2];"], {0: DensityMatrix.from_label("00")}
    steps = [
        (kind, rng.randrange(2))
        for kind in rng.choices(["gate", "if", "measure", "reset"], [4, 4, 2, 1], k=12)
    ]
    for kind, qubit in [*steps, ("measure", 0), ("measure", 1)]:
        if kind in ("measure", "reset"):
            lines.append(f"{kind} q[{qubit}]" + f" -> c[{qubit}]" * (kind == "measure") + ";")
            states = collapsed(states, kind, qubit)
            continue
        name, value = rng.choice(["h", "sx", "t", "x", "y", "cx", "ch"]), rng.randrange(2)
        qubits = [qubit, 1 - qubit][: GATES[name].num_qubits]
        lines.append(
            f"if (c == {value}) " * (kind == "if") + f"{name} {', '.join(f'q[{k}]' for k in qubits)};"
        )
        for bits in [bits for bits in states if kind == "gate" or bits == value]:
            rho = states[bits].evolve(GATES[name], qubits)
            states[bits] = rho if kind == "if" and name in ("x", "y") else depolarized(rho, qubits)
    want = {f"{bits:02b}"[::-1]: rho.trace().real for bits, rho in states.items()}
    for reader in ("native", "qiskit"):
        assert_distribution(loads("\n".join(lines), noise=RATES, reader=reader), want)


PLACES = {
    "h q; cx q[0], q[1:2];": "0 1 2 01 02",
    "h q[1]; h q[1]; rz(0) q[0];": "1 1 0",
    "gate own a, b { h a; cx a, b; } gate outer a, b { own b, a; s a; } outer q[2], q[0];": "20",
    "gate nothing a { } nothing q[1];": "1",
    "gate group1 a { h a; } group1 q[1];": "1",
    WIDE + "wide q[2], q[0], q[1];": "2 0 01",
    WIDE + "gate wider a, b, d { wide d, b, a; s a; } wider q[0], q[1], q[2];": "2 1 10 0",
    "ccx q[2], q[0], q[1];": "20 01",
    "ctrl @ h q[0], q[1]; inv @ pow(3) @ s q[2]; ctrl(2) @ z q[0], q[1], q[2];": "01 2 01 12",
    "gate own a { h a; s a; } ctrl @ own q[1], q[0];": "10",
    "gphase(1); ctrl @ gphase(1) q[1];": "1",
    "barrier q; delay[1us] q; nop q[0]; sleep(1) q[0]; order2 q[0], q[1];": "",
    "id q[0]; id q[1], q[2]; u0(1) q[0];": "0 1 2 0",
    "def f(qubit a) { h a; s a; } f(q[1]); box { x q[0]; }": "1 1 0",
    "\n#pragma braket unitary([[0, 1], [1, 0]]) q[1]\n": "1",
    "reset q[0:1]; c = measure q[1:2]; measure q[0];": "0 1 m m m",
    "gate prepare a { reset a; h a; } prepare q[2];": "2 2",
    "measure_ff(0) q[0]; cc_prx(pi, 0, 0) q[1];": "m 1",
    # Parameters that are measured, or too large for a double.
    "c = measure q[0:1]; rx(pi * c[0] + 0.3 * c[1]) q[2];": "m m 2",
    "gate own(t) a, b { rz(t) a; cx a, b; } c[0] = measure q[0]; own(c[0]) q[1], q[2];": "m 12",
    "gate own(t) a, b, d { rz(t) a; cx b, d; } c[0] = measure q[0]; own(c[0]) q[0], q[1], q[2];": "m 0 12",
    "gate own(t) a { h a; rz(t) a; } own((2**60 + 1) * pi) q[1];": "1",
    # Conditions.
    "c[0] = measure q[0]; if (c[0]) { x q[0]; y q[1]; z q; } else x q[2];": "m",
    "if (c == 0) x q[0]; if (c[1]) h q[0]; else y q[1]; if (true) z q[2]; x q[1];": "1",
    "bool b = c[0]; if (!b) { x q[0]; h q[1]; }": "1",
    "c = measure q[0:1]; switch (c) { case 0 { x q[0]; } default { s q[2]; z q[1]; } } x q[0];": "m m 2 0",
    WIDE + "def f(qubit a) { x a; } if (c == 0) { wide q[0], q[1], q[2]; f(q[0]); } f(q[1]);": "0 12 1",
    "gate pauli(p) a, b { x a; z b; } if (c == 0) pauli(XZ) q[0], q[1]; pauli(XZ) q[1], q[2];": "12",
    "for int i in [0:3] { if (i == 1) break; x q[i]; } x q[2];": "0 2",
    "int i = 0; while (i < 2) { x q[i]; i += 1; }": "0 1",
}


@pytest.mark.parametrize("text", PLACES)
def test_which_calls_get_a_channel(text):
    assert sites(loads(HEAD + text, noise=RATES)) == PLACES[text]


def test_modifiers_hide_the_body_of_a_wide_gate():
    with pytest.warns(CliffSimWarning, match="noise of one wide gate"):
        assert sites(loads(HEAD + WIDE + "inv @ wide q[0], q[1], q[2];", noise=RATES)) == "01 12"


@pytest.mark.parametrize(
    ("text", "noise", "want"),
    [
        (
            "bit[2] c; c[0] = measure q; c[1] = measure q;",
            "measure=0.25",
            {"00": 9, "01": 3, "10": 3, "11": 1},
        ),
        ("x q;", "measure=0.25", {"0": 4, "1": 12}),
        ("bit c; reset q; c = measure q;", "reset=0.25", {"0": 12, "1": 4}),
        ("bit[2] c; c[0] = measure q; if (c[0]) x q; c[1] = measure q;", "measure=1", {"10": 16}),
        # The only thing inside the branch is noise.
        (
            "bit[2] c; h q; c[0] = measure q; if (c[0]) id q; c[1] = measure q;",
            "1q=0.75",
            {"00": 8, "10": 4, "11": 4},
        ),
        ("bit c; c = measure q; if (c) c = measure q; else x q;", "measure=0.25", {"0": 15, "1": 1}),
        (
            "bit c; def f(qubit a) -> bit { bit b = measure a; return b; } c = f(q);",
            "measure=0.25",
            {"0": 12, "1": 4},
        ),
        # The bit of the subroutine is declared first, so the bits are renumbered.
        ("def f(qubit a) -> bit { return measure a; } bit c = f(q) ^ 1;", "measure=0.25", {"0": 4, "1": 12}),
        ("bit c; h q; c = measure q; rx(pi * c * c) q; c = measure q;", "1q=0.375", {"0": 12, "1": 4}),
    ],
)
def test_sixteenths(text, noise, want):
    circuit = loads(V3 + "qubit q; " + text, noise=noise)
    assert_distribution(circuit, {string: share / 16 for string, share in want.items()})


def test_a_gate_is_still_clifford_by_its_matrix():
    circuit = loads(HEAD + "gate own a { t a; t a; } own q[0];", noise=RATES)
    assert circuit._program.size == len(kinds(HEAD + "s q[0];")) and not circuit._program.angles


def test_noise_survives_a_second_reading():
    circuit = loads(HEAD + "rz(1.5707963268) q[1];", noise=RATES)
    assert circuit._as_written() is not circuit and sites(circuit._as_written()) == "1"


def test_repeated_gates_do_not_call_python(monkeypatch):
    calls, built_in = [], Host.built_in
    monkeypatch.setattr(Host, "built_in", lambda *given: calls.append(given) or built_in(*given))
    assert loads(HEAD + "h q[0]; cx q[0], q[1];" * 20, noise=RATES)._noise.size == 40 and len(calls) == 2
