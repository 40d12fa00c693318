"""Arithmetic is exact where Qiskit's wraps around, and a warning tells of every difference."""

import warnings

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr

import cliff_sim
from tests import oracle
from tests.formats.qasm.programs import V2, V3, load, outcome

MEASURED = V3 + "qubit[3] q; bit[3] c; bit f; x q; c = measure q; uint[3] u = uint[3](c);"
KNOWN = V3 + 'qubit q; measure q; bit[3] c = "111"; bit f; uint[3] u = 7;'


@pytest.mark.parametrize("start", [MEASURED, KNOWN], ids=["measured", "known"])
@pytest.mark.parametrize(
    "test", ["c + 1 == 8", "u + 1 == 8", "0 - u < 0", "(u + u) / 2 == 7", "~(u / 2) < 0"]
)
def test_an_overflow_is_exact_and_pointed_out(start, test):
    with pytest.warns(cliff_sim.CliffSimWarning, match="outgrow the 3 bits"):
        assert outcome(start + f"if ({test}) f = 1;") == "1111"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [MEASURED, KNOWN], ids=["measured", "known"])
@pytest.mark.parametrize(
    "code",
    [
        "if (uint[3](u + 1) == 0) f = 1;",
        "if (int(u) + 1 == 8) f = 1;",
        "if ((u + 1 & 7) == 0) f = 1;",
        "u = u + 1; f = u == 0;",
        "uint[2] v = u * 3; f = v == 1;",
        "f = c[0] + c[1] + c[2] == 3;",
        "f = u + 100 == 107;",
    ],
)
def test_no_warning_where_the_meaning_is_plain(start, code):
    assert outcome(start + code) == "1111"


@pytest.mark.filterwarnings("error")
def test_no_warning_in_version_2():
    assert outcome(V2 + "qreg q[2]; creg a[2]; creg b[3]; x q; measure q -> a; b = a + 1;") == "11001"


def random_number(rng, register, depth):
    if depth == 0:
        return expr.lift(register)
    operand = random_number(rng, register, depth - 1)
    if rng.random() < 0.2:
        return expr.bit_not(operand)
    if rng.random() < 0.2:
        return rng.choice([expr.shift_left, expr.shift_right])(operand, 1)
    other = rng.randrange(8) if rng.random() < 0.6 else random_number(rng, register, rng.randrange(depth))
    operation = rng.choice([expr.bit_and, expr.bit_or, expr.bit_xor] * 2 + [expr.add, expr.sub, expr.mul])
    return operation(*rng.sample([operand, other], 2))


def test_exported_conditions_mean_what_they_do_in_qiskit_or_warn(rng):
    unwarned = 0
    for _ in range(100):
        register = ClassicalRegister(3, "c")
        circuit = QuantumCircuit(QuantumRegister(4, "q"), register, ClassicalRegister(1, "f"))
        circuit.h(range(3))
        circuit.measure(range(3), register)
        compare = rng.choice([expr.equal, expr.less])
        with circuit.if_test(compare(random_number(rng, register, 3), rng.randrange(8))):
            circuit.x(3)
        circuit.measure(3, 3)
        with warnings.catch_warnings(record=True, action="always") as caught:
            ours = load(text := qasm3.dumps(circuit))
        if not caught:
            unwarned += 1
            want = oracle.distribution(cliff_sim.from_qiskit(circuit))
            assert oracle.distribution(ours) == pytest.approx(want), text
    assert unwarned > 40


@pytest.mark.parametrize("start", [MEASURED, KNOWN], ids=["measured", "known"])
@pytest.mark.parametrize(
    ("code", "says"),
    [
        ("f = ((c[1] << 1) | c[0]) == 3;", "shifting one bit"),
        ("int v = c[1] << 2;", "shifting one bit"),
        ("f = c == ~0;", "complement of a literal"),
        ("int v = c << 2;", "target is wider"),
        ("f = int[3](c) >= 5;", "has no sign"),
        ("angle[8] a = angle[3](c); f = a < 6.28;", "wraps around"),
        ("f = (c ^ ~1) == 1;", "outgrow the 3 bits"),
        ("f = 1 << u == c;", "outgrow the 3 bits"),
        ("if (~7) f = 1;", "complement of a literal"),
        ("f = (~5 >> 1) == 1;", "complement of a literal"),
        ("uint[8] w = uint[8](~5);", "complement of a literal"),
        ("int v = u + u;", "outgrow the 3 bits"),
        ("int v = 5; f = ~(u & v) == 2;", "narrower operand"),
    ],
)
def test_a_result_that_a_width_decides_is_pointed_out(start, code, says):
    with pytest.warns(cliff_sim.CliffSimWarning, match=says):
        load(start + code)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [MEASURED, KNOWN], ids=["measured", "known"])
@pytest.mark.parametrize(
    "code",
    [
        "f = (c & ~1) == 6;",
        "u = ~5; f = u == 2;",
        "int v = ~5; f = (v | ~3) == -2;",
        "f = (int(c[1]) << 1 | c[0]) == 3;",
        "f = c << 1 == 6;",
        "const uint[3] n = 7; array[int, n * n] a; f = 2**u == 128;",
        "f = ~uint[3](5) == 2;",
        "for uint[2] i in [0:3] rz(i + 3) q; f = 1;",
    ],
)
def test_no_warning_where_the_width_is_plain(start, code):
    assert outcome(start + code) == "1111"


QUANTINUUM = (
    'OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; creg a[3]; creg w[6]; x q; a = 4; measure q[0] -> a[1];'
)


@pytest.mark.parametrize(
    ("code", "want"), [("~a", 57), ("a << 2", 24), ("a[1] << 2", 4), ("(a << 2) >> 1", 12)]
)
def test_quantinuum_computes_in_whole_words(code, want):
    with pytest.warns(cliff_sim.CliffSimWarning, match="tools differ"):
        assert outcome(QUANTINUUM + f"w = {code};") == "011" + f"{want:06b}"[::-1]


@pytest.mark.filterwarnings("error")
def test_quantinuum_gets_no_warning_within_a_register():
    assert (
        outcome(QUANTINUUM + "w[0] = ~(a[0] ^ a[2]); a = ~a; a = a << 1; if ((a & ~a) == 0) w[1] = 1;")
        == "010010000"
    )
