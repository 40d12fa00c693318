"""Mistakes and their places, and the limits."""

import re
import signal

import pytest
import stim

from cliff_sim import InputError, LimitError
from cliff_sim.formats.stim.host import read_stim
from cliff_sim.support.runtime import Observer, Runtime
from cliff_sim.support.text import Text
from tests.formats.stim.programs import any_line, load, result_line

# The ‸ stands just before the mistake.
MISTAKES = {
    "‸CNOTT 0 1": "unknown instruction 'CNOTT'; did you mean 'CNOT'?",
    "‸" + "A" * 99: "unknown instruction '" + "A" * 37 + "...'",
    "‸OPENQASM 2.0;": "looks like OpenQASM",
    "‸\x1b[31m": "expected the name of an instruction",
    "H‸[é 0": "no closing ']'",
    "H[é‸\\q] 0": "the escapes in a tag",
    "H[a]‸0": "expected a space",
    "H 0‸,1": "expected a space",
    "H 0‸;": "no semicolons",
    "H ‸q0": "expected a target",
    "H ‸-1": "expected a target",
    "H ‸X0": "H takes only qubits",
    "H ‸!0": "no result for '!' to invert",
    "H 0 ‸{": "only REPEAT opens a block",
    "H 0 ‸}": "must start its line",
    "‸H(0.1) 0": "H takes nothing in parentheses, but has 1",
    "M !‸ 0": "expected a qubit's number",
    "‸M(0,1) 0": "M takes at most 1 argument in parentheses, but has 2",
    "MPAD 0 ‸2": "only the results 0 and 1",
    "TICK ‸0": "takes no targets",
    "CX 0 1 ‸2": "in pairs, but has 3",
    "CX 1 ‸1": "the same target twice",
    "CX 0 ‸rec[-1]": "its control, which comes first",
    "XCZ ‸sweep[0] 1": "its control, which comes second",
    "SWAP ‸rec[-1] 1": "takes only qubits",
    "CZ 0 ‸rec[-3]": "rec[-3] is before the start of the record, which has 2 results here",
    "CCZ 0 1 ‸0": "the same target twice",
    "CCX ‸0 1": "in threes",
    "‸X_ERROR 0": "takes 1 argument in parentheses, but has 0",
    "X_ERROR ‸(0.1) 0": "without a space",
    "X_ERROR(‸1.5) 0": "from 0 to 1",
    "X_ERROR(‸-1e-9) 0": "from 0 to 1",
    "X_ERROR(‸nan) 0": "expected a finite number",
    "X_ERROR(‸1e999) 0": "expected a finite number",
    "X_ERROR(‸1e) 0": "expected a finite number",
    "X_ERROR(‸0." + "1" * 62 + ") 0": "at most 63 characters",
    "X_ERROR(0.1 ‸0": "expected ',' or ')'",
    "PAULI_CHANNEL_1(0.5, 0.4, ‸0.3) 0": "add up to more than 1",
    "E(0.1) ‸0": "only products of Paulis",
    "MPP X1 ‸X0*Z0": "not Hermitian",
    "SPP ‸X0*Y0*Z0": "not Hermitian",
    "MPP X0*‸*X1": "between two Paulis",
    "MPP X0‸*": "between two Paulis",
    "DETECTOR ‸0": "takes only rec[-k]",
    "DETECTOR ‸rec[1]": "expected a target",
    "DETECTOR ‸rec[-0]": "the latest is rec[-1]",
    "DETECTOR rec[-1‸": "expected ']'",
    "REPEAT 5 { DETECTOR ‸rec[-3]\nM 0\n}": "before the start of the record",
    "OBSERVABLE_INCLUDE(‸0.5) rec[-1]": "a whole number",
    "REPEAT ‸0 {\n}": "at least once",
    "REPEAT ‸{\n}": "expected a number of repetitions",
    "REPEAT 2‸\n{\n}": "expected '{'",
    "‸REPEAT 2 {\nREPEAT 2 {\n}": "no closing '}'",
    "‸}": "closes no block",
    "R_X(‸) 0": "expected a finite number",
    "R_X(0.5‸*pi) 0": "a plain number of half turns",
    "I[‸R_Z(0.3)] 0": "must have the form R_Z(theta=0.25*pi)",
    "I[‸R_Z(theta=0.3)] 0": "must have the form",
    "I[‸U3(theta=1*pi, theta=1*pi, phi=1*pi)] 0": "must have the form",
    "‸LEAKAGE(0.1) 0": "leakage and loss of qubits are not simulated",
    "‸LOSS(0.1) 0": "leakage and loss of qubits are not simulated",
    "‸READOUT_NOISE(0.1) rec[-1]": "is not supported",
}


def test_a_mistake_has_its_place():
    for marked, message in MISTAKES.items():
        for end in ("", "\nM 0\n"):
            with pytest.raises(InputError, match=re.escape(message)) as caught:
                load("M 0 1  # é\n\n\t" + marked.replace("‸", "") + end)
            assert caught.value.place[:3] == ("c.stim", 3, marked.index("‸") + 2), marked


def test_oddities_that_stim_takes():
    for line in [
        "X_ERROR() 0",
        "DETECTOR(+1, -.5,, 1., 1E+2, 1e-999 )",
        "E(0.1) * !X0 * * Z0",
        "MPP X0 * y1#",
        "HERALDED_ERASE(0.1) !0",
        "PAULI_CHANNEL_1(0.33333334, 0.33333334, 0.33333334) 0",
        "\fH 007",
        "CX",
        "MPAD 1",
    ]:
        assert load(f"I 0\n{line}").num_qubits == stim.Circuit(f"I 0\n{line}\n").num_qubits


def test_a_text_without_qubits():
    with pytest.raises(InputError, match=r"c\.stim has no qubits"):
        load("# nothing\nTICK")


def stim_runs(text):
    try:
        circuit = stim.Circuit(text)
        circuit.compile_sampler()
        circuit.compile_detector_sampler().sample(1)
    except (ValueError, IndexError):
        return False
    return True


def test_mutated_lines_are_taken_and_refused_as_by_stim(rng):
    for _ in range(1500):
        line = rng.choice([any_line, result_line])(rng, 3)
        at = rng.randrange(len(line))
        line = line[:at] + rng.choice(["", *" !*()[],.-#{}01X"]) + line[at + rng.randrange(2) :]
        text = f"M 0 1\n{line}\n"
        try:
            load(text)
        except InputError:
            assert not stim_runs(text), line
        else:
            assert stim_runs(text), line


def looped(count, body):
    return f"M 0\nREPEAT {count} {{\n{body}\n}}"


@pytest.mark.parametrize(
    ("text", "line", "what"),
    [
        ("H 16777216", 1, "16,777,216 qubits"),
        ("H 0\nM " + "9" * 30, 2, "16,777,216 qubits"),
        ("CX sweep[16777216] 0", 1, "16,777,215 for the number"),
        ("OBSERVABLE_INCLUDE(1e300) X0", 1, "10,000,000 observables"),
        (looped(2**63, ""), 2, "repetitions"),
        (looped(10**18, "I 0"), 2, "expanded gates"),
        (looped(10**18, "MPAD 0"), 2, "classical bits"),
        (looped(10**18, "R 0"), 2, "primitive operations"),
        (looped(10**18, "X_ERROR(0.1) 0"), 2, "noise operations"),
        (looped(10**18, "E(0) X0"), 2, "noise operations"),
        (looped(10**18, "OBSERVABLE_INCLUDE(0) X0"), 2, "noise operations"),
        (looped(10**18, "DETECTOR"), 2, "100,000,000 detectors"),
        (looped(10**18, "OBSERVABLE_INCLUDE(0) rec[-1]"), 2, "targets of detectors"),
        (looped(2 * 10**6, "ELSE_CORRELATED_ERROR(0.1) X0"), 3, "interrupted chain"),
        (f"REPEAT {2**62} {{\n" * 400 + "H 0\n" + "}\n" * 400, 400, "expanded gates"),
        ("REPEAT 1 {\n" * 100_000, 501, "500 levels of nesting"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_limit(text, line, what):
    with pytest.raises(LimitError, match=f"over the limit of .*{what}") as caught:
        load(text)
    assert caught.value.place.line == line


def test_memory_is_refused_before_unrolling():
    with pytest.raises(LimitError, match=r"needs about 2\.\d+ GiB, over the memory limit"):
        load(looped(9 * 10**7, "M 0\nDETECTOR rec[-1]"))


def test_a_block_that_does_nothing_takes_no_time():
    body = "TICK\nSHIFT_COORDS(1)\nX_ERROR(0) 0\nH\nCX sweep[0] 1\nOBSERVABLE_INCLUDE(2)\nREPEAT 7 {\n}"
    circuit = load(looped(2**63 - 1, body))
    assert (circuit._program.size, circuit.num_qubits, circuit.num_observables) == (1, 2, 3)


@pytest.mark.parametrize("text", [looped(10**8, "I 0"), "TICK\n" * 10**6], ids=["unrolling", "parsing"])
def test_ctrl_c_arrives(text):
    class Interrupter(Observer):
        def advanced(self, stage, fraction):
            if fraction:
                signal.default_int_handler(signal.SIGINT, None)

    with pytest.raises(KeyboardInterrupt):
        read_stim(Text("c.stim", text.encode()), Runtime(observer=Interrupter()), 0)
