"""Classical code on measured values, against the same code in Python."""

import re

import pytest

from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.formats.qasm.programs import V2, V3, kinds, load, outcome, outcomes

RANDOM_BITS = V3 + "qubit[4] q; bit[4] c; h q; c = measure q;"


def bits(value, width):
    return f"{value % 2**width:0{width}b}"[::-1]


def assert_computes(code, function, width):
    """`code` sets `out` from the four bits `c`, whether they are measured or known."""
    declaration = f"bit[{width}] out;"
    want = {bits(c, 4) + bits(function(c), width): 1 / 16 for c in range(16)}
    assert outcomes(RANDOM_BITS + declaration + code) == pytest.approx(want), code
    for c in 0, 3, 5, 10, 12, 15:
        known = V3 + f'qubit[4] q; measure q; bit[4] c = "{c:04b}";'
        assert outcome(known + declaration + code) == bits(c, 4) + bits(function(c), width), code


def random_expression(rng, depth, leaves):
    """The same integer expression in OpenQASM and in Python."""
    if depth == 0:
        return rng.choice([*leaves, *[(str(k), str(k)) for k in (0, 1, 3, 6)]])
    (a, x), (b, y) = (random_expression(rng, rng.randrange(depth), leaves) for _ in range(2))
    symbol = rng.choice(
        ["+", "-", "*", "&", "|", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "<<", ">>", "!", "neg"]
    )
    if symbol in ("&&", "||"):
        return f"({a} {symbol} {b})", f"(bool({x}) {symbol[0]} bool({y}))"
    if symbol in ("<<", ">>"):
        return f"({a} {symbol} 2)", f"({x} {symbol} 2)"
    if symbol in ("!", "neg"):
        return (f"(!{a})", f"(not {x})") if symbol == "!" else (f"(-{a})", f"(-{x})")
    return f"({a} {symbol} {b})", f"({x} {symbol} {y})"


@pytest.mark.filterwarnings("ignore:.*can outgrow")
def test_random_expressions(rng):
    leaves = [
        ("(u + 0)", "c"),
        ("(u << 1 | 0)", "(c << 1 & 15)"),
        ("int(c)", "c"),
        ("(~u + ~s)", "(15 - c + 3 - (c >> 1 ^ 4))"),
        ("s", "((c >> 1 ^ 4) - 4)"),
        ("b", "(c & 1)"),
        ("popcount(c)", "c.bit_count()"),
    ]
    for _ in range(25):
        text, python = random_expression(rng, 3, leaves)
        code = f"uint[4] u = uint[4](c); int[3] s = int[3](c[1:3]); bool b = c[0]; out = uint[7]({text});"
        assert_computes(code, eval(f"lambda c: {python}"), 7)


def test_the_scanner_and_the_interpreter_agree_on_arithmetic(rng):
    for _ in range(150):
        text, python = random_expression(rng, 4, [("i", "5"), ("j", "(-3)")])
        bare = re.sub(r"[()]", "", text) if rng.random() < 0.5 else text  # precedence must agree too
        if re.search(r"(<<|>>) 2 [-+*]", bare):
            continue
        start = V3 + "qubit q; measure q; int i = 5; int j = -3;"
        plain, interpreted = (
            outcome(start + f"int v = {e}; bit[20] c = bit[20](v);") for e in (bare, f"int({bare})")
        )
        assert plain == interpreted and (bare != text or plain == bits(eval(python), 20)), bare


def random_condition(rng, depth):
    if depth == 0:
        k, symbol = rng.randrange(4), rng.choice(["==", "!=", "<", "<=", ">", ">="])
        comparison = f"c {symbol} {rng.randrange(18)}"
        return rng.choice(
            [(f"c[{k}]", f"(c >> {k} & 1)"), (f"!c[{k}]", f"(~c >> {k} & 1)"), (comparison, comparison)]
        )
    (a, x), (b, y) = (random_condition(rng, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            (f"{a} && {b}", f"{x} and {y}"),
            (f"{a} || {b}", f"{x} or {y}"),
            (f"!({a})", f"(not ({x}))"),
            (f"({a}) == ({b})", f"({x}) == ({y})"),
            (f"({a}) ^ ({b})", f"({x}) ^ ({y})"),
        ]
    )


def test_random_conditions_in_the_scanner_and_the_interpreter(rng):
    for _ in range(40):
        text, python = random_condition(rng, rng.randrange(4))
        code = f"if ({text}) out[0] = 1; else out[1] = 1; out[2] = {text};"
        assert_computes(code, eval(f"lambda c: 5 if {python} else 2"), 3)


CODE = {
    "out = ~c;": lambda c: ~c,
    "out = ~(uint[3](c) & 5);": lambda c: ~(c & 5) & 7,
    "out = (1 | uint[3](c)) << 1;": lambda c: (c | 1) << 1 & 7,
    "out = rotr(uint[3](c) & 1, 1);": lambda c: (c & 1) << 2,
    "out = rotl(uint(c) / 2, 1);": lambda c: c // 2 * 2,
    "out = popcount(-1 - int(c)) - 56;": lambda c: 8 - c.bit_count(),
    "out[0] = popcount(c)[-1]; out[1] = (uint(c) * 6 >> 1)[9]; out[2] = (0 - int(c))[40];": lambda c: (
        4 * (c > 0)
    ),
    'out = c; out <<= 1; out[0] = out[3]; out ^= "0110";': lambda c: (c << 1 | c >> 2 & 1) ^ 6,
    "out = c; out = rotr(out, 1);": lambda c: c >> 1 | c << 3,
    "out[0:1] = c[{3, 0}]; out[3] = !out[3]; out[0] = !out[0];": lambda c: (c >> 3 ^ 1) | (c & 1) << 1 | 8,
    "out = uint(c) / 3 + uint(c) % 5;": lambda c: c // 3 + c % 5,
    "if (int[4](c) == 13) out = 1; if (int[4](c) == -2) out = 2; if (int[4](c) < -6) out = 3;": lambda c: {
        13: 1,
        14: 2,
        8: 3,
        9: 3,
    }.get(c, 0),
    "if (c) out[0] = 1; if (!c) out[1] = 1; if (c != 7) out[2] = 1;"
    "if (c[0] == c[1] && !c[2] != c[3]) out[3] = 1;": lambda c: (
        (1 if c else 2) | (c != 7) << 2 | (c & 3 in (0, 3) and c >> 2 in (0, 3)) << 3
    ),
    "uint[4] n = 5; if (c[0]) n = 3; else if (c[1]) n += 1; if (c[2]) { if (c[3]) n = n * 2; } out = n;": lambda c: (
        (3 if c & 1 else 6 if c & 2 else 5) * (2 if c >= 12 else 1)
    ),
    "bool f; if (c[0]) { f = true; f = false; f = true; } if (c[1]) f = true; out[0] = f;": lambda c: (
        c & 3 > 0
    ),
    "out = c; if (out[0]) { out[0] = 0; } else { out[1] = 1; }": lambda c: c - 1 if c & 1 else c | 2,
    "int n; for int i in [0:3] if (c[i]) n += i; out = n;": lambda c: sum(i for i in range(4) if c >> i & 1),
    "out = c; switch (uint(out)) { case 1, 2 { out = 3; } case 3 { out = 9; } default { out[3] = 0; } }": lambda c: (
        {1: 3, 2: 3, 3: 9}.get(c, c & 7)
    ),
    "for int i in [0:3] { if (c[i]) break; out[i] = 1; }": lambda c: (c & -c) - 1,
    "for int i in [0:3] { if (c[i]) { if (i == 3) break; continue; } out[i] = 1; }": lambda c: ~c,
    "for int i in [0:1] { for int j in [0:1] { if (c[2 * i + j]) break; out[2 * i + j] = 1; } }": lambda c: (
        [3, 0, 1, 0][c & 3] | [3, 0, 1, 0][c >> 2] << 2
    ),
    "def first(bit[4] b) -> uint[4] { for int i in [0:3] { if (b[i]) return i; } return 9; } out = first(c);": lambda c: (
        (c & -c).bit_length() - 1 if c else 9
    ),
    "def vote(bit[3] b) -> bit { if (popcount(b) > 1) { return 1; } else { return 0; } } out[0] = vote(c[0:2]);": lambda c: (
        (c & 7).bit_count() > 1
    ),
    "array[uint[2], 2] a = {uint[2](c[0:1]), uint[2](c[2:3])}; a = a[1:-1:0]; out = a[0] + 4 * a[1];": lambda c: (
        c >> 2 | c << 2
    ),
    "def stop() { if (c == 5) end; } out[0] = 1; stop(); out[1] = 1;": lambda c: 1 if c == 5 else 3,
    "def set() -> bool { out[1] = 1; return c[1]; } out[0] = c[0] && set(); out[2] = c[2] || !set();": lambda c: (
        (c & 3 == 3) | (c & 1 or not c & 4) << 1 | (c & 6 != 2) << 2
    ),
    "array[uint[4], 4] a = {9, 2, 7, 4}; out = a[c[0:1]];": lambda c: [9, 2, 7, 4][c & 3],
    "out[uint(c[0:1])] = c[uint(c[2:3])];": lambda c: (c >> (c >> 2) & 1) << (c & 3),
    "array[int, 2, 2] a; a[c[0], c[1]] = int(c); out = a[1][c[2]];": lambda c: (
        c * (c & 1 and c >> 1 & 1 == c >> 2 & 1)
    ),
    "out = rotl(c, c[0:1]) ^ (c >> c[2:3]);": lambda c: (c * 17 << (c & 3)) >> 4 ^ c >> (c >> 2),
    "if (c != 0) out = 14 / c; out[3] = c[0:1] != 0 && 5 % c[0:1] == 1;": lambda c: (
        (14 // c if c else 0) & 7 | (c & 3 == 2) << 3
    ),
    "float f = 0.5; if (c[0]) f = 3; if (c[1]) { f *= 2; if (c[2]) f += c; } out = int(f);": lambda c: int(
        (3 if c & 1 else 0.5) * (2 if c & 2 else 1) + c * (c & 6 == 6)
    ),
    "angle[4] a = pi; if (c[0]) a += pi / 4; a -= angle[4](c); out = a;": lambda c: 8 + 2 * (c & 1) - c,
    "int n; if (c[0]) { n = 2; out[n] = 1; n += 1; } else { out[n] = 1; } out[n] = 1;": lambda c: (
        12 if c & 1 else 1
    ),
    "array[int, 2, 2] a = {{0, 1}, {2, 3}}; int i = c[0]; let b = a[0:1, i]; let r = a[i]; i = 0;"
    "out = b[1] + 4 * r[sizeof(r) - 1];": lambda c: 2 + (c & 1) + 4 * (1 + 2 * (c & 1)),
    "int i = c[0] - c[1]; if (c[2]) i = -2; float f = i;"
    "array[int, 3] a = {1, 2, 3}; out = a[i] + 4 * (f > 0.5);": lambda c: (
        [1, 2, 3][i := -2 if c & 4 else (c & 1) - (c >> 1 & 1)] + 4 * (i > 0)
    ),
    "int k; for int i in [0:2] { if (c[i]) break; k += 1; out[0:k] = -1; }": lambda c: [
        15,
        0,
        3,
        0,
        7,
        0,
        3,
        0,
    ][c & 7],
    "int k; for int i in [0:0] { if (c[0]) { if (c[1]) break; } else { if (c[2]) break; k = 5; } out = k; }": lambda c: (
        5 * (c & 5 == 0)
    ),
    "def f() -> int { out = 0; return 1; } array[int, 2, 2] a = {{0, 1}, {2, 3}}; out = c; int v = a[out[0], f()];"
    "out = c; out[2] = (out ^ 0)[f()]; out[0:1] = v;": lambda c: 1 + 2 * (c & 1) + 4 * (c >> 1 & 1),
    "out[0] = 1; if (c == 5) end; out[1] = 1;": lambda c: 1 if c == 5 else 3,
}


@pytest.mark.parametrize("code", CODE)
def test_statements(code):
    assert_computes(code, CODE[code], 4)


def test_measurements_in_subroutines_and_into_variables():
    source = (
        V3
        + """def read(qubit[2] a) -> bit[2] { return measure a; }
        def flip(qubit a) -> bit { bit b = measure a; x a; return b; }
        qubit[2] q; x q[1]; uint[2] n; measure q -> n; bool f = measure q[1]; bit[2] c = read(q); bit d = flip(q[0]);
        bit[3] e; e[0:1] = n; e[2] = f; e[{0}] = measure q[0];"""
    )
    assert outcome(source) == "010111"


def test_a_bounded_repeat_until_success():
    source = V3 + "qubit q; bit c; for int i in [1:3] { reset q; h q; c = measure q; if (c) break; }"
    assert outcomes(source) == pytest.approx({"0": 1 / 8, "1": 7 / 8})


def test_version_2_tests_a_condition_once():
    assert (
        outcome(
            V2 + "qreg q[2]; qreg r[1]; creg c[2]; measure r[0] -> c[1]; x q; if (c == 0) measure q -> c;"
        )
        == "11"
    )


@pytest.mark.parametrize(
    "condition",
    [
        "c[0] ^ c[1]",
        "c[0] == c[1]",
        "c[0] != c[1]",
        "(c[0] ^ c[1]) == (c[2] ^ 1)",
        "!(c[0] ^ c[3])",
        "bool(c[2])",
    ],
)
def test_a_parity_is_one_literal_without_an_and(condition):
    program = load(RANDOM_BITS + f"if ({condition}) y q[0]; else x q[1];")._program
    assert Op.AND not in program.ops[::3] and list(program.condition_starts) == [0, 1, 2]
    assert [Op(kind).name for kind, _, _ in oracle.rows(program)[-7:]] == [
        "IF",
        "S",
        "X",
        "END_IF",
        "IF",
        "X",
        "END_IF",
    ]


def test_what_is_known_makes_no_branch():
    assert kinds(V2 + "qreg q[1]; creg c[2]; if (c == 0) x q; if (c == 1) h q;") == ["X"]
    assert kinds(RANDOM_BITS + "if (c == 16) h q; if (c[0] && !c[0]) h q; if (c[1]) { }")[8:] == []


def test_a_wide_comparison_follows_later_measurements():
    source = (
        V2 + "qreg q[2]; creg c[40]; x q[0]; if (c == 0) x q[1]; measure q[0] -> c[0]; if (c == 0) x q[1];"
    )
    assert outcome(source + "measure q[1] -> c[1];") == "11" + "0" * 38


def test_operations_are_located():
    circuit = load(
        V3 + "qubit[2] q; bit[2] c;\nc = measure q;\nif (c[0]) { }\nh q;  reset q[0];\nif (c[1])\nx q;"
    )
    places = {
        Op(kind).name: circuit._locate(k)[1:3] for k, (kind, _, _) in enumerate(oracle.rows(circuit._program))
    }
    assert [places[name] for name in ("MEASURE", "RESET", "IF")] == [(2, 1), (4, 7), (5, 1)]
