"""Circuits written in Stim's format, as brute force and Stim itself read them."""

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit

import cliff_sim
from cliff_sim import CliffSimWarning, InputError, dumps, loads
from tests import builder, noisy, oracle
from tests.formats.converted import (
    assert_equal_up_to_phase,
    assert_stim_draws,
    converted,
    dumped,
    every_gate_call,
)
from tests.formats.noisy import RATES, assert_distribution

HEAD = "qubit[3] q; bit[3] c;\n"


def lines(text, **options):
    return dumped(loads(text, **options), "stim").splitlines()


@pytest.mark.parametrize("tags", [False, True])
def test_every_gate_keeps_its_unitary(rng, tags):
    for call in every_gate_call(rng):
        circuit = loads(f"qubit[5] q; {call}")
        text = dumped(circuit, "stim", tags=tags)
        assert_equal_up_to_phase(oracle.unitary(loads(text)._program), oracle.unitary(circuit._program))
        assert not tags or stim.Circuit(text).num_qubits == 5


@pytest.mark.parametrize("trial", range(10))
def test_random_unitaries(rng, trial):
    circuit = builder.random_unitary(
        rng, 2 + trial % 4, 150, ["t", "angle", "angle", "toffoli"] * 10
    ).circuit()
    again = converted(circuit, "stim", tags=trial > 4)
    assert_equal_up_to_phase(oracle.unitary(again._program), oracle.unitary(circuit._program))


def test_stim_finds_the_same_clifford_gate(rng):
    circuit = builder.random_unitary(rng, 3, 500, []).circuit()
    tableau = stim.Circuit(dumps(circuit, "stim")).to_tableau(ignore_measurement=True)
    assert_equal_up_to_phase(tableau.to_unitary_matrix(endian="big"), oracle.unitary(circuit._program), 1e-6)


@pytest.mark.parametrize("gate", ["mcx", "mcp(0.3)"])
def test_a_wide_gate_borrows_qubits_and_returns_them(gate):
    operands = ", ".join(f"q[{k}]" for k in range(6))
    circuit = loads(f"qubit[6] q; h q; t q; {gate} {operands}; h q[0]; {gate} {operands};")
    again = converted(circuit, "stim")
    assert again.num_qubits == 9 and again.num_outcome_bits == 6
    assert_equal_up_to_phase(oracle.state(again._program)[::8], oracle.state(circuit._program))


@pytest.mark.parametrize("trial", range(25))
def test_random_circuits_with_noise_logic_and_feedback(rng, trial):
    circuit = noisy.random_noisy(rng, size=30).circuit()
    assert_stim_draws(dumps(circuit, "stim"), oracle.distribution(circuit))


@pytest.mark.parametrize("trial", range(24))
def test_measurements_in_any_order(rng, trial):
    def statement():
        a, b = rng.sample(range(3), 2)
        return rng.choice(
            [
                f"h q[{a}]; cx q[{a}], q[{b}];",
                f"c[{a}] = measure q[{b}];",
                f"c[{a}] = measure q[{a}]; reset q[{a}];",
                f"c[{a}] ^= measure q[{b}];",
                f"measure q[{a}];",
                f"c[{a}] = c[{b}] ^ 1;",
                f"if (c[{a}] ^ c[{b}]) y q[{a}];",
                f"if (c[{a}]) x q[{b}]; else z q[{a}];",
                f"if (c[{a}]) c[{b}] ^= 1;",
            ]
        )

    text = HEAD + "h q;" + "".join(statement() for _ in range(8))
    circuit = loads(text + "c[0] ^= measure q[1];" * (trial % 2), noise=RATES if trial % 3 else None)
    assert_distribution(converted(circuit, "stim"), oracle.distribution(circuit))


@pytest.mark.parametrize(
    ("text", "want"),
    [
        (
            "y q; sdg q[0]; sxdg q[1]; cy q[0], q[2]; c = measure q;",
            "Y 0 1 2|S_DAG 0|SQRT_X_DAG 1|CY 0 2|M 0 1 2",
        ),
        ("h q[0];", "H 0|M 0 1 2"),
        ("c[2] = measure q[0]; c[0] = measure q[1];", "M 1|MPAD 0|M 0|I 2"),
        ("c[0] = measure q[2]; c[0] ^= 1; c[1] = 1;", "M !2|MPAD 1 0"),
        ("c = measure q; if (c[0] ^ c[2]) x q[1];", "M 0 1 2|CX rec[-3] 1 rec[-1] 1"),
        ("c[1] = measure q[0]; h q[0]; c[0] = measure q[0];", "CX 0 3|H 0|M 0 3|MPAD 0"),
        ("c[0] = measure q[0]; if (c == 1) z q[2];", "M 0|MPAD 0 0|CZ rec[-3] 2"),
        ("t q[0]; ccx q[0], q[1], q[2]; ry(pi/8) q[1];", "T 0|CCX 0 1 2|R_Y(0.125) 1|M 0 1 2"),
    ],
)
def test_what_is_written(text, want):
    assert lines(HEAD + text) == want.split("|")


def test_spare_qubits_are_used_again():
    circuit = loads("qubit[2] q; bit c; for int k in [1:50] { h q[0]; c = measure q[0]; if (c) x q[1]; }")
    assert stim.Circuit(dumps(circuit, "stim")).num_qubits == 3


def test_channels_have_their_names_and_all_digits():
    pragmas = ["bit_flip(0.1234567890123) q[0]", "pauli_channel(0.1, 0, 1e-20) q[1]"]
    text = (
        HEAD
        + "h q; cx q[0], q[1]; reset q[2];"
        + "".join(f"\n#pragma braket noise {each}\n" for each in pragmas)
    )
    assert lines(text, noise="1q=0.01,2q=0.07,measure=0.003,reset=0.25,pragmas") == [
        "H 0 1 2",
        "DEPOLARIZE1(0.01) 0 1 2",
        "CX 0 1",
        "DEPOLARIZE2(0.07) 0 1",
        "R 2",
        "X_ERROR(0.25) 2",
        "X_ERROR(0.1234567890123) 0",
        "PAULI_CHANNEL_1(0.1, 0, 1e-20) 1",
        "M(0.003) 0 1 2",
    ]


def test_one_warning_tells_of_the_dialect():
    circuit = loads("qubit q; t q; h q; rz(pi/2**20) q;")
    with pytest.warns(CliffSimWarning, match="T is in the dialect") as caught:
        text = dumps(circuit, "stim")
    assert len(caught) == 1 and caught[0].filename == __file__
    with pytest.raises(ValueError, match="Gate not found"):
        stim.Circuit(text)
    assert (
        dumps(circuit, "stim", tags=True) == "S[T] 0\nH 0\nI[R_Z(theta=0.00000095367431640625*pi)] 0\nM 0\n"
    )


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        ("h q[0];\nif (c[0]) {\nx q[1];\nh q[0];\n}", 6, "not this gate"),
        ("if (c[0]) x q[0];\nelse {\nrz(0.1) q[0]; }", 5, "not this gate"),
        ("if (c[0])\nreset q[1];", 4, "not a reset"),
        ("if (c[0]) {\nc[1] = measure q[1]; }", 4, "not a measurement"),
        ("x q[0];\nif (c == 3) {\nx q[1]; }", 4, "parity of bits"),
        ("bool b = c[0] && c[1];\nif (b) x q[0];", 4, "parity of bits"),
        ("x q[0];\nc[2] = c[0] & c[1];\nreset q;", 4, "only parities"),
        ("x q[0];\nif (c[0] || c[1]) c[2] = 1;", 4, "only parities"),
        ("x q[0];\nswitch (int(c[0] & c[1])) { case 1 { c[2] ^= 1; } }", 4, "only parities"),
        ("if (c[0]) {\nc[2] = c[1];\n}", 4, "only parities"),
        ("x q[0];\nif (c[0]) {\n#pragma braket noise bit_flip(0.1) q[0]\n}", 4, "noise under a condition"),
        ("x q[0];\nwhile (c[0]) {\nh q[0]; c[0] = measure q[0]; }", 4, "while loop"),
    ],
)
def test_refusals_give_their_lines(text, line, reason):
    circuit = loads(f"{HEAD}h q; c = measure q;\n{text}", noise="pragmas" if "#" in text else None)
    with pytest.raises(InputError, match=reason) as caught:
        dumps(circuit, "stim")
    assert caught.value.place.line == line


def test_a_product_that_nothing_uses_is_no_obstacle():
    circuit = loads(HEAD + "h q; c = measure q; c[2] = c[0] & c[1]; c[2] = measure q[0];")
    assert_stim_draws(dumps(circuit, "stim"), oracle.distribution(circuit))


def test_a_circuit_of_qiskit():
    source = QuantumCircuit(2, 2)
    source.h(0)
    source.measure(0, 1)
    with source.if_test((source.clbits[1], 0)):
        source.x(1)
    source.measure(1, 0)
    assert_stim_draws(dumps(cliff_sim.from_qiskit(source), "stim"), {"01": 0.5, "10": 0.5})


def test_patterns_are_found_throughout_a_long_circuit():
    written = lines("qubit[3] q; for int k in [1:8000] { ccx q[0], q[1], q[2]; }")
    assert {line.split()[0] for line in written} == {"CCX", "M"}
    assert np.sum([len(line.split()) - 1 for line in written]) == 3 * 8001


def test_the_dialect_has_no_y_on_a_result():
    text = HEAD + "h q[0:1]; c[0] = measure q[0]; if (!c[0]) y q[1:2]; h q[1]; c[1:2] = measure q[1:2];"
    assert "CY rec" in dumps(loads(text), "stim")
    circuit = loads(text + "t q[0];")
    assert "CY" not in dumped(circuit, "stim")
    assert_distribution(converted(circuit, "stim"), oracle.distribution(circuit))
