"""Which engine each family of circuits gets, and what a seed's shots may depend on."""

import random
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from cliff_sim import CliffSimWarning, LimitError, Simulator, equivalent, loads
from cliff_sim._native import near_clifford
from cliff_sim.api import planner
from cliff_sim.api.estimate import estimate
from cliff_sim.engines import METHODS, Listing, Takes
from cliff_sim.planning.plans import Plan
from cliff_sim.support import runtime
from cliff_sim.values.probability import Probability
from tests import families, oracle

LDL, BRANCHES = "LDL, implicit factor", "LDL, implicit factor, for each branch taken"
DENSE, SPARSE, MPS = "dense state vector", "sparse state vector", "matrix product state"
FRAMES, TABLEAUS = "Pauli frames", "Pauli frames, with a tableau for each branch taken"
CORE, NETWORK, TABLE = "stabilizer decomposition", "dense contraction", "table of the core"
COMPILED, TABLEAU, EACH_SHOT = "compiled near-Clifford", "tableau", "a tableau for each shot"


@pytest.fixture
def ran(monkeypatch):
    """The methods of the plans that the planner has run."""
    methods, run = [], planner.run
    monkeypatch.setattr(
        planner, "run", lambda plan, options: methods.append(plan.method) or run(plan, options)
    )
    return methods


SHOTS = {
    "Clifford, wide and shallow": (lambda: families.qasm(9000, ["h q;", "cz q[0], q[1];"]), {LDL}),
    "Clifford, deep": (
        lambda: families.qasm(1000, families.clifford_layers(random.Random(1), 1000, 20)),
        {TABLEAU},
    ),
    "small Clifford": (lambda: families.doped(3, 0), {TABLEAU}),
    "Pauli feedback": (lambda: families.pauli_feedback(8), {TABLEAU}),
    "a long record": (lambda: "REPEAT 20000 {\nH 0\nCX 0 1\nMR 0\n}", {FRAMES}),
    "few branches, wide": (lambda: families.corrections(80, 3), {TABLEAUS}),
    "few branches, very wide": (lambda: families.corrections(3000, 1), {BRANCHES}),
    "certain decisions, wide": (lambda: families.corrections(80, 60, False), {BRANCHES}),
    "many branches, narrow": (lambda: families.corrections(5, 40), {EACH_SHOT}),
    "a loop": (lambda: families.REPEAT_UNTIL_SUCCESS, {EACH_SHOT}),
    "few T gates, wide": (lambda: families.doped(80, 12), {TABLE}),
    "more T gates, wide": (lambda: families.doped(80, 26), {COMPILED}),
    "rotations, few qubits": (lambda: families.rotations(14, 20, False), {DENSE}),
    "rotations on a line": (lambda: families.rotations(60, 5, True), {MPS}),
    "arithmetic": (lambda: families.arithmetic(60, 6, 1500), {SPARSE}),
    "injections": (lambda: families.injections(12, 40), {COMPILED}),
    "injections with a conditional gate": (
        lambda: families.injections(12, 40) + "if (c[0]) h q[0];",
        {"near-Clifford frames"},
    ),
    "Fourier transform": (lambda: families.fourier(50), {SPARSE, TABLE, COMPILED}),
}


@pytest.mark.parametrize("family", SHOTS)
def test_the_engine_for_shots_is_the_one_that_info_names(ran, family):
    source, expected = SHOTS[family]
    circuit = loads(source())
    Simulator(circuit).sample(200)
    assert ran[0] in expected
    assert estimate(Simulator(circuit)._source, 200).method == ran[0]


AMPLITUDES = {
    "Clifford": (lambda: families.doped(200, 0), LDL),
    "few T gates, wide": (lambda: families.doped(80, 24), CORE),
    "rotations, few qubits": (lambda: families.rotations(14, 20, False), DENSE),
    "rotations on a grid": (lambda: families.grid(7, 6), NETWORK),
    "arithmetic": (lambda: families.arithmetic(60, 6, 1500), SPARSE),
}


@pytest.mark.parametrize("family", AMPLITUDES)
def test_the_engine_for_an_amplitude(ran, family):
    source, expected = AMPLITUDES[family]
    circuit = loads(source())
    Simulator(circuit).amplitude("0" * circuit.num_qubits)
    assert ran == [expected]


def test_each_query_gets_its_own_engine(ran):
    simulator = Simulator(loads(families.corrections(5, 30)))
    simulator.sample(100)
    assert simulator.probability({0: 1, 7: 0}) == 0.25
    assert ran[0] == EACH_SHOT and {method.split(",")[0] for method in ran[1:]} <= {"LDL", TABLEAU}


def test_a_clifford_part_of_another_circuit_goes_to_an_exact_engine(ran):
    source = "qubit[2] q; bit[2] c; h q; t q[0]; h q[0]; c = measure q; h q; c = measure q;"
    assert Simulator(loads(source)).probability("x1") == 0.5
    assert ran == [TABLEAU]


def list_engines(monkeypatch, *plans):
    """Each function of a budget becomes an engine for probabilities, in place of the real ones."""

    class Fake(Listing):
        def start(self, problem):
            return SimpleNamespace(probability=lambda pattern, budget: plans[int(self.name)](budget))

    listings = [Fake(str(index), "", "", Takes.NON_CLIFFORD) for index in range(len(plans))]
    monkeypatch.setattr(planner, "listed_for", lambda job: listings)
    return Simulator(loads("qubit[2] q; h q; t q; h q;"))


def plan(method, cost, **fields):
    return Plan(method, lambda: Probability(0.5), cost, **fields)


def test_reusable_work_is_done_once_single_answers_have_cost_as_much(monkeypatch, ran):
    simulator = list_engines(
        monkeypatch, lambda _: plan("single", 3e7), lambda _: plan("state", 1e8, reusable=True)
    )
    for _ in range(4):
        simulator.probability("1x")
    assert ran == ["single"] * 3 + ["state"]


@pytest.mark.parametrize("needed", [1e5, 1e8, 1e9, 1e11])
def test_no_trial_spends_much_before_a_cheaper_one_has_succeeded(monkeypatch, ran, needed):
    wasted = []
    simulator = list_engines(
        monkeypatch,
        lambda budget: wasted.append(budget),
        lambda budget: plan("trial", needed) if budget >= needed else None,
        lambda _: plan("known", 1e12),
    )
    simulator.probability("1x")
    assert ran == ["trial"] and sum(wasted) <= 40 * needed


@pytest.mark.parametrize(
    "phases", ["t q; t q;", "t q[0]; cz q[0], q[1]; tdg q[0];", "rz(0.3) q[1]; rz(-0.3) q[1];"]
)
def test_a_circuit_that_is_clifford_once_its_phases_merge_goes_to_ldl(ran, without_tableau, phases):
    circuit = loads(f"qubit[3] q; h q; cx q[0], q[2]; {phases} h q[1]; cx q[1], q[0];")
    simulator = Simulator(circuit)
    got = np.asarray(simulator.amplitudes(oracle.strings(3)))
    np.testing.assert_allclose(got, oracle.state(circuit._program), atol=1e-15)
    simulator.sample(), simulator.probability("1xx"), simulator.expectation("XYZ")
    assert len(ran) == 4 and all(method.startswith("LDL") for method in ran)
    Simulator(circuit, method="dense").sample()
    assert ran[-1] == DENSE


def test_the_decomposition_that_info_exports_fits_a_circuit_whose_phases_merge(cli):
    source = "qubit[3] q; h q; t q; t q; cx q[0], q[1]; h q;"
    cli("info", "-", "--export-decomposition", "a.td", stdin=source)
    wanted = cli("amp", "-", "010", "--exact", stdin=source)
    assert cli("amp", "-", "010", "--exact", "--decomposition", "a.td", stdin=source) == wanted


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_method_says_that_it_does_not_apply_to_a_clifford_circuit(cli, method):
    with pytest.warns(CliffSimWarning, match=f"--method {method} does not apply"):
        simulator = Simulator(loads(families.doped(100, 0)), method=method, max_cost=1)
    assert simulator.sample().shape == (1, 100)
    ghz = "circuits/ghz.qasm"
    for command in (["amp", ghz, "0000", "--exact"], ["equiv", ghz, ghz], ["graph", "of", ghz]):
        done = cli(*command, "--method", method)
        assert done.data == cli(*command).data and done.error.count("does not apply") == 1


def test_there_is_no_warning_without_a_method():
    circuit = loads("qubit q; h q;")
    with warnings.catch_warnings(action="error"):
        assert Simulator(circuit).probability("1") == 0.5 and equivalent(circuit, circuit)


MEMORY = {
    "table": (lambda: families.doped(40, 18), None),
    "dense": (lambda: families.rotations(17, 12, False), None),
    "sparse": (lambda: families.arithmetic(40, 14, 300), None),
    "MPS": (lambda: families.rotations(30, 9, True), None),
    "given bits": (lambda: families.corrections(8, 16), {16: 1}),
}


@pytest.mark.parametrize("family", MEMORY)
def test_a_seed_gives_the_same_shots_or_none_whatever_memory_is_free(monkeypatch, family):
    source, given = MEMORY[family]
    circuit, found = loads(source()), set()
    for free in (1 << 40, 1 << 26, 1 << 22, 1 << 20, 1 << 18):
        monkeypatch.setattr(runtime, "free_memory", lambda free=free: free)
        try:
            found.add(Simulator(circuit).sample(20, seed=1, given=given).tobytes())
        except LimitError as error:
            assert "--max-memory" in str(error) and free < 1 << 26
    assert len(found) == 1


def test_a_smaller_plan_is_taken_without_a_seed_or_with_a_limit(monkeypatch, ran):
    circuit = loads(families.doped(40, 18))
    monkeypatch.setattr(
        near_clifford, "can_compile", lambda *_: False
    )  # that method would need little memory
    monkeypatch.setattr(runtime, "free_memory", lambda: 1 << 22)
    with pytest.raises(LimitError, match=r"table of the core needs .* with a seed"):
        Simulator(circuit).sample(seed=1)
    assert Simulator(circuit).sample().shape == Simulator(circuit, max_memory="4M").sample(seed=1).shape
    assert ran[0] == TABLE != ran[1] == ran[2]


def test_a_rare_branch_of_a_wide_clifford_circuit_cannot_outgrow_a_state():
    source = """qubit[60] q; qubit[8] a; bit[8] f; bit[60] c; qubit[2] b; bit d;
    for int i in [1:12] { h b[0]; d = measure b[0]; if (d) h b[1]; }
    h a; f = measure a;
    if (f == 255) { h q; for int r in [1:7] { for int i in [0:59] cz q[i], q[(i + r * r) % 60]; sx q; } }
    c = measure q;"""
    assert estimate(Simulator(loads(source))._source, 10**4).method in (BRANCHES, TABLEAUS, EACH_SHOT)


def test_merging_phases_loses_no_engine_for_many_branches(monkeypatch):
    monkeypatch.setattr("cliff_sim.zx.branches.MAX_BRANCHES", 8)
    monkeypatch.setattr("cliff_sim.engines.density_matrix.MOST_QUBITS", 0)
    circuit = loads("""qubit[2] q; bit c; bit r;
    for int i in [0:5] { reset q[0]; h q[0]; c = measure q[0]; if (c) h q[1]; t q[1]; t q[1]; }
    r = measure q[1];""")
    want = sum(chance for outcome, chance in oracle.distribution(circuit).items() if outcome[1] == "1")
    assert Simulator(circuit).probability("x1") == pytest.approx(want)


def test_the_gates_before_the_first_measurement_get_the_whole_trial():
    source = """qubit[1100] q; bit[1100] c; h q; t q; for int i in [0:1098] cx q[i], q[i + 1];
    h q; c[0] = measure q[0]; if (c[0]) h q[1]; c = measure q;"""
    assert estimate(Simulator(loads(source))._source, 3).method == MPS


def test_an_engine_that_is_over_a_limit_leaves_the_query_to_the_others(monkeypatch, ran):
    def refuse(budget):
        raise LimitError("too large")

    list_engines(monkeypatch, refuse, lambda _: plan("other", 1)).probability("1x")
    assert ran == ["other"]
    with pytest.raises(LimitError, match="too large"):
        list_engines(monkeypatch, refuse, lambda _: None).probability("1x")
