"""`state_vector` and `amp --all`, against Qiskit's Statevector and states that are known in closed form."""

import cmath
import json
import math
from functools import reduce
from itertools import product
from operator import xor

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Statevector

from cliff_sim import InputError, LimitError, Simulator, from_qiskit, loads
from cliff_sim._native import magic
from cliff_sim.api.whole_state.strings import Strings

CLIFFORD = ["h", "s", "x", "y", "sx", "cx", "cx", "cz", "swap"]
GATE_SETS = [CLIFFORD, [*CLIFFORD, "t", "ccx"], [*CLIFFORD, "ry", "cp"]]


def random_circuit(rng, qubits, size, names):
    circuit = QuantumCircuit(qubits)
    for name in rng.choices(names, k=size):
        width = 3 if name == "ccx" else 2 if name[0] == "c" or name == "swap" else 1
        getattr(circuit, name)(
            *[rng.uniform(-3, 3)] * (name in ("ry", "cp")), *rng.sample(range(qubits), width)
        )
    return circuit


def vector_of(circuit):
    return Statevector(circuit).reverse_qargs().data


def listed(cli, program, *options):
    result = cli("amp", "-", "--all", *options, stdin=program)
    return {bits: complex(value) for bits, value in map(str.split, result.text.splitlines())}, result.error


@pytest.mark.filterwarnings("ignore:.*does not apply")
@pytest.mark.parametrize("method", ["auto", "dense", "sparse", "core", "chain"])
def test_the_vector_is_qiskits(rng, method):
    for names, size in product(GATE_SETS, [0, 3, 12, 30]):
        circuit = random_circuit(rng, rng.randint(3, 6), size, names)
        circuit.global_phase = rng.random()
        want = vector_of(circuit)
        circuit.measure_all()
        got = Simulator(from_qiskit(circuit), method=method).state_vector()
        assert got.dtype == np.complex128
        np.testing.assert_allclose(got, want, atol=1e-12)


@pytest.mark.parametrize(("names", "method"), [(CLIFFORD, "auto"), (GATE_SETS[2], "dense")])
def test_a_vector_of_several_blocks(rng, names, method):
    circuit = QuantumCircuit(18)
    circuit.h(range(17))
    circuit.compose(
        random_circuit(rng, 18, 60, [name for name in names if name not in ("h", "sx")]), inplace=True
    )
    got = Simulator(from_qiskit(circuit), method=method).state_vector()
    assert np.abs(got - vector_of(circuit)).max() < 1e-14


def test_what_has_no_vector(cli):
    assert Simulator(from_qiskit(QuantumCircuit(global_phase=math.pi))).state_vector().tolist() == [-1]
    assert Simulator(loads("H 0\nT 0\nMX 0")).state_vector() == pytest.approx([0.5**0.5, 0.5 + 0.5j])
    for text, limit in [("qubit[5000] q;", None), ("qubit[20] q; h q; t q;", "8M")]:
        with pytest.raises(LimitError, match=r"the state vector of .* qubits needs"):
            Simulator(loads(text), max_memory=limit).state_vector()
    for text, reason in [("X_ERROR(0.1) 0", "has noise"), ("H 0\nM 0\nH 0", "not unitary")]:
        with pytest.raises(InputError, match=reason):
            Simulator(loads(text)).state_vector()
        assert reason in cli("amp", "-", "--all", stdin=text, status=2).error
    assert "cannot go with" in cli("amp", "circuits/ghz.qasm", "0000", "--all", status=2).error


@pytest.mark.parametrize("method", ["auto", "dense", "core"])
def test_the_list_is_qiskits_in_either_order(rng, cli, method):
    for names, size, order in product(GATE_SETS, [4, 25], ["natural", "qiskit"]):
        circuit = random_circuit(rng, 5, size, names)
        vector = vector_of(circuit) if order == "natural" else Statevector(circuit).data
        want = {f"{k:05b}": value for k, value in enumerate(vector) if abs(value) > 1e-12}
        got, _ = listed(cli, qasm3.dumps(circuit), "--bit-order", order, "--method", method)
        assert list(got) == list(want) and got == pytest.approx(want, abs=1e-12)


def test_blocks_come_in_order(rng):
    for most in (1, 3, 50):
        bits = rng.sample(range(12), 12)
        masks = [sum(1 << bit for bit in bits[k : k + 3]) for k in (0, 3, 6)]
        factors = [sorted({rng.getrandbits(12) & mask for _ in range(6)}) for mask in masks]
        for strings in (
            Strings(1 << bits[-1], factors),
            Strings(0b00101, [[0, 0b10101], [0, 0b11], [0, 0b1100]]),
        ):
            blocks = list(strings.blocks(most))
            want = sorted(reduce(xor, chosen, strings.offset) for chosen in product(*strings.factors))
            assert [string for block in blocks for string in block] == want and max(map(len, blocks)) <= most


CHAIN = "h q[0]; for int i in [1:999] cx q[i - 1], q[i];"
STAR = "h q; for int i in [1:999] cz q[0], q[i]; h q[1:999];"  # the same state, but not sparse on the way


@pytest.mark.parametrize(
    ("program", "last"),
    [
        (CHAIN, 1),
        (CHAIN + "t q[5]; t q[70]; t q[900];", cmath.exp(0.75j * math.pi)),
        (STAR + "p(0.3) q[5]; ccx q[0], q[1], q[2]; ccx q[3], q[4], q[2];", cmath.exp(0.3j)),
        ("h q[0]; cx q[0], q[1]; for int i in [2:999] ccx q[i - 2], q[i - 1], q[i];", 1),
    ],
)
def test_a_wide_state_of_two_strings(cli, program, last):
    got, warning = listed(cli, "qubit[1000] q;" + program)
    assert got == pytest.approx({"0" * 1000: 0.5**0.5, "1" * 1000: last * 0.5**0.5}) and not warning


def test_too_many_are_refused_with_their_number(cli):
    for program, number in [
        ("h q;", "has 2^200 "),
        ("h q[0:59]; t q;", "has 2^60 "),
        ("h q; t q; h q;", "2^200"),
    ]:
        result = cli("amp", "-", "--all", stdin="qubit[200] q;" + program, status=3)
        assert number in result.error and "--max-cost" in result.error and not result.data
    cli("amp", "-", "--all", "--max-cost", "1e4", stdin="qubit[8] q; h q;", status=3)


def test_small_amplitudes_stay_and_rounding_error_goes(rng, cli):
    got, warning = listed(cli, "qubit[3] q; ry(2e-9) q;")
    assert got == pytest.approx({f"{k:03b}": 1e-9 ** k.bit_count() for k in range(8)}, rel=1e-6, abs=0)
    assert not warning
    got, warning = listed(cli, "qubit[3] q; ry(2e-9) q;", "--method", "dense")
    assert len(got) == 4 and "left out 4 amplitudes" in warning
    warned = 0
    for _ in range(10):
        circuit = random_circuit(rng, 6, 200, GATE_SETS[2])
        for qubit in range(6):
            circuit.ry(10 ** -rng.uniform(1, 5), qubit)
        got, warning = listed(cli, qasm3.dumps(circuit.compose(circuit.inverse())))
        assert list(got) == ["000000"]
        warned += "left out" in warning
    assert warned  # or no rounding error had reached the list


def test_the_list_has_the_formats_of_amp(cli):
    for options in (["--exact"], ["--format", "json"], ["--exact", "--format", "json"]):
        every = cli("amp", "circuits/magic.qasm", "--all", *options).text
        strings = [
            line["bits"]
            for line in map(
                json.loads, cli("amp", "circuits/magic.qasm", "--all", "--format", "json").text.splitlines()
            )
        ]
        assert every == cli("amp", "circuits/magic.qasm", *strings, *options).text


def test_the_native_states_check_what_they_are_asked(runtime):
    program = loads("qubit[2] q; h q; t q;")._program
    with runtime.stage("test") as stage:
        dense, chain = (magic.Evolution(program, -1, kind, 1e9, 1e9, stage) for kind in ("dense", "chain"))
        with pytest.raises(ValueError, match="wrong length"):
            dense.write_all(np.zeros(4).data, 0, stage)
        with pytest.raises(ValueError, match="no vector"):
            chain.write_all(np.zeros(8).data, 0, stage)
        with pytest.raises(ValueError, match="support"):
            dense.support_rows(False)


@pytest.mark.parametrize(("qubits", "size"), [(40, "about 16 TiB"), (2000, "at least")])
def test_a_refusal_does_not_understate_the_memory(qubits, size):
    with pytest.raises(LimitError, match=f"needs {size}"):
        Simulator(loads(f"qubit[{qubits}] q;"), max_memory="1G").state_vector()
