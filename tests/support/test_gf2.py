import numpy as np
import pytest

import cliff_sim
from cliff_sim._native import clifford
from cliff_sim.support import gf2

SIZES = [0, 1, 7, 63, 64, 65, 130, 200, 330, 390, 511, 512, 513, 1100]


def random_bits(rng, rows, columns, density=0.5):
    return (np.random.default_rng(rng.getrandbits(32)).random((rows, columns)) < density).astype(np.uint8)


def slow_product(a, b):
    return (a.astype(np.float32) @ b.astype(np.float32) % 2).astype(np.uint8)


def slow_row_reduce(matrix):
    matrix, pivots = matrix.copy(), []
    for column in range(matrix.shape[1]):
        top = len(pivots)
        if len(below := np.flatnonzero(matrix[top:, column])):
            matrix[[top, top + below[0]]] = matrix[[top + below[0], top]]
            others = np.setdiff1d(np.flatnonzero(matrix[:, column]), top)
            matrix[others] ^= matrix[top]
            pivots.append(column)
    return matrix[: len(pivots)], pivots


@pytest.fixture(params=["multiply_add", "add_rows", "transpose", "randomize"])
def offer_faulty_kernel(request):
    before = clifford.kernel()
    yield lambda: clifford.offer_faulty_kernel(request.param)
    clifford.use_kernel(before)


def test_each_kernel_passes_its_check(kernel):
    """Otherwise the tests of this kernel would run on the one that took its place."""
    assert (clifford.kernel(), clifford.take_failed_kernels()) == (kernel, [])


@pytest.mark.filterwarnings("error")
def test_a_wrong_kernel_gives_way_with_one_warning(offer_faulty_kernel):
    circuit = cliff_sim.loads("qreg q[99]; h q; for int i in [1:98] { cx q[i - 1], q[i]; sx q[i]; }")
    want = cliff_sim.Simulator(circuit).sample(600, seed=1)
    offer_faulty_kernel()
    assert clifford.kernel() == clifford.kernels()[-1]
    with pytest.warns(
        cliff_sim.CliffSimWarning, match=f"faulty .* so the {clifford.kernel()} kernel is used"
    ):
        cliff_sim.Simulator(circuit)
    assert np.array_equal(cliff_sim.Simulator(circuit).sample(600, seed=1), want)


def test_a_command_warns_of_a_wrong_kernel(offer_faulty_kernel, cli):
    offer_faulty_kernel()
    result = cli("sample", "circuits/ghz.qasm", "--given", "1xxx")
    assert result.text == "1111\n" and result.error.startswith("cliffsim: warning: the faulty ")


def test_product(kernel, rng, runtime):
    for _ in range(120):
        m, k, n = rng.choices(SIZES, k=3)
        a, b = random_bits(rng, m, k, rng.choice([0.5, 0.5, 0.02])), random_bits(rng, k, n)
        assert np.array_equal(gf2.product(a, b, runtime), slow_product(a, b)), (m, k, n)


@pytest.mark.parametrize("shape", [(256, 256, 256), (513, 700, 641), (1100, 515, 900)])
def test_strassen_winograd_adds_the_same_product(rng, runtime, shape):
    m, k, n = shape
    a, b, c = random_bits(rng, m, k), random_bits(rng, k, n), random_bits(rng, m, n)
    packed = gf2.pack(c)
    with runtime.stage("test") as stage:
        clifford.multiply_add(packed, gf2.pack(a), gf2.pack(b), stage, crossover=128)
    assert np.array_equal(gf2.unpack(packed, m, n), c ^ slow_product(a, b))


def test_transpose(kernel, rng, runtime):
    for m in SIZES:
        for n in SIZES:
            matrix = random_bits(rng, m, n)
            result = gf2.pack(np.ones((n, m), np.uint8))
            with runtime.stage("test") as stage:
                clifford.transpose(result, gf2.pack(matrix), stage)
            assert np.array_equal(result, gf2.pack(matrix.T)), (m, n)


def test_row_reduce(kernel, rng, runtime):
    for _ in range(30):
        m, rank, n = rng.choices(SIZES[:-1], k=3)
        matrix = slow_product(random_bits(rng, m, rank), random_bits(rng, rank, n, rng.choice([0.5, 0.01])))
        reduced, pivots = gf2.row_reduce(matrix, runtime)
        want, want_pivots = slow_row_reduce(matrix)
        assert pivots.tolist() == want_pivots and np.array_equal(reduced, want)
