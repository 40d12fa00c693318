"""The native cores and states, each against brute force."""

import math
import pickle
from array import array

import numpy as np
import pytest

from cliff_sim._native import magic
from cliff_sim.circuit.ops import Op
from cliff_sim.values.amplitude import Amplitude
from tests import oracle
from tests.builder import packed, random_dynamic, random_unitary, unpacked


@pytest.fixture
def stage(runtime):
    with runtime.stage("test") as stage:
        yield stage


def random_core(rng, size, dependent, angles, outputs=0, products=()):
    """A Core, its summands, and the index of the outputs' values at each of them."""
    z = np.arange(2**size) * 2 + 1

    def holds(form):
        return np.bitwise_count(z & form).astype(int) & 1

    def random_form():
        return sum(1 << v for v in rng.sample(range(size + 1), rng.randint(1, min(size, 6))))

    def row(form):
        return form.to_bytes(size // 8 + 1, "little")

    edges, density = [0] * (size + 1), rng.choice((0.1, 0.5))
    diagonal = [rng.randrange(4) for _ in edges]
    phase = np.zeros(len(z))
    for v in range(size + 1):
        lower = sum(1 << u for u in range(v) if rng.random() < density)
        edges = [known | (lower >> u & 1) << v for u, known in enumerate(edges)]
        edges[v] = lower
        phase += holds(1 << v) * (diagonal[v] / 2 + holds(lower))
    forms = [[2 << v] for v in range(size) if rng.random() < 0.9] + [
        [random_form()] for _ in range(dependent)
    ]
    terms = [(form, rng.choice(angles)) for form in forms]
    terms += [([random_form() for _ in range(count)], rng.choice((1.0, *angles))) for count in products]
    for term, angle in terms:
        phase += angle * np.prod([holds(form) for form in term], axis=0)
    tags = [random_form() for _ in range(outputs)]
    index = sum((holds(form) << k for k, form in enumerate(tags)), np.zeros(len(z), int))
    listed = [([row(form) for form in term], angle) for term, angle in terms]
    core = magic.Core([row(form) for form in edges], bytes(diagonal), listed, [row(form) for form in tags])
    return core, np.exp(1j * np.pi * phase), index


def value(cores, stage):
    results = magic.evaluate(cores, stage)
    return sum(complex(Amplitude(*r, core.phase)) for r, core in zip(results, cores, strict=True))


T_ANGLES, ANY_ANGLES = (0.25, -0.25, 0.75), (0.25, 0.25, 0.25, 0.3, -0.125)


@pytest.mark.parametrize("angles", [T_ANGLES, ANY_ANGLES])
@pytest.mark.parametrize("products", [(), (2, 3, 3), (4, 6)])
def test_a_core_is_the_sum_of_its_summands(rng, stage, angles, products):
    for size in (2, 5, 9, 14, 16, 16, 17):
        core, summands, _ = random_core(rng, size, rng.choice((0, 1, 2, 5, 60)), angles, products=products)
        want = pytest.approx(summands.sum(), abs=1e-8)
        assert value([core], stage) == want
        assert value([core.expanded()], stage) == want
        assert value(pickle.loads(pickle.dumps(core.pieces(20, stage))), stage) == want


@pytest.mark.parametrize("cat", [3, 4, 5, 6, 7, 11])
def test_each_cat_decomposes_into_itself(rng, stage, cat):
    size = 14
    edges = [0] + [
        sum(1 << u for u in range(1, size + 1) if u != v and (u * v + u + v) % 3) for v in range(1, size + 1)
    ]
    forms = [2 << v for v in range(size)] + [2**cat - 2]
    rows = [form.to_bytes(2, "little") for form in edges]
    core = magic.Core(rows, bytes(size + 1), [([form.to_bytes(2, "little")], 0.25) for form in forms], [])
    z = np.arange(2**size) * 2
    phase = sum(np.bitwise_count(z & form) % 2 / 4 for form in forms)
    phase += sum((z >> v & 1) * np.bitwise_count(z & row & (2**v - 1)) for v, row in enumerate(edges))
    pieces = core.pieces(2, stage)
    assert len(pieces) == (2 if cat <= 4 else 3)
    assert value(pieces, stage) == pytest.approx(np.exp(1j * np.pi * phase).sum(), abs=1e-8)


@pytest.mark.parametrize("angles", [T_ANGLES, ANY_ANGLES])
def test_outputs_are_evaluated_summed_and_drawn(rng, stage, angles):
    for size, outputs in [(3, 2), (4, 6), (6, 4), (8, 5), (9, 3), (14, 4), (5, 0)] * 3:
        core, summands, index = random_core(rng, size, rng.choice((0, 2)), (*angles, 0.5, 0.5), outputs, (3,))
        want = np.zeros(2**outputs, complex)
        np.add.at(want, index, summands)
        closed = core.at([k.to_bytes(-(-outputs // 8), "little") for k in range(2**outputs)], stage)
        np.testing.assert_allclose([value([each], stage) for each in closed], want, atol=1e-8)
        weights = abs(want) ** 2
        assert value([core.doubled()], stage) == pytest.approx(weights.sum(), rel=1e-9, abs=1e-8)
        if outputs and weights.sum() > 1e-9:
            chances = {
                f"{k:0{outputs}b}"[::-1]: w / weights.sum() for k, w in enumerate(weights) if w > 1e-12
            }
            count = oracle.shots_for(chances)
            shots = unpacked(magic.Table(core, stage).draw(1, 0, count, stage), count, outputs)
            oracle.assert_drawn_from(shots, chances)


@pytest.mark.parametrize("kind", ["exact", "sparse", "dense", "chain"])
def test_a_state_has_the_oracles_amplitudes_and_zeros(rng, stage, kind):
    extras = ["t", "toffoli"] if kind == "exact" else ["t", "toffoli", "angle"]
    for qubits, cliffords in [(2, 30), (3, 10), (5, 20), (6, 150), (8, 40), (8, 200)]:
        program = random_unitary(rng, qubits, cliffords, extras * (cliffords // 15)).program()
        walk = magic.Evolution(program, -1, kind, math.inf, math.inf, stage)
        values = walk.amplitudes([packed(bits) for bits in oracle.strings(qubits)], stage)
        got, want = np.array([complex(Amplitude(*each)) for each in values]), oracle.state(program)
        np.testing.assert_allclose(got, want, atol=1e-12)
        assert np.array_equal(got == 0, abs(want) < 1e-13)


def test_a_dense_state_larger_than_a_chunk(rng, stage):
    builder = random_unitary(rng, 17, 150, ["t", "toffoli", "angle"] * 15)
    for qubit in range(17):
        builder.add(Op.H, qubit)
    walk = magic.Evolution(builder.program(), -1, "dense", math.inf, math.inf, stage)
    chosen = rng.sample(range(2**17), 300)
    values = walk.amplitudes([packed(f"{k:017b}") for k in chosen], stage)
    want = oracle.state(builder.program())[chosen]
    np.testing.assert_allclose([complex(Amplitude(*each)) for each in values], want, atol=1e-13)


@pytest.mark.parametrize("kind", ["sparse", "dense", "chain"])
def test_a_walk_follows_measurements_and_conditions(rng, stage, kind):
    for _ in range(15):
        circuit = random_dynamic(rng).circuit()
        want = oracle.distribution(circuit)
        walk = magic.Evolution(circuit._program, 3, kind, math.inf, math.inf, stage)
        count = max(oracle.shots_for(want), 709)
        shots = walk.sample(5, 0, count, None, math.inf, stage)
        oracle.assert_drawn_from(unpacked(shots, count, 3), want)
        assert walk.sample(5, 700, 9, None, math.inf, stage) == shots[700:709]
        pattern = bytes(rng.choices((0, 1, 2, 2), k=3))
        matching = {
            s: p for s, p in want.items() if all(w in (2, int(c)) for w, c in zip(pattern, s, strict=True))
        }
        total = sum(matching.values())
        assert abs(Amplitude(*walk.probability(pattern, math.inf, stage))) == pytest.approx(total, abs=1e-12)
        if matching:
            shots = unpacked(walk.sample(6, 0, count, pattern, math.inf, stage), count, 3)
            oracle.assert_drawn_from(shots, {s: p / total for s, p in matching.items()})


def test_bad_arguments_never_reach_a_kernel(rng, stage):
    program = random_unitary(rng, 3, 5, ["angle"]).program()
    walk = magic.Evolution(program, -1, "dense", math.inf, math.inf, stage)
    open_core = magic.Core([b"\0", b"\0"], b"\0\0", [], [b"\2"])
    for call in (
        lambda: magic.Core([], b"", [], []),
        lambda: magic.Core([b"\2", b""], b"\0\0", [], []),
        lambda: magic.Core([b"\0"], b"\0", [([b""], 0.25)], []),
        lambda: magic.Core([b"\0"], b"\0", [([b"\1"], math.nan)], []),
        lambda: magic.evaluate([open_core], stage),
        lambda: magic.evaluate([None], stage),
        lambda: open_core.at([b""], stage),
        lambda: magic.Evolution(program, -1, "exact", math.inf, math.inf, stage),
        lambda: magic.Evolution(program, 1, "dense", math.inf, math.inf, stage),
        lambda: walk.amplitudes([b"ab"], stage),
        lambda: walk.probability(b"\0\0\3", math.inf, stage),
        lambda: walk.rounded_amplitudes(b"ab", 1, 0, stage),
        *(
            lambda codes=codes: walk.means(array("q", codes), False, stage)
            for codes in ([-1], [4], [0, -1], [5, -1], [28, -1], [2, 4, -1], [8 << 32 | 4, -1])
        ),
    ):
        with pytest.raises((TypeError, ValueError)):
            call()
