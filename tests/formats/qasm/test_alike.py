"""A value behaves alike as a literal, a constant, a variable and a measured value."""

import warnings

import pytest

from cliff_sim.support.errors import CliffSimError, LimitError
from tests import oracle
from tests.formats.qasm.programs import V2, V3, load

FORMS = ["literal", "constant", "variable", "measured"]
TYPES = [
    "int",
    "int",
    "int",
    "uint",
    "uint[3]",
    "uint[2]",
    "int[3]",
    "bool",
    "bit",
    "bit[3]",
    "angle[3]",
    "float",
]
BINARY = "+ - * / % ** & | ^ & | ^ << >> < <= > >= == == != && ||".split()  # noqa: SIM905
UNARY = ["~({})", "~({})", "-({})", "!({})", "popcount({})", "rotl({}, 1)", "({})[1]", "floor({})"]
CASTS = ["int", "int[2]", "uint[4]", "bool", "float", "angle[2]", "angle[5]", "bit[3]"]


def spellings(of, pattern, bits):
    """A value of a type, made from a pattern of three bits: as a literal, and from the register `bits`."""
    if of in ("bool", "bit"):
        return ["false", "true"][pattern & 1] if of == "bool" else f'"{pattern & 1}"', f"{bits}[0]"
    if of in ("bit[3]", "angle[3]"):
        return f'{of}("{pattern:03b}")', f"{of}({bits})"
    if of == "float":
        return repr(pattern * 0.25), f"{bits} * 0.25"
    return str(pattern) if of == "int" else f"{of}({pattern})", f"{of}(uint({bits}))"


def random_expression(rng, depth, leaves):
    if depth == 0:
        return rng.choice([*leaves, *leaves, str(rng.randrange(9))])
    a, b = random_expression(rng, depth - 1, leaves), random_expression(rng, rng.randrange(depth), leaves)
    if (kind := rng.random()) < 0.35:
        return rng.choice(UNARY).format(a) if kind < 0.25 else f"{rng.choice(CASTS)}({a})"
    return "({1}) {0} ({2})".format(rng.choice(BINARY), *rng.sample([a, b], 2))


def program(form, variables, statement):
    lines, names = [V3 + "qubit[3] q; qubit r; bit[12] out; measure r; {"], {}
    for name, (of, pattern) in variables.items():
        literal, measured = spellings(of, pattern, f"m_{name}")
        names[name] = f"({literal})" if form == "literal" else name
        if form == "measured":
            flips = "".join(f"x q[{k}];" for k in range(3) if pattern >> k & 1)
            lines.append(f"{flips} bit[3] m_{name} = measure q; {flips} {of} {name} = {measured};")
        elif form != "literal":
            lines.append(f"{'const ' * (form == 'constant')}{of} {name} = {literal};")
    return "\n".join([*lines, statement.format(**names), "}"])


def behaviour(source):
    """The chance of each outcome; None for a mistake, whether it shows in reading or in running."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            circuit = load(source)
        except LimitError:
            return "open"
        except CliffSimError:
            return None
    if any("narrower operand" in str(warning.message) for warning in caught):
        return "open"  # a measured `int` may or may not fit the other operand, and the warning says so
    if oracle.chance_of_trap(circuit):
        return None
    return {bits: round(chance, 9) for bits, chance in oracle.distribution(circuit).items() if chance > 1e-9}


STATEMENTS = [
    "out = int({});",
    "out = int({});",
    "int v = {}; out = v;",
    "if ({}) out[0] = 1;",
    "rx({}) r; out[0] = measure r;",
    "switch (int({})) {{{{ case 0, 3 {{{{ out = 1; }}}} case -1, 1 {{{{ out = 2; }}}} default {{{{ out = 3; }}}} }}}}",
]


@pytest.mark.parametrize("trial", range(4))
def test_random_expressions(rng, trial):
    answered = 0
    for _ in range(40):
        variables = {name: (rng.choice(TYPES), rng.randrange(8)) for name in "ab"}
        statement = rng.choice(STATEMENTS).format(random_expression(rng, rng.randint(1, 3), ["{a}", "{b}"]))
        results = {form: behaviour(program(form, variables, statement)) for form in FORMS}
        for form, result in results.items():
            assert "open" in (result, results["literal"]) or result == results["literal"], program(
                form, variables, statement
            )
        answered += all(isinstance(result, dict) for result in results.values())
    assert answered >= 15


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("a", "b", "expression", "want"),
    [
        (("bit[3]", 3), ("int", 3), "int[2]({a}) == {b}", 1),
        (("bit[3]", 3), ("int", 1), "int[2]({a}) == -{b}", 1),
        (("bit[3]", 3), ("int", 3), "int[2]({a}) != {b}", 0),
        (("bool", 1), ("bool", 1), "~({a} & {b})", 0),
        (("bool", 1), ("bool", 0), "~({a} ^ {b})", 0),
        (("bool", 0), ("int", 3), "~({a} | {b} > 5)", 1),
        (("uint[3]", 6), ("int", 5), "~({a} & {b})", 3),
        (("uint[3]", 6), ("uint[2]", 1), "~({a} | {b})", 0),
        (("int[3]", 5), ("int", 2), "{a} / {b} + 10 * ({a} % {b}) + 100", 89),
        (("int", 3), ("uint[2]", 2), "({a} << {b}) + {a} ** {b}", 21),
        (("angle[3]", 3), ("angle[3]", 6), "{a} + {b} == pi / 4", 1),
        (("angle[3]", 3), ("int", 0), "angle[2]({a}) == pi", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(narrower operand|outgrow)")
def test_known_values(form, a, b, expression, want):
    source = program(form, {"a": a, "b": b}, f"out = {expression};")
    assert oracle.distribution(load(source)) == {f"{want:012b}"[::-1]: pytest.approx(1)}


def random_real(rng, depth):
    if depth == 0:
        return rng.choice(["i", "j", "t", "pi", "2", "3", "0", "0.5", "1e2", "7", "18446744073709551616"])
    a, b = (random_real(rng, rng.randrange(depth)) for _ in range(2))
    if rng.random() < 0.25:
        return rng.choice(["-{}", "+{}", "({})", "sqrt({})", "cos({})", "!{}"]).format(a)
    return f"{a} {rng.choice(['+', '-', '*', '/', '/', '%', '^', '**', '<', '==', '>>', '&', '&&'])} {b}"


@pytest.mark.parametrize("head", [V2, V3], ids=["2", "3"])
def test_the_scanner_and_the_interpreter_agree_on_parameters_and_their_errors(
    rng, monkeypatch, head, evaluator
):
    def read(source, fast_paths):
        monkeypatch.setattr("cliff_sim.formats.qasm.host.Host.fast_paths", fast_paths)
        with warnings.catch_warnings(action="ignore"):
            try:
                found = load(source)._program
            except CliffSimError as error:
                return type(error), error.place.line
        return oracle.rows(found), list(found.angles), found.phase

    for _ in range(150):
        source = f"{head} const int i = 5; const int j = -2; gate g(t) a {{\n p({random_real(rng, 3)}) a; }}"
        source += "\nqreg q[1]; g(pi / 3) q;"
        assert read(source, True) == read(source, False), source
