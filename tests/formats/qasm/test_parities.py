"""Sums of measured bits: their values, and that they take neither the interpreter nor a product of bits."""

import pytest
import stim

from cliff_sim import loads
from cliff_sim.formats.qasm.host import Host
from cliff_sim.support.errors import InputError
from tests.formats.noisy import assert_distribution
from tests.formats.qasm.programs import V3, kinds, load, outcome, outcomes

HEAD = V3 + "qubit[3] q; bit[3] m; bit[2] d; h q; m = measure q; "
READ = "def read(qubit a) -> bit { bit b; measure a -> b; return b; } "

# For each program, its further bits from the three measured ones.
SUMS = {
    "d[0] = m[0] ^ m[1] ^ m[2] ^ 0; d[1] = m[1] ^ 1 ^ m[0] ^ m[1];": lambda a, b, c: (a ^ b ^ c, a ^ 1),
    "d[0] = m[0] != m[1]; d[1] = (m[0] == m[2]) ^ !m[1];": lambda a, b, c: (a ^ b, a ^ b ^ c),
    "d[0] = !(m[0] ^ ~m[1]); d[1] = m[0] ^ m[1] == 1;": lambda a, b, c: (a ^ b, a ^ b),
    "for int i in [0:2] d[0] ^= m[i]; d[1] = 1; d[1] ^= m[-1];": lambda a, b, c: (a ^ b ^ c, c ^ 1),
    "d = m[0:1]; d[0] = d[0] ^ 1; d[1] = m[2] ^ d[1] ^ 1;": lambda a, b, c: (a ^ 1, b ^ c ^ 1),
    "d = m[0:1]; d[0] ^= d[0]; d[1] = d[1] ^ m[0] ^ d[1];": lambda a, b, c: (0, a),
    "d = m[0:1] ^ ~m[1:2]; d ^= m[0:1];": lambda a, b, c: (b ^ 1, c ^ 1),
    "d ^= measure q[0:1]; d[0] ^= measure q[2];": lambda a, b, c: (a ^ c, b),
    "bit p = m[0] ^ m[2]; bit[2] r = m[0:1] ^ m[1:2];": lambda a, b, c: (0, 0, a ^ c, a ^ b, b ^ c),
    "{ bit[2] m = m[1:2]; d = m; }": lambda a, b, c: (b, c),
    "if (m[0] ^ m[1]) x q[2]; if (m[0] != m[2]) y q[0]; d[0] = measure q[2]; d[1] = measure q[0];": (
        lambda a, b, c: (a ^ b ^ c, c)
    ),
    READ + "d[0] = read(q[1]); d[1] = read(q[2]) ^ 1; d[1] ^= read(q[0]);": lambda a, b, c: (b, a ^ c ^ 1),
    READ + "bit p = read(q[2]); read(q[0]);": lambda a, b, c: (0, 0, c),
    "def f(qubit a) -> bit { x a; return measure a; } d[1] = f(q[0]);": lambda a, b, c: (0, a ^ 1),
    "def f(qubit[2] a) -> bit { bit b = measure a[0]; b ^= measure a[1]; return b; } d[0] = f(q[1:2]);": (
        lambda a, b, c: (b ^ c, 0)
    ),
    "def f(qubit a) -> bit { bit b = measure a; d[1] = d[0]; return b; } d[0] = m[2]; d[0] = f(q[0]);": (
        lambda a, b, c: (a, c)
    ),
    "def f(qubit a) -> bit { bit b = measure a; if (b) { } return b; } d[0] = f(q[1]);": lambda a, b, c: (
        b,
        0,
    ),
    "int i = 0; def f(qubit a) -> bit { i += 1; return measure a; } d[i] = f(q[1]);": lambda a, b, c: (0, b),
}
# The interpreter takes these.
OTHER_SUMS = {
    "d = m[0:1]; let e = d[{1, 0}]; d = e ^ m[1:2];": lambda a, b, c: (0, a ^ c),
    "bit[3] r = m; r[1:2] = r[0:1];": lambda a, b, c: (0, 0, a, a, b),
    "bool p = m[0] != m[1]; p ^= m[2]; d[0] = p;": lambda a, b, c: (a ^ b ^ c, 0),
    "def f(bit[3] v) -> bit { return v[0] ^ v[2]; } d[0] = f(m);": lambda a, b, c: (a ^ c, 0),
    "d[0] = popcount(m) % 2; d[1] = (m[0] + m[1] + m[2] + 1) & 1;": lambda a, b, c: (
        a ^ b ^ c,
        a ^ b ^ c ^ 1,
    ),
    "int n = 0; for int i in [0:2] n += m[i]; if (n % 2 == 1) x q[0]; d[0] = measure q[0];": lambda a, b, c: (
        b ^ c,
        0,
    ),
    "d[0] = uint(m) / 4; d[1] = uint(m) % 1;": lambda a, b, c: (c, 0),
    READ + "d[0] = read(q[0]) ^ read(q[1]);": lambda a, b, c: (a ^ b, 0),
}


def check(text, sums):
    triples = [(k & 1, k >> 1 & 1, k >> 2) for k in range(8)]
    want = {"".join(map(str, (*bits, *sums(*bits)))): 1 / 8 for bits in triples}
    assert outcomes(HEAD + text) == pytest.approx(want)


@pytest.fixture
def no_interpreter(evaluator, monkeypatch):
    if evaluator == "scanner":
        monkeypatch.setattr(Host, "interpreter", None)


@pytest.mark.parametrize("text", SUMS)
def test_sums_that_the_scanner_takes(text, no_interpreter):
    check(text, SUMS[text])
    assert "AND" not in kinds(HEAD + text)


@pytest.mark.parametrize("text", OTHER_SUMS)
def test_other_sums(text):
    check(text, OTHER_SUMS[text])
    assert "AND" not in kinds(HEAD + text)


def test_noise_and_places_move_with_their_operations_when_carries_are_dropped():
    text = "qubit[2] q; bit[2] m = measure q; bit p = popcount(m) % 2;\nif (p) h q[0]; m = measure q;"
    circuit = loads(text, noise="measure=1")
    assert_distribution(circuit, {"110": 1})
    assert circuit._locate(kinds(text).index("IF")).line == 2


def test_sums_under_a_condition():
    check(
        READ + "d[0] = 1; if (m[0]) { d[0] = m[1] ^ m[2]; d[1] = read(q[1]); }",
        lambda a, b, c: (b ^ c if a else 1, a & b),
    )
    check(READ + "d[0] = m[0]; if (d[0]) d[0] = read(q[1]); else d[1] = 1;", lambda a, b, c: (a & b, a ^ 1))


def test_a_call_may_make_the_index_of_its_target_a_measured_one():
    text = "uint[1] i = 0; def f(qubit a) -> bit { i = m[0]; return measure a; } d[i] ^= f(q[1]);"
    check(text, lambda a, b, c: (b & ~a, b & a))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f(qubit a) -> bit { if (m[0]) end; return measure a; } d[0] = f(q[0]);", "can reach 'end'"),
        ("def f(qubit a, qubit b) -> bit { return measure a; } d[0] = f(q[0], q[0]);", "twice"),
        ("d = m;", "cannot convert"),
        ("d[0] = m[3];", "out of range"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        load(HEAD + text)


def test_stims_export(no_interpreter):
    circuit = stim.Circuit("""
        X 0
        H 1
        MR !0 2
        MX 1 !1
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-4] rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    assert outcome(circuit.to_qasm(open_qasm_version=3)) == "0001" + "00" + "0"


def test_a_measurement_in_a_subroutine_takes_no_scratch_bit(evaluator):
    code = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    circuit = load(code.to_qasm(open_qasm_version=3))
    assert (circuit._program.bits == circuit.num_clbits) == (evaluator == "scanner")
