import math
import subprocess
import sys

import numpy as np
import pytest

import cliff_sim
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import CliffSimWarning, InputError
from tests import oracle
from tests.formats.qasm.programs import V2, V3, assert_same, kinds, load, outcome, unitary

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
    # A definition keeps the meaning that its names had.
    "def f(qubit a) { x a; } gate x a { } f(q[1]); x q[2];": "010000",
    "def f(qubit a, float t) { rx(t) a; } gate rx(t) a { } f(q[1], pi);": "010000",
    "def f(qubit a) { later a; } gate later a { x a; } f(q[1]);": "010000",
    "def f(qubit a) { x a; } def x(qubit a) { } f(q[1]); x q[2];": "010000",
    "gate g a { rx(tau / 2) a; } const float tau = 0; g q[0]; rx(tau) q[1];": "100000",
    "gate g a { rx(pi * cos(0)) a; } def cos(float t) -> float { return 0; } g q[0]; rx(cos(0)) q[1];": "100000",
    "def f(qubit[3] a) { x a[{1}]; } let r = q[5:-2:0]; f(r); let s = q[{0, 2, 4}]; f(s);": "001100",
    # The outcome is the bits if the text measures, whether or not that is reached.
    "bit c; def m(qubit a) -> bit { return measure a; } x q; if (false) c = m(q[0]);": "0",
    "bit c; def m() { c = measure q[0]; } def n() { m(); } x q; for int i in [1:0] n();": "0",
    "bit c; def m() -> bit { return measure q[0]; } x q; if (false && m()) h q;": "0",
    "bit c; x q; while (false) c = measure q[0];": "0",
    "bit c; x q; end; c = measure q[0];": "0",
    "bit c; def unused() { c = measure q[0]; } x q[0]; duration d = durationof({ measure q; });": "100000",
    "x q[0];\n@note measure\nx q[1];\npragma measure\n": "110000",
    "bit c; def m(qubit a) -> bit { return measure a; } for int m in [0:1] x q[m];": "110000",
    # Durations are exact.
    "for int i in [1:int(1us / 100ns)] x q[0]; x q[int(0.3us / 0.1us)];": "000100",
    "if (0.1ms + 0.2ms == 300us && 1us / 3 * 3 == 1us && 30dt / 10dt == 3 && 0.1 * 3us == 300ns) x q[0];": "100000",
    "if (100ns * (1us / 300ns) * 3 == 1us) x q[0];": "100000",
    "angle a = 11 * pi / 8; angle b = pi / 8; if (a == 11 * b && a + 5 * b == 0 && a == -5 * pi / 8) x q[0];": "100000",
    'angle[4] a = pi; angle[4] b = pi / 2; a /= b; if (a == "0010") x q[0];': "100000",
    # The corners of the grammar.
    'gate g a { for bit b in "011" { if (b) rx(pi / 2) a; } } g q[0];': "100000",
    "true; pi; sizeof(q); sin(1); durationof({ x q; });": "000000",
    "const int n = 2; def f(int n, uint[n] k) { x q[k]; } f(8, 5);": "000001",
    "for uint i in {-1} { if (i > 0) x q[0]; } for uint i in [-1:0] { if (i > 0) x q[1]; }": "110000",
    'for bit b in "0111" { if (b) x q[0]; } for bit b in ~"10" ^ rotl("10", 1) x q[1];': "100000",
    "for bit b in (bit[3](1)) x q[2];": "001000",
    "for int i in {} x q; array[int, 0] a = {}; for int i in a x q; x q[sizeof(a)];": "100000",
    "def f(readonly array[int, #dim = 1] a) { x q[sizeof(a)]; }"
    "array[int, 0] e; f(e); array[int, 2] v; f(v[1:0]);": "000000",
    "array[int, 1] a = {1}; array[int, 2] b = {2, 4}; array[int, 3] c = a ++ b; for int i in c x q[i];": "011010",
    "gate g a, b { let r = a ++ b; const int k = 1; x r[k]; } g q[0], q[1];": "010000",
    "const t = 0.5; for u in {0.5} rx((t + u) * pi) q[0]; rx(+pi) q[1]; x q[1 + +1]; x q[2++1];": "111100",
    "int n; n; 1 + 1; (n); -n; bit[2](n); int(n); x q[n];": "100000",
    "def stop() { x q[0]; end; } for int i in [0:3] { stop(); x q[1]; } x q[2];": "100000",
    "def stop(float t) { if (t > 0) end; } stop(0); x q[0]; stop(1); x q[1];": "100000",
    "switch (2) { default { x q[0]; } case 2 { x q[1]; } } switch (true) { case 1 { x q[2]; } }": "011000",
    'bit[2] c = "11"; switch (int[2](c)) { case 3 { x q[0]; } case -1 { x q[1]; } } c = measure q[0:1];': "10",
    'defcalgrammar "openpulse"; float θ₀ = pi; rx(θ₀ * 1) q[0];': "100000",
    "bit[2] c; x q[0]; c[0] ^= measure q[0]; c |= measure q[1:-1:0]; int n = 3; n += measure q[0]; c ^= n == 4;": "01",
}


@pytest.mark.parametrize("body", PROGRAMS)
def test_version_3(body):
    assert outcome(V3 + "qubit[6] q;" + body) == PROGRAMS[body]


DIALECTS = {
    "int a = 1; int b = 2; qreg q[1]; rx(pi * (a / b) + floor(0)) q; rx(pi * (a / b)) q;": "1",
    "qubit $0; qubit $2; x $1;": "010",
    "qubit input; bit output; def m(qubit a) -> bit { return measure a; } x input; output = m input;": "1",
    'qubit q; bit flags[2] = "10"; creg more[2] = 1; measure q;': "0110",
    # Qiskit
    V2 + "gate prep(a, b) w { x w; } gate init(a, b) w { reset w; prep(0.6, 0.8j) w; } qreg q[3]; x q[0];"
    "init(-0.5+1j, r) q[0]; init(+, -) q[1]; prep([[1, 0], [0, 1]], XIZ) q[2];": "111",
    V2
    + "gate inner(a) w { x w; } gate outer(a, t) w { inner(a) w; rx(t) w; } qreg q[1]; outer(1j, 2 * pi) q; inner() q;": "0",
    V2 + "opaque delay_1400016(t) w; opaque id w; qreg pi[2]; delay_1400016(20.0) pi[0]; rx(pi) pi[1];": "01",
    V2 + "qreg q[1]; creg pi[1]; rx(pi) q; measure q -> pi;": "1",
    V2 + "qreg measure[2]; x measure[1];": "01",
    V3 + "gate global_phase(t) { } gate opaque a { x a; } qubit q; global_phase(0.3); opaque q;": "1",
    V3
    + "qubit a; qubit b; bit c; bit d; let r = {b, a}; let s = {d, c}; let t = {r[0]}; x t[0]; s = measure r;": "01",
    V3 + "qubit[3] q; for int i in [1:3] switch (i) { case 1: { x q[0]; } break;"
    "case 2: default: { x q[i - 1]; } break; }": "111",
    V3 + "qubit q; rx(abs(-pi / 2)) q; rx(sign(-3) * conj(-pi / 2)) q;": "1",
    # pytket and PECOS
    V2 + "qreg q[1]; creg w[4]; creg k[2]; creg o[2]; creg input[3]; x q; measure q[0] -> k[0]; w = 14;"
    "barrier q[0], k[0], w; o = k ^ w; input = o; k[1] = w;": "01111011110",
    # Braket
    "qubit[2] q; bit b; prx(pi, 0) q[0]; measure_ff(5) q[0]; cc_prx(pi, 0, 5) q[1]; b = measure q[1];": "1",
    "qubit[2] q; measure_ff(0) q[0]; cc_prx(pi, 0, 0) q[1]; x q[0]; measure_ff(0) q[0]; cc_prx(pi, 0, 0) q[0];": "00",
    "qubit[2] q; ms(0, 0) q[0], q[1]; ms(0, 0) q[0], q[1];": "11",
    "qubit[2] q;\n#pragma braket unitary([[0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]) q[1], q[0]\n": "10",
    "#pragma braket unitary([[0, -1im], [1im, 0]]) $1 // y\nx $0;": "11",
    # PennyLane and BQSKit
    V2 + "qreg q[2]; creg c[1]; creg c[1]; id q[0], q[1]; id; pxz(1, 0, 0) q[0]; measure q[0] -> c[0];": "1",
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
        (V2, "562949953421312*pi", 0),
        (V2, "562949953421313*pi", math.pi),
        (V2, "(2^70 + 1) * pi / 4", math.pi / 4),
        (V2, "(2^70 + 1) / 2 * pi", math.pi / 2),
        (V3, "3**60 * tau + 0.25", 0.25),
        (V3, "(2**53 + 1) * pi - 2**53 * pi", math.pi),
        (V3, "mod(-(2**60 + 1) * pi / 2, tau)", -math.pi / 2),
        (V3, "angle[4]((2**60 + 1) * pi / 2)", math.pi / 2),
        (V3, "1e14", 1e14),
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


@pytest.mark.parametrize(
    "body",
    [
        "gate g(t) a { p(t / 2) a; } g((2**60 + 1) * pi) q;",
        "gate g(t) a { p(t * (2**60 + 1) / 2) a; } g(pi) q;",
        "gate g(t) a { p(-t / 2) a; } inv @ g((2**60 + 1) * pi) q;",
        "float t = (2**60 + 1) * pi; p(t / 2) q;",
        "float t = 2**60 * pi; t += pi; p(t / 2) q;",
        "pow(2**39) @ p(pi / 2**40) q;",
        "gate g a { p(pi / 2**50) a; } pow(2**49) @ g q;",
        "p(abs(-real((2**60 + 1) * pi)) / tau * pi) q;",
        "p(1000000000001 * pi / 2) q;",
    ],
)
@pytest.mark.filterwarnings("error")
def test_whole_turns_are_exact(body):
    assert oracle.rows(load(V3 + "qubit q;" + body)._program) == [[Op.S, 0, 1]]


@pytest.mark.parametrize("parts", range(2, 40))
def test_a_power_takes_minus_one_as_half_a_turn_however_it_was_rounded(parts):
    for gate in f"pow({parts}) @ inv @ p(pi / {parts})", f"pow({parts}) @ p({-3 * math.pi / parts!r})":
        assert_same(unitary(V3 + f"qubit q; pow(0.5) @ {gate} q;"), np.diag([1, 1j]))


@pytest.mark.filterwarnings("ignore:.*wraps around")
@pytest.mark.parametrize(
    "other", ["pi / 3", "1", "0", "-pi / 2", "2 * pi", "6.28", "angle[3](1)", '"00101011"']
)
@pytest.mark.parametrize("value", ["pi / 3", "0", "3 * pi / 2", "1"])
def test_comparisons_of_an_angle_agree(value, other):
    tests = "".join(
        f"r[{k}] = a {symbol} {other};" for k, symbol in enumerate(["<", "==", ">", "<=", "!=", ">="])
    )
    assert outcome(V3 + f"qubit q; measure q; bit[6] r; angle[8] a = {value};" + tests) in (
        "100110",
        "010101",
        "001011",
    )


def test_a_power_that_magnifies_rounding_is_pointed_out():
    with pytest.warns(CliffSimWarning, match="magnifies"):
        load(V3 + "qubit q; pow(2**50) @ p(pi / 3) q;")


def test_a_number_that_wraps_beside_an_angle_is_pointed_out():
    with pytest.warns(CliffSimWarning, match="wraps around"):
        assert outcome(V3 + "qubit q; angle[8] a = 1; if (a < 2 * pi) x q;") == "0"


CONTROLLED_U = V3 + "gate g a { U(pi, 0, pi) a; gphase(-pi / 2); } qubit[2] q; "


@pytest.mark.filterwarnings("error")
def test_the_phase_of_u():
    flip = np.array([[0, 1], [1, 0]])
    assert_same(unitary(V3 + "qubit q; U(pi, 0, pi) q;"), flip)
    assert_same(unitary(V3 + "qubit q; U(pi, 0, pi) q;", u_phase="spec"), 1j * flip)
    assert_same(unitary(V2 + "qreg q[1]; U(pi, 0, pi) q;", u_phase="spec"), flip)
    assert_same(
        unitary(CONTROLLED_U + "ctrl @ g q[0], q[1];", u_phase="spec"),
        unitary(CONTROLLED_U + "cx q[0], q[1];"),
    )
    assert_same(
        unitary(CONTROLLED_U + "ctrl @ g q[0], q[1];", u_phase="qiskit"),
        unitary(CONTROLLED_U + "cx q[0], q[1]; sdg q[0];"),
    )
    for harmless in (
        "inv @ pow(3) @ g q;",
        "ctrl @ U(0, 1, 2) q[0], q[1];",
        "ctrl @ pow(4) @ g q[0], q[1];",
        "ctrl @ u3(1, 2, 3) q[0], q[1];",
    ):
        load(CONTROLLED_U + harmless)


@pytest.mark.parametrize(
    "call", ["ctrl @ g q[0], q[1];", "pow(0.5) @ g q;", "gate k a { inv @ g a; } negctrl @ k q[0], q[1];"]
)
def test_a_modifier_that_shows_the_phase_of_u_is_pointed_out(call):
    with pytest.warns(CliffSimWarning, match="--u-phase"):
        load(CONTROLLED_U + call)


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
    inner.write_text("gate f a { x a; } end;")
    (tmp_path / "main.qasm").write_text('qreg q[1]; x q; include "lib/a.inc"; x q;')
    assert circuit().num_gates == 1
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
