"""The dense GF(2) product on each kernel, beside M4RI if it is installed, and the Strassen-Winograd crossover."""

import ctypes
import ctypes.util
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import best_time, table
from cliff_sim._native import clifford
from cliff_sim.support.runtime import Runtime

SIZE, NEVER = 4096, 1 << 30


def random_matrices(size: int) -> np.ndarray:
    return np.random.default_rng(size).integers(0, 2**64, (2, size, size // 64), np.uint64)


def ours(a: np.ndarray, b: np.ndarray, threads: int = 1, **crossover: int) -> tuple[float, np.ndarray]:
    """An odd number of accumulations leaves the product itself."""
    c = np.zeros_like(a)
    with Runtime(threads=threads).stage("product") as stage:
        return best_time(
            lambda: clifford.multiply_add(c, a, b, stage, **crossover), 9 if len(a) <= 8192 else 3
        ), c


def m4ri(a: np.ndarray, b: np.ndarray, want: np.ndarray) -> float | None:
    """M4RI is under the GPL, so it is only ever loaded here, as a baseline (Debian: libm4ri-dev)."""
    if not (name := ctypes.util.find_library("m4ri")):
        return None
    library = ctypes.CDLL(name)
    library.mzd_from_str.restype = library.mzd_init.restype = ctypes.c_void_p

    def converted(packed: np.ndarray) -> ctypes.c_void_p:
        digits = np.unpackbits(packed.view(np.uint8), bitorder="little") + ord("0")
        return ctypes.c_void_p(library.mzd_from_str(len(packed), len(packed), digits.tobytes()))

    left, right, result = converted(a), converted(b), ctypes.c_void_p(library.mzd_init(len(a), len(a)))
    seconds = best_time(lambda: library.mzd_mul(result, left, right, 0), 9)
    assert library.mzd_equal(result, converted(want)), "the products differ"
    return seconds


def kernels() -> Iterator[list[object]]:
    a, b = random_matrices(SIZE)
    baseline = m4ri(a, b, ours(a, b)[1])
    yield ["M4RI", 1000 * baseline, "", 1.0] if baseline else ["M4RI", "not installed", "", ""]
    for name in clifford.kernels():
        clifford.use_kernel(name)
        one, two = (ours(a, b, threads)[0] for threads in (1, 2))
        yield [name, 1000 * one, 1000 * two, baseline / one if baseline else ""]


def crossover() -> Iterator[list[object]]:
    for size in (1024, 2048, 4096, 8192, 16384):
        a, b = random_matrices(size)
        runs = [ours(a, b, crossover=NEVER), ours(a, b, crossover=size), ours(a, b)]
        assert all(np.array_equal(product, runs[0][1]) for _, product in runs), "the products differ"
        yield [size, *(1000 * seconds for seconds, _ in runs)]


def main() -> None:
    table(
        f"Product at n = {SIZE:,}",
        ["kernel", "one thread ms", "two threads ms", "speed-up over M4RI"],
        kernels(),
    )
    table(
        "Strassen-Winograd, one thread", ["n", "classical ms", "one level ms", "as shipped ms"], crossover()
    )
