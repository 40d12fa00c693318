"""The choice of the format, files as people save them, options, and Stim's own objects."""

import gzip
import subprocess
import sys

import pytest
import stim

import cliff_sim
from cliff_sim import InputError
from cliff_sim.formats.reading import is_stim
from cliff_sim.support.text import Text

PLAIN = "# état\nR 0 1\nREPEAT 3 {\n    X_ERROR(1) 0\n    TICK\n}\nCX 0 1\nM 0 1\nDETECTOR(0, 1.5) rec[-1]\n"


def tables(circuit):
    return [
        bytes(table) for table in (circuit._program.ops, *circuit._noise[:6], *circuit._detectors.parities)
    ]


def test_a_file_as_people_save_it(tmp_path):
    want = tables(cliff_sim.loads(PLAIN))
    texts = [PLAIN.lower(), PLAIN.upper(), PLAIN.strip(), f"\n\n{PLAIN}\x1a"]
    texts += [
        PLAIN.replace(old, new)
        for old, new in zip("\n\n\n  ", ["\r\n", "\r", " \n\n", "\t", "\xa0"], strict=True)
    ]
    encoded = [PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")]
    for data in [*map(str.encode, texts), *encoded, gzip.compress(PLAIN.encode())]:
        for name in ("c.stim", "c.txt"):
            (tmp_path / name).write_bytes(data)
            assert tables(cliff_sim.load(tmp_path / name)) == want, data


def test_the_suffix_decides():
    for name in ("c.stim", "C.STIM", "c.stim.gz", "c.qasm.stim"):
        assert is_stim(Text(name, b"qubit q;"))
    for name in ("c.qasm", "c.QASM.gz", "c.stim.qasm3"):
        assert not is_stim(Text(name, b"H 0"))


def test_otherwise_the_content_does():
    for text in [
        "h 0",
        "# a; b\nTICK\nCX[;] 0 1 # OPENQASM",
        "REPEAT 2 {\n}",
        "MPP " + "X0*" * 50_000 + "X1",
        "M" + " 10" * 50_000,
        "M 99999999999",
        "HH 0\nX_ERROR (0.1) 0\nM 0",
    ]:
        assert is_stim(Text("<stdin>", text.encode())), text[:50]
    for text in [
        "",
        "x",
        "x $0;",
        "x\n$0;",
        "U(0, 0, 0)\n$0;",
        "h 0;",
        "h q[0]\ncx q[0], q[1]",
        "OPENQASM 2\nh 0",
        "#pragma anything\nqubit x0;\nh x0\n;",
        "/*\nH 0\n*/ qubit q;",
    ]:
        assert not is_stim(Text("<stdin>", text.encode())), text


@pytest.mark.parametrize(
    "option", ["--noise 0.1", "--input a=1", "--reader qiskit", "--u-phase spec", "--max-rounds 5"]
)
def test_an_option_for_openqasm_is_refused(cli, option):
    error = cli("sample", "-", *option.split(), stdin="H 0", status=2).error
    assert option.split()[0] in error and "is for OpenQASM, but <stdin> is in Stim's format" in error


def test_such_options_go_to_the_openqasm_file_of_two(cli, tmp_path):
    (tmp_path / "a.qasm").write_text("input float t; qubit q; U(0, 0, t) q;")
    cli("equiv", "a.qasm", "-", "--input", "t=pi/4", "--u-phase", "qiskit", stdin="T 0")


@pytest.mark.limits
def test_only_the_reader_of_the_format_is_imported():
    script = (
        "import sys, cliff_sim; cliff_sim.loads('H 0\\nT 0\\nM(0.1) 0'); "
        "assert not {'stim', 'numpy', 'cliff_sim.formats.qasm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_from_stim_keeps_all_digits():
    theirs = stim.Circuit()
    theirs.append("X_ERROR", [0], 1 / 3, tag="f(x)]\né")
    theirs.append("M", [stim.target_inv(0)], 1e-300)
    theirs += stim.Circuit("H[g(1)] 1\nREPEAT[a] 2 {\nS[T] 0\n}\nDETECTOR(1, 2) rec[-1]") * 3
    theirs += stim.Circuit("REPEAT 5 {\n}\nOBSERVABLE_INCLUDE(1) rec[-1]")
    ours = cliff_sim.from_stim(theirs)
    assert list(ours._noise.chances) == [1 / 3, 1e-300] and list(ours._program.angles) == [0.25]
    assert (ours.num_gates, ours.num_detectors, ours.num_observables) == (9, 3, 2)


def test_from_stim_refuses():
    with pytest.raises(InputError, match=r"expected a stim\.Circuit, not str"):
        cliff_sim.from_stim("H 0")
    with pytest.raises(InputError, match=r"<stim\.Circuit>:2:5: this product is not Hermitian"):
        cliff_sim.from_stim(stim.Circuit("H 0\nMPP X0*Z0"))


def test_a_circuit_of_stim_in_the_wrong_place_is_named():
    with pytest.raises(TypeError, match=r"from_stim, not stim\.Circuit"):
        cliff_sim.Simulator(stim.Circuit("H 0"))
    with pytest.raises(TypeError, match="from_stim"):
        cliff_sim.loads(stim.Circuit("H 0"))
