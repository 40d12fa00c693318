"""The jobs that the planner's costs are fitted to. Each gives its name, its price and its time on one thread."""

import math
import random
import re
import sys
import time
from array import array
from collections import deque
from collections.abc import Callable, Iterator

from benchmarks.circuits import Gates, chain, cluster, corrections, dense, grid, surface
from benchmarks.magic import adder, doped, pauli_rotations, rotations
from benchmarks.measure import best_time, run
from benchmarks.noise import SURFACE, memory
from cliff_sim import from_stim, loads
from cliff_sim._native import clifford, magic
from cliff_sim.api.planner import Planner
from cliff_sim.circuit.passes.schedule import rescheduled
from cliff_sim.circuit.survey import Survey
from cliff_sim.decomposition.orderings import ORDERINGS, Subject
from cliff_sim.engines.near_clifford.compiled import CompiledSampling
from cliff_sim.engines.near_clifford.frames import FrameSampling
from cliff_sim.engines.noise import from_density
from cliff_sim.engines.noise.engine import NoiseEngine
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.engines.noise.sampling import Sampling
from cliff_sim.engines.problem import Problem
from cliff_sim.engines.stabilizer_rank.solver import CoreSolver
from cliff_sim.engines.state_vector.state import DENSE, MPS, QUBITS, SPARSE
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings
from cliff_sim.values.shots import planned_shots

Job = tuple[str, float, float]
RUNTIME = Runtime(threads=1)


def problem_of(source: Gates | str, method: str = "auto") -> Problem:
    circuit = loads(source if isinstance(source, str) else source.qasm(), angle_tolerance=1e-4)
    return Problem(Survey(circuit), Options(RUNTIME, method=method, max_cost=1e15))


def planned(name: str, source: Gates | str, engine: str, shots: int = 0, strings: int = 1) -> Job:
    """One engine's plan, for shots or else for amplitudes. Only LDL's price covers its planning."""
    problem = problem_of(source, "auto" if engine == "ldl" else engine)
    planner = Planner(problem, clifford=engine == "ldl", among=[engine])
    qubits = problem.survey.circuit.num_qubits
    batch = Bitstrings(
        random.Random(1).randbytes(strings * qubits) if strings > 1 else bytes(qubits), strings
    )
    began = time.perf_counter()

    def timed(call: Callable[[], object]) -> float:
        return (time.perf_counter() - began) * (engine == "ldl") + best_time(call, 1)

    if shots:
        *_, plan = planner.sampler_plans({}, planned_shots(shots))
        seconds = timed(lambda: deque(plan.run()(1, shots), 0))
        price = plan.cost + plan.growth.cost(shots)
        # NumPy is imported already.
        return f"{name}: {shots:,} shots by {plan.method}", price - imports_in(price), seconds
    plan = planner.plan(lambda engine, budget: engine.amplitudes(batch, budget))
    return f"{name}: {strings:,} amplitudes by {plan.method}", plan.cost, timed(plan.run)


def imports_in(price: float) -> float:
    parts = getattr(price, "parts", {})
    return sum(getattr(costs, name) * (parts.get(name, 0) > 0) for name in ("NUMPY_IMPORT", "METIS_IMPORT"))


def processes() -> Iterator[Job]:
    def seconds(code: str) -> float:
        return run(sys.executable, "-c", code).seconds

    start = run("cliffsim", "sample", "circuits/ghz.qasm").seconds
    bare, numpy, metis = map(seconds, ("pass", "import numpy", "import numpy, pymetis"))
    yield "start-up", costs.START, start
    yield "importing NumPy", costs.NUMPY_IMPORT, numpy - bare
    yield "importing METIS", costs.METIS_IMPORT, metis - bare


def passes() -> Iterator[Job]:
    survey = problem_of(chain(20_000)).survey

    def timed(name: str, cost: float, survey: Survey, step: Callable[[Problem], object]) -> Job:
        return name, cost * survey.size, best_time(lambda: step(Problem(survey, Options(RUNTIME))))

    yield timed("reducing", costs.REDUCE_OP, survey, lambda problem: problem.state_graph)
    survey = problem_of(adder(1000)).survey
    yield timed(
        "a light cone", costs.REWRITE_OP, survey, lambda problem: problem.expectation_graph({3000: "Z"})
    )
    yield timed("rescheduling", costs.RESCHEDULE_OP, survey, lambda _: rescheduled(survey.unitary))
    for name, gates in [("grid", grid(96)), ("wide grid", grid(200, 4))]:
        graph, none = problem_of(gates).state_graph, array("i")
        with RUNTIME.stage("plan") as stage:
            for key, ordering in ORDERINGS.items():
                subject = Subject(graph, none, stage)
                if price := ordering.price(subject):
                    ordering.find(
                        Subject(problem_of(grid(4)).state_graph, none, stage), math.inf
                    )  # its imports
                    seconds = best_time(lambda: ordering.find(subject, math.inf), 1)  # noqa: B023
                    yield f"{name}: ordering by {key}", price - imports_in(price), seconds
            arguments = (
                subject.adjacency,
                subject.adjacency.time_order(stage),
                graph.outputs,
                none,
                False,
                True,
                stage,
            )
            seconds = best_time(lambda: clifford.Outline(*arguments))  # noqa: B023
            yield f"{name}: pricing an order", costs.OUTLINE_ENTRY * subject.entries, seconds


def by_ldl() -> Iterator[Job]:
    for name, gates in [("chain", chain(20_000)), ("all-to-all", dense(3000, 40)), ("cluster", cluster(300))]:
        yield planned(name, gates, "ldl")
        yield planned(name, gates, "ldl", strings=400)
        yield planned(name, gates, "ldl", shots=2**14)
    yield planned("all-to-all", dense(1000, 40), "ldl", strings=2**15)
    yield planned("surface code", surface(21), "ldl", shots=2**18)
    yield planned("deep", dense(200, 200), "ldl", shots=2**24)
    yield planned("corrections, 40 qubits", corrections(40, 8), "ldl", shots=2**14)
    yield planned("corrections, 400 qubits", corrections(400, 6), "ldl", shots=2**14)
    yield planned("corrections, 40 qubits", corrections(40, 2), "ldl", shots=2**21)


def by_tableau() -> Iterator[Job]:
    for name, gates in [
        ("deep", dense(200, 2000)),
        ("deep and wide", dense(3000, 200)),
        ("all-to-all", dense(8000, 20)),
        ("chain", chain(3000, 4)),
        ("surface code", surface(15)),
    ]:
        problem = problem_of(gates)
        bits = array("i", range(problem.survey.circuit.num_outcome_bits))
        seconds = best_time(lambda: Problem(problem.survey, problem.options).outcome_strips.support(bits))  # noqa: B023
        yield f"{name}: reducing a tableau", problem.outcome_shape.support_cost(len(bits)), seconds


def by_cores() -> Iterator[Job]:
    for count in (100, 400):
        problem = problem_of(doped(dense(100, 60), count))
        solver = CoreSolver(problem.state_graph, problem.options)
        price = costs.CORE_SETUP + costs.CORE_VERTEX * problem.state_graph.size
        yield f"factoring for {count} T", price, best_time(lambda: solver._factored, 1)  # noqa: B023
        yield f"simplifying {count} T", solver._core_cost, best_time(solver._factored[1].core)
    yield planned("50 Pauli rotations", pauli_rotations(30, 54), "core")
    yield planned("doped, 52 T", doped(dense(60, 60), 52), "core")
    yield planned("doped, 20 T", doped(dense(60, 60), 20), "core", strings=4000)
    yield planned("doped, 12 T", doped(dense(60, 60), 12), "core", strings=4000)
    yield planned("doped, 24 T", doped(dense(100, 60), 24), "core", shots=2**14)
    yield planned("doped, 12 T", doped(dense(100, 60), 12), "core", shots=2**21)
    yield planned("doped, 32 T", doped(dense(100, 60), 32), "core", shots=2**6)


def by_contraction() -> Iterator[Job]:
    graph = problem_of(rotations(chain(2000, 6))).state_graph
    with RUNTIME.stage("plan") as stage:
        seconds = best_time(lambda: magic.Network(graph, stage))
    yield "ordering a tensor network", costs.NETWORK_ORDER_VERTEX * graph.size, seconds
    yield planned("chain", rotations(chain(500, 4)), "contraction", strings=100)
    for depth in (9, 10):
        yield planned(f"grid of depth {depth}", rotations(grid(7, depth)), "contraction")
    yield planned("grid", rotations(grid(7, 4)), "contraction", shots=2**6)
    measured = Gates(60, [*rotations(chain(60, 4)).steps, *(("measure", 7 * k) for k in range(8))])
    yield planned("chain, 8 bits", measured, "contraction", shots=2**14)


def on_states() -> Iterator[Job]:
    yield planned("22 qubits", rotations(dense(22, 10)), "dense")
    yield planned("22 qubits, shallow", rotations(dense(22, 1)), "dense", shots=2**14)
    yield planned("4 qubits", rotations(dense(4, 20_000)), "dense")
    yield planned("8 qubits", rotations(dense(8, 4)), "dense", shots=2**21)
    yield planned("adder", adder(100), "sparse", shots=2**19)
    for depth in (6, 11):
        yield planned(f"chain of depth {depth}", rotations(chain(40, depth)), "chain", shots=2**14)
    for engine in ("dense", "sparse", "chain"):
        for qubits, rounds in [(4, 40), (11, 6)]:
            source = corrections(qubits, rounds) + "t q[0];"
            yield planned(f"corrections, {qubits} qubits", source, engine, shots=2**10)
    for kind, gates in [
        (DENSE, rotations(dense(20, 10))),
        (SPARSE, rotations(dense(16, 10))),
        (SPARSE, adder(3000)),
        (MPS, rotations(chain(40, 13))),
        (MPS, rotations(chain(4000, 4))),
    ]:
        arguments, built = (problem_of(gates).survey.unitary, QUBITS, kind.native, math.inf, math.inf), []
        with RUNTIME.stage("gates") as stage:
            seconds = best_time(lambda: built.append(magic.Evolution(*arguments, stage)), 1)  # noqa: B023
        yield f"building a {kind.name} of {gates.qubits} qubits", kind.step() * built[0].spent, seconds


def in_batches() -> Iterator[Job]:
    rng = random.Random(1)
    for method, gates in [
        ("dense", rotations(dense(20, 4))),
        ("sparse", rotations(dense(14, 6))),
        ("chain", rotations(chain(40, 11))),
    ]:
        planner = Planner(problem_of(gates, method), clifford=False)
        starts = [rng.randrange(gates.qubits - 3) for _ in range(300)]
        paulis = [{start + k: rng.choice("XYZ") for k in (0, 1, 3)} for start in starts]
        planner.expectations(paulis[:1])  # builds the state
        plan = planner.plan(lambda engine, budget: engine.expectations(paulis, budget))  # noqa: B023
        yield f"{len(paulis)} Paulis on a {plan.method}", plan.rank, best_time(plan.run, 1)
    for method, gates in [("dense", rotations(dense(12, 4))), ("sparse", doped(dense(16, 10), 12))]:
        planner = Planner(problem_of(gates, method), clifford=False)
        strings = Bitstrings(rng.randbytes(gates.qubits << 16), 1 << 16)
        plan = planner.plan(lambda engine, budget: engine.amplitudes(strings, budget))  # noqa: B023
        each = costs.ROUNDED_STRING if method == "dense" else costs.EXACT_STRING
        yield f"reading amplitudes from a {plan.method}", each * strings.number, best_time(plan.run, 1)
    for gates in (rotations(chain(8, 1)), rotations(chain(12, 6))):
        planner = Planner(problem_of(gates), clifford=False)
        began = time.perf_counter()
        plan = planner.plan(lambda engine, budget: engine.expectation({4: "Z"}, budget))
        seconds = time.perf_counter() - began
        yield (
            f"planning an expectation on {gates.qubits} qubits",
            planner.full_cost(plan) - plan.cost,
            seconds,
        )


def noisy_shots() -> Iterator[Job]:
    for distance, chance, shots in [(5, 1e-3, 1 << 22), (11, 1e-2, 1 << 18), (25, 1e-3, 1 << 16)]:
        circuit = from_stim(memory(SURFACE, distance, chance))
        noisy = NoisyProgram(circuit._program, circuit._noise, Options(RUNTIME))
        sampling = Sampling(noisy, circuit._detectors.parities, relative=True)
        for plan in (sampling.on_frames(shots), sampling.from_table(shots, math.inf)):
            seconds = best_time(lambda: deque(plan.run()(1, shots), 0))  # noqa: B023
            yield f"distance {distance}: {shots:,} shots by {plan.method}", plan.cost + plan.further, seconds
    for qubits in (5, 30):
        circuit = loads(corrections(qubits, 100))
        plan = Sampling(NoisyProgram(circuit._program, circuit._noise, Options(RUNTIME)), 100).on_tableaus(
            1 << 16
        )
        seconds = best_time(lambda: deque(plan.run()(1, plan.shots), 0))  # noqa: B023
        yield f"corrections, {qubits} qubits: shots by {plan.method}", plan.rank, seconds
    for distance, rounds in [(5, 20_000), (25, 200)]:
        circuit = from_stim(memory(SURFACE, distance, 0, rounds))
        noisy = NoisyProgram(circuit._program, circuit._noise, Options(RUNTIME))
        seconds = best_time(lambda: noisy._by_tableau(math.inf))  # noqa: B023
        yield f"reference run at distance {distance}", noisy._tableau_cost, seconds


def from_density_matrices() -> Iterator[Job]:
    for qubits, depth, shots in [(4, 400, 1), (8, 4, 1), (9, 1, 1), (6, 2, 1 << 22)]:
        circuit = loads(rotations(dense(qubits, depth)).qasm(), noise=0.01)
        plan = from_density.plan(Problem(Survey(circuit), Options(RUNTIME)), shots)
        seconds = best_time(lambda: deque(plan.run()(1, plan.shots), 0))  # noqa: B023
        yield f"{qubits} qubits: {shots:,} shots from a {plan.method}", plan.rank, seconds


def near_clifford_frames() -> Iterator[Job]:
    for distance, shots in [(3, 1 << 16), (5, 1 << 6)]:
        # A small rotation of every qubit in place of each layer of depolarizing noise.
        text = re.sub(r"DEPOLARIZE1\(.*?\)", "R_Z(0.02)", str(memory(SURFACE, distance, 1e-3)))
        circuit = loads(text)
        outputs = circuit._detectors.parities
        sampling = FrameSampling(circuit._program, circuit._noise, outputs, True, Options(RUNTIME))
        plan = sampling.plan(shots, math.inf)
        seconds = best_time(lambda: deque(plan.run()(1, shots), 0), 1)  # noqa: B023
        name = f"coherent noise at an active width of {plan.active_width}: {shots:,} shots by {plan.method}"
        yield name, plan.cost + plan.further, seconds


def near_clifford_compiled() -> Iterator[Job]:
    # In these no two shots are alike, so the price is an estimate and not only a bound.
    for distance, rounds, shots in [(3, 30, 1 << 16), (5, 8, 1 << 11)]:
        text = re.sub(r"DEPOLARIZE[12]\(.*?\)", "R_Z(0.02)", str(memory(SURFACE, distance, 1e-3, rounds)))
        circuit = loads(text)
        job = (circuit._program, circuit._noise, circuit._detectors.parities, bytes, b"", RUNTIME)
        plan = CompiledSampling(*job).plan(shots, math.inf)
        seconds = best_time(lambda: deque(plan.run()(1, shots), 0), 1)  # noqa: B023
        name = f"coherent noise at an active width of {plan.active_width}: {shots:,} shots by {plan.method}"
        yield name, plan.cost + plan.further, seconds


def exactly_under_noise() -> Iterator[Job]:
    def engine(source: Gates | str, noise: float | str) -> NoiseEngine:
        circuit = loads(source if isinstance(source, str) else source.qasm(), noise=noise)
        return NoiseEngine(Problem(Survey(circuit), Options(RUNTIME)))

    def timed(name: str, plan: Plan[Probability]) -> Job:
        return f"{name}, by {plan.method}", plan.cost, best_time(plan.run, 1)

    def repetition(distance: int, rounds: int) -> str:
        checks, record = distance - 1, (distance - 1) * rounds
        pairs = " ".join(f"cx d[{k + side}], a[{k}];" for side in (0, 1) for k in range(checks))
        steps = (f"{pairs} c[{k}:{k + checks - 1}] = measure a; reset a;" for k in range(0, record, checks))
        return f"qubit[{distance}] d; qubit[{checks}] a; bit[{record}] c; {' '.join(steps)}"

    for distance, rounds in [(11, 1000), (19, 40)]:
        zeros = dict.fromkeys(range((distance - 1) * rounds), 0)
        yield timed(
            f"record at distance {distance}",
            engine(repetition(distance, rounds), 0.01).probability(zeros, math.inf),
        )
    # Faults this rare put the chances of the syndromes too far apart for one exponent.
    zeros = dict.fromkeys(range(14 * 40), 0)
    rare = engine(repetition(15, 40), 1e-200)
    marginal = rare._marginals._marginal(array("i", zeros).tobytes())
    rare.probability(zeros, math.inf)
    yield timed("very rare faults", rare._marginals._trellis(marginal, bytes(len(zeros)), wide=True))
    yield timed("9 qubits", engine(rotations(dense(9, 6)), 0.01).probability({0: 0}, math.inf))
    for size, rank, count in [(4, 0, 1 << 22), (512, 200, 1 << 15)]:
        span = clifford.CoinSpan(((1 << max(rank, 8)) - 1).to_bytes(size, "little"))
        shots = memoryview(bytearray(random.Random(1).randbytes(size * count)))
        with RUNTIME.stage("sample") as stage:
            span.add_shots(shots[: 2 * rank * size], size, stage)
            began = time.perf_counter()
            span.keep_matching(shots, bytes(size), stage)
        price = costs.MATCH_SHOT + costs.MATCH_BYTE * size * (1 + rank / 2)
        yield f"matching shots of {size} bytes, with {rank} coins", price * count, time.perf_counter() - began


def jobs() -> Iterator[Job]:
    for group in (
        processes,
        passes,
        by_ldl,
        by_tableau,
        by_cores,
        by_contraction,
        on_states,
        in_batches,
        noisy_shots,
        from_density_matrices,
        near_clifford_frames,
        near_clifford_compiled,
        exactly_under_noise,
    ):
        yield from group()
