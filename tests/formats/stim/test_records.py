"""Measurements, feedback, noise and detectors: what brute force makes of the circuit that was read."""

from itertools import product as tuples

import numpy as np
import pytest
import stim

import cliff_sim
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.formats.noisy import assert_distribution
from tests.formats.stim.programs import any_line, gate_line, load, result_line

ELSE = "ELSE_CORRELATED_ERROR"


def assert_records(text, want):
    assert_distribution(load(text), want)


def kinds(circuit):
    return " ".join(Op(kind).name for kind, _, _ in circuit._program.triples())


@pytest.mark.parametrize("trial", range(25))
def test_random_circuits_against_stim(rng, trial):
    body = [result_line(rng, 2), *(any_line(rng, 2) for _ in range(3))]
    rng.shuffle(body)
    lines = [gate_line(rng, 2), result_line(rng, 2), any_line(rng, 2), "REPEAT 2 {", *body, "}", "M 0 1"]
    text = "\n".join(lines)
    want = oracle.distribution(load(text))
    shots = stim.Circuit(text).compile_sampler(seed=trial).sample(oracle.shots_for(want))
    oracle.assert_drawn_from(shots.view(np.uint8), want)


def test_each_basis_is_measured_kept_and_reset():
    for basis, flip in ("XZ", "YX", "ZY"):
        m, r = f"M{basis}", f"R{basis}"
        assert_records(
            f"{r} 0\n{m} 0 !0 0\n{flip} 0\n{m} 0 !0\nM{r} 0 0\n{flip} 0\nM{r} !0 !0", {"010101001": 1}
        )
        assert_records(f"{r} 0 1\n{flip} 1\n{m}{basis} 0 1 !0 1 !1 !0 0 !0\n{m} 0 1", {"101101": 1})


def test_a_product_is_measured_without_measuring_its_factors():
    assert_records("H 0\nCX 0 1\nMPP X0*X1 Y0*Y1 Z1*Z0 !Y1*Y0 X0*Z0*X1*Z1 X0*X0 !X0*X0", {"0100001": 1})
    assert_records("H 0\nCX 0 1 0 2\nS 2\nMPP X0*X1*Y2 Y0*Y1*Y2 Y0*X1*X2 Z0*Z2", {"0100": 1})


def test_a_wrong_result_leaves_the_qubit_alone():
    assert_records("M(0.1) 0\nM 0", {"00": 0.9, "10": 0.1})
    assert_records("X 0\nMR(0.1) 0 0", {"10": 0.81, "00": 0.09, "11": 0.09, "01": 0.01})
    assert_records("M(0.1) 0\nCX rec[-1] 1\nM 1", {"00": 0.9, "11": 0.1})
    assert_records("MPAD(0.1) 1\nCX rec[-1] 1\nM 1", {"00": 0.1, "11": 0.9})


@pytest.mark.parametrize("control", ["X 3\nM 3", "MPAD 1", "M !3", "HERALDED_ERASE(1) 3"])
def test_feedback(control):
    for line, flips in {
        "CX rec[-1] 0": "10",
        "CY rec[-1] 0": "11",
        "CZ rec[-1] 0": "01",
        "CZ 0 rec[-1]": "01",
        "XCZ 0 rec[-1]": "10",
        "YCZ 0 rec[-1]": "11",
        "CX rec[-1] 0 rec[-1] 0": "00",
        "CY sweep[0] 0": "00",
        "CZ sweep[0] rec[-1]": "00",
    }.items():
        assert_records(f"H 0\nCX 0 1\n{control}\n{line}\nMPP Z0*Z1 X0*X1", {f"1{flips}": 1})


def flipped(paulis):
    """The record that `on_bell_pairs` gives after these Paulis."""
    return "".join({"I": "00", "X": "10", "Y": "11", "Z": "01"}[letter] for letter in paulis)


def on_bell_pairs(line, qubits):
    pairs = [(qubit, qubit + qubits) for qubit in range(qubits)]
    start = "".join(f"H {a}\nCX {a} {b}\n" for a, b in pairs)
    return start + line + "".join(f"\nMPP Z{a}*Z{b} X{a}*X{b}" for a, b in pairs)


@pytest.mark.parametrize("qubits", [1, 2, 3])
def test_the_paulis_of_a_channel(rng, qubits):
    records = list(map(flipped, tuples("IXYZ", repeat=qubits)))
    chances = [rng.random() / len(records) for _ in records[1:]]
    targets = " ".join(map(str, range(qubits)))
    line = f"PAULI_CHANNEL_{qubits}({', '.join(map(repr, chances))}) {targets}"
    assert_records(on_bell_pairs(line, qubits), dict(zip(records, [1 - sum(chances), *chances], strict=True)))
    want = dict.fromkeys(records, 0.9 / len(chances)) | {records[0]: 0.1}
    assert_records(on_bell_pairs(f"DEPOLARIZE{qubits}(0.9) {targets}", qubits), want)


def test_single_and_heralded_errors():
    for letter in "XYZ":
        assert_records(on_bell_pairs(f"{letter}_ERROR(0.2) 0", 1), {"00": 0.8, flipped(letter): 0.2})
    want = {"000": 0.5, "100": 0.05, "110": 0.1, "111": 0.15, "101": 0.2}
    assert_records(on_bell_pairs("HERALDED_PAULI_CHANNEL_1(0.05, 0.1, 0.15, 0.2) 0", 1), want)
    assert_records(on_bell_pairs("HERALDED_ERASE(0.2) 0", 1), dict.fromkeys(want, 0.05) | {"000": 0.8})
    assert_records("HERALDED_ERASE(0) 0 1", {"00": 1})


def test_noise_that_does_nothing_is_not_noise():
    circuit = load(
        "I_ERROR(0.1, 0.2) 0\nII_ERROR[leak] 0 1\nX_ERROR(0) 0\nE(0.5) X0 X0\nM(0) 0\nDEPOLARIZE1(0.1)"
    )
    assert not circuit._noise.size and not circuit._noise.channels


def test_lines_with_the_same_channel_become_one_operation():
    circuit = load("X_ERROR(1) 0\nTICK\nX_ERROR(1) 2\nREPEAT 2 {\nX_ERROR(1) 1\n}\nX_ERROR(1) 3\nM 0 1 2 3")
    assert circuit._noise.size == 4
    assert_distribution(circuit, {"1011": 1})


@pytest.mark.parametrize("between", ["", "TICK", "Z 0", "X_ERROR(0.5) 3", "REPEAT 2 {\nH 3\n}"])
def test_a_chain_of_correlated_errors(between):
    circuit = load(
        f"E(0.2) X0\n{between}\n{ELSE}(0.25) X1 Y2\n{ELSE}(0.5) X2\nE(0) X0\n{ELSE}(1) Z0\nM 0 1 2"
    )
    assert_distribution(circuit, {"100": 0.2, "011": 0.2, "001": 0.3, "000": 0.3})
    assert ("IF" in kinds(circuit)) == (between not in ("", "TICK"))


def test_a_chain_through_loops():
    assert_records(f"{ELSE}(0.5) X0\nM 0", {"0": 0.5, "1": 0.5})
    assert_records(
        f"E(0.5) X0\nREPEAT 2 {{\n{ELSE}(0.5) X1\nMR 1\n}}", {"10": 0.25, "01": 0.125, "00": 0.625}
    )
    # Each ELSE but the first continues the E of the iteration before.
    text = f"REPEAT 2 {{\n{ELSE}(1) X0\nE(0.25) X1\nMR 0 1\n}}"
    assert_records(text, {"1010": 9 / 16, "1011": 3 / 16, "1100": 3 / 16, "1101": 1 / 16})


def test_lowering_takes_few_operations():
    assert kinds(load("MR(0.1) 0 1")) == "MEASURE RESET MEASURE RESET"
    assert kinds(load("MPP X0*Z1*X2")) == "CZ CX H MEASURE H CX CZ"
    assert kinds(load("M 0\nCX rec[-1] 1 rec[-1] 2")) == "MEASURE IF X X END_IF"
    looped = load("REPEAT 50 {\nDEPOLARIZE2(0.1) 0 1 2 3\nH 0\n}")._noise
    assert (looped.size, len(looped.targets), len(looped.channels)) == (50, 4, 4)


def test_detectors_and_observables_are_stims():
    theirs = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4)
    theirs += stim.Circuit("DETECTOR\nOBSERVABLE_INCLUDE(3) rec[-1]\nOBSERVABLE_INCLUDE(3) rec[-3] rec[-1]")
    ours = load(str(theirs))
    assert (ours.num_qubits, ours.num_clbits) == (theirs.num_qubits, theirs.num_measurements)
    assert (ours.num_detectors, ours.num_observables) == (theirs.num_detectors, 4)
    starts, bits = ours._detectors.parities
    members = np.zeros((ours.num_clbits, len(starts) - 1), int)
    np.add.at(members, (np.asarray(bits), np.repeat(range(len(starts) - 1), np.diff(starts))), 1)
    converter = theirs.compile_m2d_converter(skip_reference_sample=True)
    want = converter.convert(measurements=np.eye(ours.num_clbits, dtype=bool), append_observables=True)
    assert (members % 2 == want).all()


@pytest.mark.parametrize("letter", "XYZ")
def test_pauli_targets_of_an_observable(letter):
    paulis = "\n".join(f"OBSERVABLE_INCLUDE({k}) {each}0" for k, each in enumerate("XYZ"))
    text = f"H 0\nCX 0 1\n{paulis}\nREPEAT 3 {{\n{letter}_ERROR(1) 0\n}}\n{paulis}\nMPAD(1) 0"
    _, flips = cliff_sim.Simulator(load(f"{text}\nOBSERVABLE_INCLUDE(3) rec[-1]")).detect(20, seed=1)
    assert (flips == [*(each != letter for each in "XYZ"), True]).all()


def test_the_outcome_is_all_qubits_if_nothing_is_measured():
    assert_records("QUBIT_COORDS(1, 2) 2\nX 1", {"010": 1})


def test_blocks_nest():
    assert_records("REPEAT 2 {\nX 0\nREPEAT 1 {\nREPEAT 3 { M 0\n}}\nREPEAT 9 {}\n} M !0", {"1110001": 1})


def test_an_operation_is_located_at_its_line():
    circuit = load("H 0\nX_ERROR(0.1) 0\nREPEAT 2 {\n  MX 0\n  I 0\n  CZ rec[-1] 1\n}\nT 0")
    places = [circuit._locate(op)[1:3] for op in range(circuit._program.size)]
    assert places == [(1, 1), *([(4, 3)] * 3 + [(6, 3)] * 3) * 2, (8, 1)]


FINAL = {
    "MX 0": "M 0",
    "M !0\nMY 1 1\nI 0": "M 0 1 1",
    "MPP X0*Y1 Y1*X0\nH 2": "M 0 1 0 1\nH 2",
    "MX 0 1\nH 1": "M 0\nMX 1\nH 1",
    "MX 0\nMZZ 0 1\nR 1": "MX 0\nMZZ 0 1\nR 1",
    "MX 0\nMRX 1\nMY 1": "M 0\nMRX 1\nM 1",
    "MX 0 1\nMPAD 0\nCX rec[-3] 2": "MX 0\nM 1\nIF_X",
    "REPEAT 2 {\nH 0\nREPEAT 2 {\nMX 0 1\n}\n}": "H 0\nMX 0\nM 1\nMX 0\nM 1\nH 0\nM 0 1 0 1",
}


def test_final_measurements_in_any_basis_can_be_read_as_plain_ones():
    def on_qubits(circuit):
        return [(kind, a) for kind, a, _ in circuit._program.triples() if kind != Op.S]

    for text, plain in FINAL.items():
        assert on_qubits(load(text)._read_for_state()) == on_qubits(
            load(plain.replace("IF_X", "CX rec[-2] 2"))
        ), text
    assert load("RX 0\nMRX 0\nMPP Z0")._read_for_state is None
