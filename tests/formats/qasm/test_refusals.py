import pytest

from cliff_sim._native import reading
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import InputError, LimitError
from cliff_sim.support.runtime import Runtime
from tests.formats.qasm.programs import V2, V3, load

START = "qreg data[2]; creg c[2]; qreg r[3]; measure data -> c;\n"

# ¦ marks the column that the message must name.
MISTAKES = {
    "x ¦data[2];": "index 2 is out of range",
    "x ¦data[-3];": "out of range",
    "x ¦data[0:2];": "out of range",
    "x ¦data[1:0];": "empty",
    "x ¦data[0.5];": "must be an integer",
    "x ¦data[0][0];": "cannot be indexed",
    "x ¦dat[0];": "did you mean 'data'",
    "x ¦c[0];": "expected qubits",
    "x ¦$0;": "physical",
    "¦cx data[0], data[0];": "twice",
    "¦cx data[0], data;": "twice",
    "¦cx data, r;": "2 and 3",
    "¦cx data[0];": "takes 2 qubits, not 1",
    "¦rz data[0];": "takes 1 parameter, not 0",
    "ctrl @ ¦x data[0];": "takes 2 qubits",
    "¦ctrl(0) @ x data[0];": "positive",
    "x data[0]; ¦swpa data[0], data[1];": "did you mean 'swap'",
    "¦H data[0];": "did you mean 'h'",
    "¦mesure data -> c;": "did you mean 'measure'",
    "x data[0]¦ // no semicolon": "or ';'",
    "cx data[0]¦ data[1];": "expected ',' or ';'",
    "rz(pi¦; x data;": r"expected '\)'",
    "rz(1 +¦) data;": "syntax error",
    "¦rz(1/0) data;": "division by zero",
    "¦rz(sqrt(-1)) data;": "not defined",
    "¦rz(1e300 * 1e300) data;": "finite",
    "¦rz(1e30) data;": "too large",
    "rz(2 * ¦pie) data;": "did you mean 'pi'",
    "¦qreg data[2];": "already declared",
    "qreg other[¦-1];": "negative",
    "¦measure r -> c;": "3 qubits into 2 bits",
    "measure data -> ¦d;": "unknown name 'd'",
    "¦measure data[0] -> c[2];": "out of range",
    '¦include "absent.inc";': "cannot find",
    "gate g a { ¦g a; }": "'g'",
    "gate g a { x ¦data[0]; }": "a gate sees only",
    "gate g a { ¦measure a; }": "inside a gate",
    "gate g a { reset a; } ¦inv @ g data[0];": "resets a qubit",
    "gate g(t) a { rz(t) a; } g(¦1j) data;": "syntax error",
    "¦pow(2**60 + 1) @ x data;": "too large",
    "def f(readonly array[int, 1] a) { } array[float, 1] v; ¦f(v);": "declared type",
    "def f(readonly array[int, 1] a) { ¦a[0] = 1; } array[int, 2, 1] v; f(v[c[0]]);": "constant",
    "¦mcx;": "at least one qubit",
    "¦ms(1) data[0], data[1];": "takes 3 parameters, not 1",
    "¦cc_prx(1, 2, 7) data[0];": "feedback key 7",
    "¦rz(c * 1im) data;": "must be a real number",
    "¦const float f = c * 0.5;": "constant cannot depend",
    "¦int v = c / 0;": "division by zero",
    "¦bool b = 1dt < 1ns;": "only a device",
    "def f() -> int { end; } ¦int v = f();": "statement of its own",
    "switch (1) { case 1: { } ¦case 2: { } }": "'break'",
    "¦RNGseed(c);": "random number generator",
    "c ¦~= measure data;": "syntax error",
    "gate g a { x a; } gate ¦g a { y a; }": "already defined",
    "¦gate g a, a { }": "already declared",
    "opaque o a; ¦o data;": "opaque",
    "¦OPENQASM 2.0;": "must come first",
    "¦/* open": "never closed",
    "¦} ": "expected a statement",
    "¦else x data;": "cannot start",
    "¦break;": "no loop",
    "¦return;": "subroutine",
    "{ ¦qubit inner; }": "top level",
    "int v = 100 + ¦* 2;": "syntax error",
    "const int k = 1; ¦k = 2;": "constant",
    '¦c = "101";': "cannot convert",
    "x ¦r[uint(c)];": "an index cannot depend on a measurement",
    "¦for int i in [0:int(c)] { }": "depend on a measurement",
    "¦for int i in [0:0:1] { }": "step",
    "¦version 1.0": "unknown gate 'version'",
    "def f(float t, qubit a) { } ¦f(1) r[0];": "in parentheses",
    "¦rz(1e999 % 2) data;": "does not apply",
    "¦int[1 - (1 << 99999)] v;": "positive",
    "extern e(); ¦e();": "extern",
    "def f(qubit a, qubit b) { } ¦f(r[0], r[0]);": "twice",
    "def f(qubit[2] a) { } ¦f(r);": "must be 2 qubits",
    "def f() -> int { } ¦int v = f();": "without returning",
    "def f(readonly array[int, 1] a) { ¦a[0] = 1; } array[int, 1] v; f(v);": "constant",
    "def f(readonly array[int, 2] a) { } array[int, 1] v; ¦f(v);": "must be an array",
    "¦defcal x $0 { }": "pulses",
    "¦#pragma braket unitary([[0, 1], [1, 0]]) data": "does not fit 2 qubits",
    "¦#pragma braket unitary([[0, 1], [1, 1]]) data[0]": "unitary",
    "#pragma braket unitary([[0, 1], [1, 0]])¦": "expected a qubit",
    "delay[¦3] data;": "duration",
}


@pytest.mark.parametrize("head", [V2, V3], ids=["2", "3"])
@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_is_named_at_its_place(head, line):
    with pytest.raises(InputError, match=MISTAKES[line]) as caught:
        load(head + START + line.replace("¦", "") + "\nx r;\n")
    assert caught.value.place == ("test.qasm", 2, line.index("¦") + 1, line.replace("¦", ""))


@pytest.mark.parametrize(
    "source",
    ["", "// nothing", "OPENQASM 4;", "OPENQASM;", "qubit q; gate g a {", "qubit q; if (1)", "a,b\n1,2"],
)
def test_what_is_no_program(source):
    with pytest.raises(InputError):
        load(source)


def doubling(first, levels):
    return f"gate g0 a {{ {first} }}" + "".join(
        f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(levels)
    )


# Seeing early that a loop is too long is itself a fast path.
SCANNER_ONLY = pytest.mark.parametrize("evaluator", ["scanner"], indirect=True)

TOO_BIG = {
    "qubits": "qreg big[999999999999999999999999];",
    "classical bits": "creg big[999999999999];",
    "expanded gates": doubling("h a; t a;", 70) + "g70 q;",
    "expanded gates ": "qubit[1000] r; for int i in [0:9999] for int j in [0:999] h r;",
    "loop iterations": "for int i in [0:999999999999] { h q; }",
    "loop iterations ": "for int i in [0:999999] for int j in [0:999999] { }",
    "loop iterations  ": "while (true) { h q; }",
    "levels of nesting": "rz(" + "(" * 50_000 + "pi" + ")" * 50_000 + ") q;",
    "levels of nesting ": "{" * 50_000,
    "levels of nesting  ": "if (false) " * 50_000,
    "nesting": "float f = " + "-" * 5000 + "1;",
    "nested calls": "def f(bool b) { f(b); } f(true);",
    "levels of nesting   ": "def f() { f(); } f();",
    "bits in a classical value": "int v = 9 ** 9 ** 9;",
    "elements": "array[int, 100000, 100000] a;",
}


@pytest.mark.parametrize("limit", TOO_BIG)
@SCANNER_ONLY
def test_a_limit_is_named(limit):
    with pytest.raises(LimitError, match=f"limit of .*{limit.strip()}"):
        load(V3 + "qubit q;" + TOO_BIG[limit], Runtime(max_memory="64M"))


@pytest.mark.parametrize(
    "source",
    [
        "qubit[10000000] q; h q;",
        "qubit q; for int i in [1:10000000] h q;",
        "qubit q;" + doubling("h a; t a;", 24) + "g24 q;",
    ],
)
@SCANNER_ONLY
def test_memory_is_reserved_first(source):
    with pytest.raises(LimitError, match="memory limit"):
        load(source, Runtime(max_memory="8M"))


def test_a_long_loop_that_ends_early_is_not_refused():
    assert load("qubit q; for int i in [0:999999999999] { if (i == 3) break; h q; }").num_gates == 3


def test_the_builder_checks_what_it_is_given():
    builder = reading.Builder(0, lambda _: None)
    builder.add_qubits(2)
    gate = builder.add_gate(2, [(Op.CX, 0, 1)], 0, 1)
    for method, *arguments in [
        (builder.add_gate, 1, [(Op.CX, 0, 1)], 0, 1),
        (builder.add_gate, 1, [(Op.CONTROL, 0, 0)], 0, 1),
        (builder.add_gate, 1, [(Op.RESET, 0, 0)], 0, 1),
        (builder.apply, gate, [0, 2]),
        (builder.apply, gate, [1, 1]),
        (builder.apply, gate + 1, [0, 1]),
        (builder.measure, 0, 0),
        (builder.scratch, 0),
        (builder.open, 0),
        (builder.close,),
    ]:
        with pytest.raises((ValueError, IndexError)):
            method(*arguments)
