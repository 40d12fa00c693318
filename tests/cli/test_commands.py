import json
import math
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import cliff_sim

GHZ, RING, TELEPORT = (f"circuits/{name}.qasm" for name in ("ghz", "ring", "teleport"))
LOPSIDED = "qreg a[1]; qreg b[10]; y a[0]; h b[1]; h b[8]; cx b[8], b[7];"


def records(result):
    return [json.loads(line) for line in result.text.splitlines()]


def test_amp_formats(cli):
    program = "qubit[2] q; h q[0]; s q[0]; gphase(pi/4);"
    assert (
        cli("amp", "-", "00", "1_0", "01", stdin=program).text == "00\t0.5+0.5j\n1_0\t-0.5+0.5j\n01\t0+0j\n"
    )
    assert cli("amp", "-", "10", "--exact", stdin=program).text == "10\t2^(-1/2)*exp(3*i*pi/4)\n"
    assert records(cli("amp", "-", "00", "11", "--format", "json", stdin=program)) == [
        {"bits": "00", "re": 0.5, "im": 0.5, "log2_abs": -0.5, "phase": math.pi / 4},
        {"bits": "11", "re": 0, "im": 0, "log2_abs": None, "phase": None},
    ]


def test_values_below_a_doubles_range_keep_their_digits(cli):
    program = "qreg q[2200]; h q;"
    value = cli("amp", "-", "0" * 2200, stdin=program).text.split()[1]
    assert value.endswith("+0j") and abs(Decimal(value[:-3]) * 2**1100 - 1) < Decimal("1e-14")
    assert abs(Decimal(cli("prob", "-", "0" * 2200, stdin=program).text.split()[1]) * 2**2200 - 1) < Decimal(
        "1e-14"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_lists_as_people_save_them(cli, encoding):
    Path("list.txt").write_bytes(" 0000 \r\n\r\n# a note\r\n11 11\t\r\n".encode(encoding))
    assert [
        r["bits"] for r in records(cli("amp", GHZ, "0001", "--from", "list.txt", "--format", "json"))
    ] == [
        "0001",
        "0000",
        "11 11",
    ]


def test_repeated_options_all_count(cli):
    Path("list.txt").write_text("0000\n")
    listed = records(cli("amp", GHZ, "--from", "list.txt", "--from", "-", "--format", "json", stdin="1111"))
    assert [record["bits"] for record in listed] == ["0000", "1111"]
    given = ["--given", "0=1", "--given", "x0"]
    assert cli("sample", "-", "-n", 20, *given, stdin="qubit[2] q; h q;").text == "10\n" * 20


def test_a_bad_line_of_a_list_is_named(cli):
    result = cli("amp", GHZ, "--from", "-", stdin="0000\n\n  012\n", status=2)
    assert result.error.startswith("<stdin>:3:3: error: bitstring '012' contains '2'") and not result.data


def test_every_format_has_the_same_shots(cli):
    def sample(*more):
        return cli("sample", "-", "-n", 1300, "--seed", 4, *more, stdin=LOPSIDED)

    lines = sample().text.split()
    assert set(lines) == {f"10{a}00000{b}{b}0" for a in "01" for b in "01"}
    packed = np.frombuffer(sample("--format", "b8").data, np.uint8).reshape(-1, 2)
    assert [
        "".join(map(str, row)) for row in np.unpackbits(packed, axis=1, count=11, bitorder="little")
    ] == lines
    assert np.array_equal(
        packed, cliff_sim.Simulator(cliff_sim.loads(LOPSIDED)).sample(1300, seed=4, packed=True)
    )
    assert json.loads(sample("--format", "json").text) == Counter(lines)
    table = [line.split("\t") for line in sample("--format", "counts").text.splitlines()]
    assert [(bits, int(count)) for bits, count in table] == sorted(
        Counter(lines).items(), key=lambda r: (-r[1], r[0])
    )
    assert sample("--bit-order", "qiskit").text.split() == [line[::-1] for line in lines]


def test_the_bit_order_turns_dense_strings_only(cli, monkeypatch):
    monkeypatch.setenv("CLIFFSIM_BIT_ORDER", "qiskit")
    program = "qreg q[3]; x q[0];"
    assert cli("amp", "-", "001", stdin=program).text == "001\t1+0j\n"
    assert cli("prob", "-", "xx1", "0=1", stdin=program).text == "xx1\t1\n0=1\t1\n"
    assert cli("expect", "-", "IIZ", "Z0", "Z1*Z2", stdin=program).text == "IIZ\t-1\nZ0\t-1\nZ1*Z2\t1\n"
    assert cli("sample", "-", "--given", "xx1", "--format", "b8", stdin=program).data == b"\4"


def test_prob_and_expect_as_json(cli):
    assert records(cli("prob", TELEPORT, "1x0", "xx1", "--format", "json")) == [
        {"pattern": "1x0", "probability": 0.5, "log2": -1},
        {"pattern": "xx1", "probability": 0, "log2": None},
    ]
    assert records(cli("expect", GHZ, "--format", "json", "--", "-XXYY")) == [{"pauli": "-XXYY", "value": 1}]


def test_a_no_is_status_1(cli):
    assert not cli("sample", GHZ, "--given", "01xx", status=1).data
    Path("p.qasm").write_text("qubit q; p(pi/2) q;")
    Path("rz.qasm").write_text("qubit q; rz(pi/2) q;")
    cli("equiv", "p.qasm", "rz.qasm", "--format", "json", "-o", "verdict.json", status=1)
    assert json.loads(Path("verdict.json").read_text()) == {"equivalent": False, "phase": -math.pi / 4}
    assert cli("equiv", "p.qasm", "rz.qasm", "--up-to-phase").text.startswith("equivalent up to")
    assert cli("equiv", GHZ, RING, status=1).text == "not equivalent\n"


@pytest.mark.parametrize("columns", [40, 60, 120])
@pytest.mark.parametrize("qubits", [2, 500])
def test_tables_fit_the_terminal(cli, monkeypatch, columns, qubits):
    monkeypatch.setenv("COLUMNS", str(columns))
    program = f"qreg q[{qubits}]; h q;"
    histogram = cli("sample", "-", "-n", 1000, "--histogram", stdin=program).text
    assert (
        "leftmost" in histogram and "█" in histogram and ("968 more outcomes" in histogram) == (qubits == 500)
    )
    for text in (histogram, cli("info", "-", stdin=program).text):
        assert max(map(len, text.splitlines())) <= columns and "\x1b" not in text


def test_info_as_json(cli):
    (found,) = records(cli("info", TELEPORT, "--format", "json"))
    assert [found[key] for key in ("qubits", "clbits", "gates", "non_clifford", "dynamic")] == [
        3,
        3,
        10,
        0,
        True,
    ]
    assert 0 < found["width"] < found["vertices"] and found["estimated_seconds"] > 0


def test_inputs(cli):
    program = "input float a; qubit q; rx(a) q;"
    assert cli("sample", "-", "--input", "a=pi", stdin=program).text == "1\n"
    assert "NAME=VALUE" in cli("sample", "-", "--input", "a", stdin=program, status=2).error


@pytest.mark.parametrize("reader", ["native", "qiskit"])
def test_equiv_takes_an_input_that_only_one_circuit_has(cli, reader):
    head = 'OPENQASM 3; include "stdgates.inc"; qubit q;'
    Path("free.qasm").write_text(head + "input float a; p(a) q;")
    Path("bound.qasm").write_text(head + "s q;")
    for files in ("free.qasm", "bound.qasm"), ("bound.qasm", "free.qasm"), ("free.qasm", "free.qasm"):
        command = ["equiv", *files, "--reader", reader, "--input", "a=pi/2"]
        assert cli(*command).text == "equivalent\n"
        assert "no input named 'b'" in cli(*command, "--input", "b=1", status=2).error


def test_an_empty_list_of_queries_is_pointed_out(cli):
    assert cli("expect", GHZ, "--from", "-", stdin="# none\n") == (
        b"",
        "cliffsim: warning: <stdin> lists no Pauli\n",
    )


def test_verbose_times_the_stages(cli):
    def stages(*options):
        return {line.split()[0] for line in cli("sample", GHZ, "--verbose", *options).error.splitlines()}

    assert {"tableau", "sample", "total"} <= stages()
    assert {"reduce", "decompose", "factor", "sample", "total"} <= stages("--decomposition", "time")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["amp", "absent.qasm", "0"], "cannot read absent.qasm"),
        (["amp", "circuits", "0"], "cannot read circuits"),
        (["amp", GHZ, "010"], "length 3"),
        (["amp", GHZ], "at least one bitstring"),
        (["amp", TELEPORT, "000"], "`prob`"),
        (["amp", "-", "--from", "-"], "only one input"),
        (["prob", GHZ, "4=1"], "bit 4"),
        (["prob", GHZ, "1=1,1=0"], "two values"),
        (["prob", GHZ, "1=2"], "BIT=0 or BIT=1"),
        (["sample", GHZ, "--given", "1=1", "--given", "x0xx"], "two values"),
        (["expect", GHZ, "iZZZ"], "factor of i"),
        (["expect", GHZ, "X0*Z0"], "twice"),
        (["expect", GHZ, "XQZZ"], "'Q'"),
        (["sample", GHZ, "-n", "-1"], "shots"),
        (["sample", GHZ, "--seed", 2**64], "seed"),
        (["sample", GHZ, "--threads", 0], "threads"),
        (["sample", GHZ, "--max-memory", "lots"], "not a size"),
        (["sample", GHZ, "--decomposition", "best"], "min-degree"),
        (["sample", GHZ, "--histogram", "--format", "b8"], "--format"),
        (["sample", GHZ, "-o", "absent/shots.txt"], "cannot write absent/shots.txt"),
        (["smaple", GHZ], "'sample'"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cli, arguments, cause):
    result = cli(*arguments, stdin="qubit q;", status=2)
    assert cause in result.error and result.error.count("error:") == 1 and not result.data


def test_users_text_cannot_act_on_the_terminal(cli):
    Path("[red]\x1b[2J.qasm").write_text("qubit q; nope q; // \x1b]0;title\x07")
    error = cli("sample", "[red]\x1b[2J.qasm", status=2).error
    assert error.startswith("[red]\\x1b[2J.qasm:1:10:") and "\x1b" not in error and "\x07" not in error


def test_an_output_file_is_replaced_only_on_success(cli):
    target = Path("shots.txt")
    target.write_text("old")
    target.chmod(0o640)
    Path("link").symlink_to(target)
    cli("sample", GHZ, "--given", "01xx", "-o", "link", status=1)
    assert "--max-memory" in cli("sample", GHZ, "--max-memory", "10", "-o", "link", status=3).error
    assert target.read_text() == "old"
    cli("sample", GHZ, "--given", "1xxx", "-o", "link")
    assert target.read_text() == "1111\n" and target.stat().st_mode & 0o777 == 0o640
    assert sorted(path.name for path in Path().iterdir()) == ["circuits", "link", "shots.txt"]


def test_version_and_help(cli):
    assert cli("--version").text == f"cliffsim {cliff_sim.__version__}\n"
    for command in ("amp", "sample", "detect", "prob", "expect", "equiv", "info"):
        assert "Stim's format" in " ".join(cli(command, "-h").text.split())
        assert (
            command in cli("--help").text
            and f"cliffsim {command} " in cli(command, "-h").text.split("Examples")[1]
        )


def test_an_export_and_the_output_need_different_files(cli):
    done = cli("info", "circuits/ghz.qasm", "-o", "a.gr", "--export-graph", "./a.gr", status=2)
    assert "different files" in done.error and not Path("a.gr").exists()
