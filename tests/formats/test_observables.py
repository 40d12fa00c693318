"""Sums of Paulis, as text and as objects, against Qiskit's Statevector and DensityMatrix."""

import json
import subprocess
import sys

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp, Statevector

from cliff_sim import InputError, Simulator, from_qiskit, loads
from cliff_sim.api.circuit_source import CircuitSource

GHZ = "circuits/ghz.qasm"
BELL = Simulator(loads("qubit[2] q; h q[0]; cx q[0], q[1];"))


def spelt(rng, label, coefficient):
    letters = label[::-1]
    factors = [f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I"]
    pauli = rng.choice([letters, rng.choice(["*", " ", " * "]).join(rng.sample(factors, len(factors)))])
    number = rng.choice([f"+ {coefficient!r}", f"{coefficient:+.17e}", f"\n- {-coefficient!r}"])
    return number + (pauli and rng.choice(["*", " * ", " ", ""]) + pauli)


def test_sums_in_every_form_agree_with_qiskit(rng):
    for trial in range(12):
        circuit = random_circuit(3, 6, seed=trial)
        simulator, state = Simulator(from_qiskit(circuit)), Statevector(circuit)
        labels = ["".join(rng.choices("IIXYZ", k=3)) for _ in range(20)]
        coefficients = [rng.gauss() * 10 ** rng.randint(-6, 1) for _ in labels]
        operator = SparsePauliOp(labels, coefficients)
        text = "".join(spelt(rng, *term) for term in zip(labels, coefficients, strict=True))
        forms = [text, operator, SparseObservable(operator)]
        want = state.expectation_value(operator).real
        assert simulator.expectations(forms) == pytest.approx([want] * 3, abs=1e-12)
        assert simulator.expectation(text) == pytest.approx(want, abs=1e-12)
        each = [state.expectation_value(term).real for term in operator]
        assert simulator.expectations(operator) == pytest.approx(each, abs=1e-12)
        signs = rng.choices("+-", k=len(labels))
        paulis = PauliList([sign + label for sign, label in zip(signs, labels, strict=True)])
        strings = [stim.PauliString(sign + label[::-1]) for sign, label in zip(signs, labels, strict=True)]
        each = [state.expectation_value(pauli).real for pauli in paulis]
        for batch in (paulis, list(paulis), strings):
            assert simulator.expectations(batch) == pytest.approx(each, abs=1e-12)


def test_a_wide_operator_is_one_batch_of_its_distinct_paulis(rng, monkeypatch):
    qubits, angle = 300, 0.25
    ones = set(rng.sample(range(qubits), 100))
    circuit = QuantumCircuit(qubits)
    circuit.x(list(ones))
    terms = [("ZZ", rng.sample(range(20), 2), rng.gauss()) for _ in range(1000)] + [("", [], angle)]
    want = sum(weight * (-1) ** len(ones.intersection(on)) for _, on, weight in terms)
    batches, ask = [], CircuitSource.expectations
    monkeypatch.setattr(CircuitSource, "expectations", lambda *both: batches.append(both[1]) or ask(*both))
    operator = SparsePauliOp.from_sparse_list(terms, qubits)
    assert Simulator(from_qiskit(circuit)).expectations([operator, -operator]) == pytest.approx([want, -want])
    assert list(map(len, batches)) == [len({frozenset(on) for _, on, _ in terms})]


def test_stims_strings_end_in_identities_and_rounding_is_hermitian():
    assert list(BELL.expectations(map(stim.PauliString, ["", "Z", "-XX__"]))) == [1, 0, -1]
    assert BELL.expectation(SparsePauliOp(["XX", "ZZ", "ZZ"], [2 + 1e-15j, 1j, 1 - 1j])) == 3
    assert BELL.expectation(SparseObservable.zero(2)) == 0 and BELL.expectations([]).shape == (0,)


@pytest.mark.parametrize(
    ("observable", "message"),
    [
        ("XX + 0.5*XQ", "term 2 of .*, at character 6: Pauli 'XQ' contains 'Q'"),
        ("XX - Z2", "term 2 .* names qubit 2"),
        ("XX +", "term 2 .* expected a number or a Pauli"),
        ("", "expected a number or a Pauli"),
        ("2*", "after '\\*'"),
        ("2 * -XX", "after '\\*'"),
        ("2 3", "found '3'"),
        ("XX*2", "found 'XX'"),
        ("0.5*(XX + ZZ)", "contains '\\('"),
        ("0.5j*XX", "must be real"),
        ("ZZ + iXX", "factor of i"),
        ("1e999*XX", "too large"),
        ("nan*XX", "found 'nan'"),
        ("11", "looks like a bitstring"),
        (stim.PauliString("iXX"), "imaginary"),
        (stim.PauliString("XXZ"), "acts on qubit 2"),
        (Pauli("-iXX"), "not Hermitian"),
        (Pauli("X"), "has 1 qubit, but the circuit has 2"),
        (SparsePauliOp(["XX", "ZZ"], [1, 1 + 1e-9j]), "not Hermitian: its term at index 1"),
        (SparsePauliOp(["XX"], [np.nan]), "not finite"),
        (SparsePauliOp(["XX"], np.array([Parameter("a")])), "unbound"),
        (SparseObservable("0Z"), "projectors"),
    ],
)
def test_a_wrong_observable_is_refused(observable, message):
    with pytest.raises(InputError, match=message):
        BELL.expectation(observable)
    with pytest.raises(InputError, match="at index 1 of the list"):
        BELL.expectations(["XX", observable])


def test_one_and_many_are_not_confused():
    for one in ("XX", Pauli("XX"), stim.PauliString("XX")):
        with pytest.raises(TypeError, match="`expectation` takes one"):
            BELL.expectations(one)
    for many in (["XX"], PauliList(["XX"])):
        with pytest.raises(TypeError, match="`expectations` takes"):
            BELL.expectation(many)


def test_text_needs_no_other_library():
    script = (
        "import sys, cliff_sim as c; assert c.Simulator(c.loads('qubit q;')).expectation('2*Z + 1') == 3;"
        "assert not {'numpy', 'stim', 'qiskit'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_command_takes_sums(cli, tmp_path):
    got = cli("expect", GHZ, "-XXXX", "-v", "-.5*Z0*Z1 +\n2", "--threads", "1", "- 1e-1 ZZII")
    assert got.text == "-XXXX\t-1\n-.5*Z0*Z1 + 2\t1.5\n- 1e-1 ZZII\t-0.1\n"
    cli("expect", GHZ, "-vo", "-x.txt", "-ZZII")
    assert (tmp_path / "-x.txt").read_text() == "-ZZII\t-1\n"
    assert "No such option" in cli("expect", GHZ, "--xxxx", status=2).error
    flipped = "qubit[2] q; x q[0];"
    assert cli("expect", "-", "2*IZ + 4*Z1", "--bit-order", "qiskit", stdin=flipped).text.endswith("\t2\n")
    noisy = cli("expect", "-", "2*ZI + 1", "--noise", "1q=0.3", "--format", "json", stdin=flipped)
    assert json.loads(noisy.text) == {"pauli": "2*ZI + 1", "value": pytest.approx(1 - 2 * (1 - 0.4))}
    dynamic = "qubit[2] q; bit c; h q[0]; c = measure q[0]; if (c) h q[1];"
    assert cli("expect", "-", "XI + 4*IX - ZZ + 1", stdin=dynamic).text.endswith("\t2.5\n")
    error = cli("expect", GHZ, "--from", "-", stdin="# energy\n-XXXX + 2\nXXXX - Z9\n", status=2).error
    assert "<stdin>:3:1" in error and "term 2" in error
