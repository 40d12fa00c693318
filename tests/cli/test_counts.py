import json

import pytest

from cliff_sim.cli.counts import parse_count

GHZ = "circuits/ghz.qasm"


@pytest.mark.parametrize(
    "text, count",
    {
        "0": 0,
        " +007 ": 7,
        "-3": -3,
        "1_000": 1000,
        "1e6": 10**6,
        "1E+06": 10**6,
        "2.5e3": 2500,
        ".05e2": 5,
        "12.": 12,
        "12.0": 12,
        "1200e-2": 12,
        "0e999999999": 0,
        "9.007199254740993e15": 2**53 + 1,  # no double has this value
    }.items(),
)
def test_counts_are_read_exactly(text, count):
    assert parse_count(text) == count


@pytest.mark.parametrize(
    "cause, texts",
    [
        ("not a whole number", ["1.5", "1e-3", "1.25e1", "1.00000000000000000001e3", "1e-999999999"]),
        ("too large", ["1e999999999", "1e" + "9" * 5000, "9" * 5000]),
        ("not a count", ["", ".", "e3", "1e", "1e1.0", "inf", "nan", "0x10", "1,000", "_1", "1k"]),
    ],
)
def test_other_numbers_are_refused(cli, cause, texts):
    for text in texts:
        error = cli("sample", GHZ, "-n", text, status=2).error
        assert cause in error and "--shots" in error and len(error) < 200, text


def test_every_command_takes_exponents(cli):
    assert len(cli("sample", GHZ, "-n", "2.5e1", "--threads", "1e0").text.split()) == 25
    assert len(cli("graph", "sample", "circuits/ring.edges", "--basis", "X", "-n", "1e1").text.split()) == 10
    assert json.loads(cli("info", GHZ, "-n", "1e12", "--format", "json").text)["shots"] == 10**12
    assert "2^63" in cli("sample", GHZ, "-n", "1e19", status=2).error
