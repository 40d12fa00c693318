"""`cliffsim convert`"""

from pathlib import Path


def test_there_and_back_is_equivalent(cli):
    assert "dialect" in cli("convert", "circuits/magic.qasm", "--to", "stim", "-o", "a.stim").error
    assert cli("convert", "a.stim", "--to", "qasm3", "-o", "b.qasm") == (b"", "")
    assert cli("equiv", "circuits/magic.qasm", "b.qasm", "--up-to-phase").text.startswith("equivalent")


def test_reading_options_are_written_in(cli):
    text = "input float a; qubit q; rx(a) q;"
    result = cli(
        "convert", "-", "--to", "stim", "--tags", "--input", "a=pi/8", "--noise", "1q=0.1", stdin=text
    )
    assert result == (b"I[R_X(theta=0.125*pi)] 0\nDEPOLARIZE1(0.1) 0\nM 0\n", "")


def test_a_refusal_writes_nothing(cli):
    text = "qubit q; bit c;\nfor int k in [1:5000] { h q; s q; }\nc = measure q;\nif (c) h q;"
    result = cli("convert", "-", "--to", "stim", stdin=text, status=2)
    assert result.data == b"" and result.error.startswith("<stdin>:4:8: error:")
    Path("old").write_text("old")
    cli("convert", "-", "--to", "stim", "-o", "old", stdin=text, status=2)
    assert Path("old").read_text() == "old"


def test_usage(cli):
    assert "--to" in cli("convert", "circuits/ghz.qasm", status=2).error
    assert "--tags" in cli("convert", "missing", "--to", "qasm3", "--tags", status=2).error


def test_the_text_counts_against_the_limit_on_memory(cli):
    text = "REPEAT 100000 {\nDEPOLARIZE2(0.1) 0 1 2 3 4 5 6 7\n}"
    result = cli("convert", "-", "--to", "qasm3", "--max-memory", "8M", stdin=text, status=3)
    assert result.data == b"" and "the converted circuit" in result.error
