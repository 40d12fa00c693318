import math
import subprocess
import sys

import numpy as np
import pytest

import cliff_sim
from cliff_sim.circuit.model import Op
from cliff_sim.errors import CliffSimWarning, InputError
from tests import oracle
from tests.qasm.programs import V2, V3, assert_same, kinds, load, outcome, unitary

# Each program has the register q of six qubits, and the state it must leave them in.
PROGRAMS = {
    "x q[1:2]; x q[-1];": "011001",
    "x q[0:2:5];": "101010",
    "x q[:1]; x q[4:];": "110011",
    "x q[{5, 0}];": "100001",
    "x q[0]; cx q[0:2], q[5:-1:3];": "100001",
    "x q[0]; cx q[0], q[3:5];": "100111",
    "let a = q[4:5] ++ q[0:1]; x a[2]; let b = a[0:1]; x b[-1];": "100001",
    "let a = q[5:-2:0]; x a[1];": "000100",
    "let a = q[2]; x a;": "001000",
    "for int i in [0:2] x q[2 * i];": "101010",
    "for uint i in [5:-2:0] { x q[i]; }": "010101",
    "for int i in [3:2] { x q; }": "000000",
    "for i in {1, 4} x q[i];": "010010",
    "for float f in {0.5, 0.5} rx(f * pi) q[0];": "100000",
    'bit[3] b = "110"; int k = 0; for bit each in b { if (each) x q[k]; k += 1; } bit[6] c = measure q;': "011011000",
    "array[int[8], 2] a = {3, 1}; for int i in a { x q[i]; }": "010100",
    "for int i in [0:2] for int j in [0:i] x q[j];": "101000",
    "for int i in [0:5] { if (i == 1) continue; if (i > 3) break; x q[i]; }": "101100",
    "for int i in [0:1] { i = 4; x q[i]; i += 1; rx(pi / 2) q[i]; }": "000001",
    "int i = 1; while (i < 6) { x q[i]; i *= 2; }": "011010",
    "int i = 0; while (true) { i += 1; if (i % 2 == 0) { continue; } else if (i > 4) break; x q[i]; }": "010100",
    "int i = 1; { int i = 2; x q[i]; } x q[i];": "011000",
    "uint[2] i = 3; i += 2; x q[i]; int[3] j = 7; x q[j];": "010001",
    "const int n = 7 / 2; x q[n]; x q[-7 / 2 + 3]; x q[-7 % 2];": "100101",
    "uint[4] a = 0b0101; for int i in [0:3] if (bool(a[i])) x q[i];": "101000",
    'uint[4] a; a[2] = 1; x q[a]; a[0:1] = "01"; x q[a];': "000011",
    'x q[popcount("1101")]; x q[uint(rotl("001", 2))]; x q[floor(1.5)]; x q[mod(8, 4)];': "110110",
    "array[uint, 2, 3] a = {{0, 1, 2}, {3, 4, 5}}; x q[a[1, 0]]; a[0] = a[1]; x q[a[0][2]]; x q[sizeof(a)];": "001101",
    "switch (2 + 1) { case 1, 2 { x q[0]; } case 3 { x q[1]; } default { x q[2]; } }": "010000",
    "switch (9) { case 1 { x q[0]; } default { x q[2]; } }": "001000",
    "def f(qubit a, qubit[2] b) { x a; cx a, b[1]; } f(q[0], q[3:4]);": "100010",
    "def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } x q[f(3) - 1];": "000001",
    "def f(mutable array[int, #dim = 1] a) { a[0] = sizeof(a); } array[int, 3] v; f(v[1:2]); x q[v[1]];": "001000",
    "const int n = 2; def f() -> int { return n; } { int n = 3; x q[f()]; }": "001000",
    "def f(int n) { n = 5; } int n = 1; f(n); x q[n];": "010000",
    "def f(qubit a, uint[2] n, float t) { for int i in [1:n] rx(t / 2) a; return; x a; }"
    "f(q[1], 6, pi); f(q[2], 4, 1);": "010000",
    "def f(qubit[2] a) { x a[0]; } def g(qubit[4] a, int k) { f(a[k:k + 1]); }"
    "for int i in [0:1] g(q[2:5], 2 * i);": "001010",
    "const n = 2; def f(qubit[n] a, int k) { if (k > 1) return; x a[k]; f(a, k + 1); } f(q[1:2], 0);": "011000",
    "def f(qubit a, qubit[1] b) { x a; cx a, b[0]; } f q[0], q[4];": "100010",
    "def half(float t) -> float { return t / pow(2, 1); } gate g(t) a { rx(half(t)) a; } g(2 * pi) q[1];": "010000",
    "bit[2] c; x q; if (c == 1) c = measure q[0:1];": "00",
    "x q[0]; if (false) { x q; /* measure */ }": "100000",
    "def f(qreg a[2], creg b[2], creg d) { if (b == 2 && d) x a; } f(q[1:2], 2, 1);": "011000",
    "stretch s; duration d = s - 0.5 * durationof({ x q[0]; }); delay[d] q; x[100 ns] q[1];": "010000",
    "uint[2] a = 3; x q[a << 1]; x q[1 << a - 1];": "001010",
    "angle[4] a = pi / 2; a += a; rx(a) q[0]; a <<= 1; rx(a) q[1];": "100000",
    "complex z = 1 + 2im; rx(imag(z * z) * pi / 4) q[0];": "100000",
    "gate g(t) a { for int i in [1:4] { rx(t / 4) a; } } g(pi) q[3];": "000100",
    "duration d = 10ns; stretch s; box [2 * d] { delay[d + s] q[0]; x q[0]; } delay[5us]; nop q[1]; barrier;": "100000",
    "pragma anything ; { goes\n@note also ( this\nx q[0];\n#pragma more\n": "100000",
    "x q[0]; end; x q[1];": "100000",
    "if (false) { x q[0]; } else if (1 > 2) x q[1]; else { x q[2]; };": "001000",
    "if (false) for int i in {0} if (true) x q[i]; else x q[1]; x q[2];": "001000",
    "extern f(int) -> int; output bit[2] c; x q[1]; c = measure q[0:1];": "01",
    'bit[2] c = "01"; bit d; x q[0]; measure q[0] -> d; measure q[1];': "101",
    "gate h a { h a; z a; h a; } h q[0];": "100000",
    "gate g a { x a; } g q[0]; gate x a { } x q[1]; g q[2];": "101000",
}


@pytest.mark.parametrize("body", PROGRAMS)
def test_version_3(body):
    assert outcome(V3 + "qubit[6] q;" + body) == PROGRAMS[body]


DIALECTS = {
    "qreg q[2]; rx(1/2 * pi) q[0]; rx(2^-1 * pi) q[0];": "10",
    'include "stdgates.qasm"; qubit[2] q; x q[1 ^ 0];': "01",
    "# a note\nOPENQASM 3;\nx $2; cnot $2, $0; v $1; vi $1; i $1;": "101",
    "def f(qubit a) { x a; } f($1);": "01",
    'OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg a[2]; creg b[3]; U1q(pi, 0) q[0]; ZZ() q[0], q[1];'
    "measure q -> a; b = a + 2; b[2] = a[0] ^ a[1]; if (b >= 7) x q[1]; if (b[0] != 0) measure q[1] -> a[1];": "11111",
    V2 + "qreg in[1]; qreg input[1]; creg bit[1]; gate ctrl(angle) end { rx(angle) end; } ctrl(pi) in[0];"
    "measure in -> bit; if (bit == 1) x input; measure input[0] -> bit[0];": "1",
    V2 + "opaque delay(t) a; opaque unused a; qreg x[1]; qreg e[0]; h e; delay(5) x[0]; x x;": "1",
    V2 + "gate g a { x a; } gate g a { x a; } qreg q[1]; g() q [ 0 ] /* ; */ ;": "1",
    V2
    + f"qreg q[2]; creg c[80]; x q[0]; measure q[0] -> c[70]; if (c == {2**70}) x q[1]; if (c == {2**70 + 2**90}) x q;"
    "measure q[1] -> c[0];": "1" + "0" * 69 + "1" + "0" * 9,
}


@pytest.mark.parametrize("source", DIALECTS)
def test_dialects(source):
    assert outcome(source) == DIALECTS[source]


@pytest.mark.parametrize(
    ("head", "text", "value"),
    [
        (V2, "-2^2", -4),
        (V2, "2^3^2/100", 5.12),
        (V2, "1/2", 0.5),
        (V2, "ln(exp(.5)) + sqrt(4.) - 1e-1", 2.4),
        (V2, "-(-pi)/3*-2", -2 * math.pi / 3),
        (V3, "-2**2", -4),
        (V3, "2**-1", 0.5),
        (V3, "τ / 7 + ℇ", math.tau / 7 + math.e),
        (V3, "1_0.0 / 0x10", 0.625),
        (V3, "(6 ^ 3) - (1 << 2)", 1),
        (V3, "arccos(0.3) * float(3) / 2", 1.5 * math.acos(0.3)),
        (V3, "float[32](0.1)", float(np.float32(0.1))),
        (V3, "angle[3](0.9)", math.pi / 4),
        (V3, "300ns / 1us", 0.3),
    ],
)
def test_angles(head, text, value):
    assert_same(unitary(head + f"qreg q[1]; p({text}) q[0];"), np.diag([1, np.exp(1j * value)]))


@pytest.mark.parametrize("angle", ["1/2", "int(1)/2"])
def test_integer_division_in_an_angle_is_pointed_out(angle):
    with pytest.warns(CliffSimWarning, match="1/2 is 0") as caught:
        assert kinds(V3 + f"qubit q; rz({angle}) q; rx({angle}) q;") == []
    assert len(caught) == 1


@pytest.mark.parametrize(
    "body",
    [
        "float a = 1/2 * pi;",
        "const angle a = 3/4 * pi;",
        "float a; a += 1/2;",
        "array[float, 1] v = {1/2}; float a = v[0];",
        "array[float, 1] v; v[0] = 1/2; float a = v[0];",
        "def f(float b) -> float { return b; } float a = f(1/2);",
        "def f(int n) -> float { return 1/n; } float a = f(2);",
        "bool b = float(1/2) > 0; float a = b;",
    ],
)
def test_integer_division_for_a_real_variable_is_pointed_out(body):
    with pytest.warns(CliffSimWarning, match="1/2 is 0"):
        assert kinds(V3 + f"qubit q; {body} rx(a) q;") == []


@pytest.mark.filterwarnings("error")
def test_integer_division_for_an_integer_is_not():
    body = "array[float, 2] v = {0, pi}; int n = 7/2; float a = v[n/2]; v[n/4] = a; qubit q; rx(v[n/4]) q;"
    assert outcome(V3 + body) == "1"


def test_a_pragma_for_noise_is_pointed_out():
    with pytest.warns(CliffSimWarning, match="test.qasm:2:1: .*noise"):
        assert outcome("qubit q;\n#pragma braket noise bit_flip(0.1) q\nx q;") == "1"


def test_measurements_with_nowhere_to_go_are_pointed_out():
    with pytest.warns(CliffSimWarning, match="no bits"):
        assert outcome("qubit q; measure q;") == ""


def test_inputs():
    source = (
        V3
        + """input angle a; input uint[3] n; input bool b; input bit[2] s; input array[float, 2] v;
        qubit[4] q; rx(a) q[0]; x q[n]; if (b) x q[2]; rx(v[0] + v[1]) q[3]; bit[4] c = measure q;"""
    )
    typed = {"a": "pi", "n": "1", "b": "true", "s": "10", "v": "{1/2 * pi, pi/2}"}
    numbers = {"a": math.pi, "n": np.int64(1), "b": True, "s": 2, "v": np.array([1, math.pi - 1])}
    assert outcome(source, inputs=typed) == outcome(source, inputs=numbers) == "011111"
    for name, value in (
        ("n", "9"),
        ("n", 0.5),
        ("a", "pie"),
        ("a", None),
        ("a", "1; 2"),
        ("extra", 1),
        ("s", "101"),
    ):
        with pytest.raises(InputError, match=f"'{name}'|bit"):
            load(source, inputs={**typed, name: value})
    with pytest.raises(InputError, match="--input a=VALUE"):
        load(source)


def test_includes_are_found_beside_the_file(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "main.qasm").write_text(V2 + 'include "lib/a.inc"; qreg q[1];\ng q; reset q;')
    (tmp_path / "lib/a.inc").write_text('include "b.inc"; gate g a { f a; }')
    inner = tmp_path / "lib/b.inc"

    def circuit():
        return cliff_sim.load(tmp_path / "main.qasm")

    inner.write_text("gate f a { x a; }", encoding="utf-16")
    assert oracle.rows(circuit()._program) == [[Op.X, 0, 0], [Op.RESET, 0, 0]]
    assert circuit()._locate(1)[1:3] == (2, 6)
    inner.write_text('\ninclude "a.inc";')
    with pytest.raises(InputError, match=r"b\.inc:2:1: a\.inc includes itself"):
        circuit()


def test_counts():
    circuit = load(
        V3
        + "gate g a, b { h a; cx a, b; gphase(1); }"
        + "qubit[3] q; qubit r; bit[2] c; g q, r; barrier q; for int i in [0:4] { bit local; id r; }"
    )
    assert (circuit.num_qubits, circuit.num_clbits, circuit.num_gates, circuit.num_outcome_bits) == (
        4,
        2,
        11,
        4,
    )


def test_what_exporters_write_needs_no_slow_import():
    source = (
        V3
        + """gate g(_t) _a, _b { rz(-_t / 2) _a; ctrl @ s _a, _b; } const int n = 3; qubit[n] q; bit[n] c;
        g(pi / 3) q[0], q[1]; c[0] = measure q[0]; if (c[0]) { x q[1]; } else { u3(0.1, 0.2, 0.3) q[1]; }
        if (c == 3) { z q; } if (!c[0] ^ c[1]) x q[2]; for int i in [0:n - 2] { cx q[i], q[i + 1]; } delay[8dt] q;"""
    )
    script = f"""
import sys
import cliff_sim
cliff_sim.loads({source!r})
print(*sorted({{"numpy", "openqasm3", "qiskit", "dataclasses", "fractions", "decimal"}} & set(sys.modules)))"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b""
    )
