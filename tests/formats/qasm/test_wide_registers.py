"""Many comparisons of a wide register with numbers share their logic."""

import pytest

from cliff_sim import Simulator
from cliff_sim.formats.qasm.operators import COMPARISONS
from tests.formats.qasm.programs import V2, V3, kinds, load, outcomes

WIDTH, COINS = 2500, 3
# Uses up the reads that plain comparisons of `c` are allowed.
WARM_UP = "for int k in [0:27] { if (c == 1) {} }"
# Then uses up those that come before a tree.
TREE_WARM_UP = f"for int k in [0:420] {{ if (c == {1 << 70}) {{}} }}"


def size(circuit):
    return circuit._program.size + len(circuit._program.condition_literals)


class RandomProgram:
    """Writes to `c` and comparisons of it, in branches on the coins `m`. Comparison k sets `r[k]` if it holds."""

    def __init__(self, rng, places, numbers):
        self.rng, self.places, self.numbers, self.results = rng, places, numbers, 0
        self.text, self.run = self.block(30, 0)

    def block(self, length, depth):
        texts, steps = zip(*[self.statement(depth) for _ in range(length)], strict=True)
        return " ".join(texts), lambda state: [step(state) for step in steps]

    def statement(self, depth):
        choice = self.rng.random()
        if choice < 0.3:
            return self.write()
        text, holds = self.comparison() if choice < 0.85 else self.coin()
        result, self.results = self.results, self.results + 1
        nests = choice > 0.75 and depth < 2
        (then, run_then), (other, run_other) = (
            self.block(3, depth + 1) if nests else ("", lambda state: None) for _ in range(2)
        )

        def step(state):
            state["r"][result] = int(holds(state))
            (run_then if state["r"][result] else run_other)(state)

        return f"if ({text}) {{ r[{result}] = 1; {then} }}" + f" else {{ {other} }}" * nests, step

    def coin(self):
        coin = self.rng.randrange(COINS)
        return f"m[{coin}]", lambda state: state["m"][coin]

    def write(self):
        place, coin = self.rng.choice(self.places), self.rng.randrange(COINS)
        text, value = self.rng.choice(
            [(f"measure q[{coin}]", lambda state: state["m"][coin]), self.coin()]
            + [("0", lambda state: 0), (f"measure q[{COINS}]", lambda state: 0)] * 2
        )
        return f"c[{place}] = {text};", lambda state: state.update(
            c=state["c"] & ~(1 << place) | value(state) << place
        )

    def comparison(self):
        symbol, number = self.rng.choice(list(COMPARISONS)), self.rng.choice(self.numbers)
        holds = COMPARISONS[symbol]
        return self.rng.choice(
            [(f"c {symbol} {number}", lambda state: holds(state["c"], number))] * 5
            + [
                (f"{number:#x} {symbol} c", lambda state: holds(number, state["c"])),
                ("c", lambda state: state["c"] > 0),
                ("!c", lambda state: state["c"] == 0),
            ]
        )


@pytest.mark.parametrize(
    "places, numbers",
    [
        ([0, 1, 70, WIDTH - 1], [0, 1, 2, 3]),
        ([0, 2, 5, 40, 64, 1024], [0, 1, 4, 5, 32, 1 << 40]),
        ([0, 99, 100, 2047, 2048], [0, 1, 1 << 99, 1 << 100, 1 << 2047]),
        (range(WIDTH), [0, 5]),
    ],
)
@pytest.mark.parametrize("tree", [False, True])
def test_random_programs(rng, places, numbers, tree):
    program = RandomProgram(rng, places, numbers)
    if tree:
        program.text = f"{TREE_WARM_UP} {program.text}"
    head = f"qubit[{COINS + 1}] q; bit[{COINS}] m; bit[{program.results}] r; bit[{WIDTH}] c;"
    circuit = load(f"{head} h q[0:{COINS - 1}]; m = measure q[0:{COINS - 1}]; {WARM_UP} {program.text}")
    expected = {}
    for coins in range(1 << COINS):
        state = {"m": [coins >> k & 1 for k in range(COINS)], "r": [0] * program.results, "c": 0}
        program.run(state)
        string = "".join(map(str, state["m"] + state["r"])) + f"{state['c']:0{WIDTH}b}"[::-1]
        expected[string] = 2**-COINS
    shots = Simulator(circuit).sample(200, seed=1)
    assert {(shot + ord("0")).tobytes().decode() for shot in shots} == expected.keys(), program.text
    assert Simulator(circuit).probability(string) == 2**-COINS


@pytest.mark.parametrize(
    "first, step",
    [
        ("c = measure q;", "if (c == 5) x t;"),
        ("c = measure q;", "if (c != {k}) t t;"),
        ("c = measure q;", "if (c < 1267650600228229401496703205376) x t;"),
        ("", "c[{k}] = measure q[{k}]; if (c == 5) h t;"),
        ("c = measure q;", "c[{k}] = measure q[{k}]; if (c == {k}) x t;"),
        ("c = measure q;", "if (c[{k}]) {{ c[{k}] = measure t; if (c == 5) x t; }}"),
    ],
)
def test_a_comparison_costs_far_less_than_the_register_has_bits(evaluator, first, step):
    width, steps = 4000, 1000 if evaluator == "scanner" else 310

    def cost(count):
        body = " ".join(step.format(k=k) for k in range(count))
        return size(load(f"qubit[{width}] q; qubit t; bit[{width}] c; h q; {first} {body}"))

    assert cost(steps) - cost(steps - 10) < 10 * 400


def test_a_loop_variable_is_a_number_too():
    def cost(count):
        loop = f"for int k in [1:{count}] {{ if (c == k) x q[0]; }}"
        return size(load(f"{V3} qubit[4000] q; bit[4000] c = measure q; {loop}"))

    assert cost(45) - cost(35) < 10 * 20


def test_narrow_registers_and_few_comparisons_keep_plain_conditions(evaluator):
    many = 1500 if evaluator == "scanner" else 5
    for width, count in ((64, many), (1000, 5)):
        head = f"{V2} qreg q[{width}]; creg c[{width}]; measure q -> c;"
        assert "AND" not in kinds(head + "if (c == 5) x q[0];" * count)


def test_an_exact_query_still_stops_at_the_first_high_bit():
    coins = range(100, WIDTH, 100)
    measured = " ".join(f"h q; c[{place}] = measure q; reset q;" for place in coins)
    circuit = load(f"qubit q; bit d; bit[{WIDTH}] c; {WARM_UP} {measured} if (c == 0) x q; d = measure q;")
    assert "AND" in [circuit._program.kind_at(k).name for k in range(circuit._program.size)]
    assert Simulator(circuit).probability({0: 1}) == 2 ** -len(coins)


@pytest.mark.parametrize(
    "step", ["c[{place}] = measure q[{place}]; if (c == 0) x a;", f"if (c == {1 << 70}) x a;"]
)
def test_an_exact_query_survives_a_few_hundred_comparisons_that_no_chain_serves(step):
    body = " ".join(step.format(place=k % 8 * 9) for k in range(601))
    head = "qubit[150] q; qubit a; bit d; bit[150] c; h q[60:99]; c = measure q;"
    circuit = load(f"{head} {body} d = measure a;")
    assert Simulator(circuit).probability({0: 1}) == 2**-40


def test_comparisons_that_never_hold_leave_no_logic_in_a_branch():
    head = f"qubit q; bit m; bit[{WIDTH}] c; h q; m = measure q; c[100] = measure q; c[200] = measure q;"
    assert "AND" not in kinds(head + "if (m) { x q; if (c == 1) x q; }" * 30)


def test_a_stored_comparison_keeps_its_value():
    source = f"""qubit q; bit[3] r; bit[{WIDTH}] c; {WARM_UP} h q; c[900] = measure q; c[901] = measure q;
    bool was = c == 0; r[0] = c[900]; if (r[0]) was = true; r[1] = c == 0; c[900] = 0; c[901] = 0; r[2] = was && !c;"""
    assert {string[:3] for string in outcomes(source)} == {"011", "101"}
