"""Dense linear algebra over GF(2) on NumPy arrays of zeros and ones, by the native kernels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cliff_sim._native import clifford
from cliff_sim.support.runtime import Runtime

Bits = NDArray[np.uint8]


def pack(matrix: Bits) -> NDArray[np.uint64]:
    """Rows of whole words, column 0 in the lowest bit."""
    rows, columns = matrix.shape
    packed = np.zeros((rows, -(-columns // 64)), np.uint64)
    packed.view(np.uint8)[:, : -(-columns // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    return packed


def unpack(packed: NDArray[np.uint64] | memoryview, rows: int, columns: int) -> Bits:
    """The inverse of `pack`, also from a flat buffer of rows that are padded to whole bytes."""
    if not rows or not columns:
        return np.zeros((rows, columns), np.uint8)
    as_bytes = np.asarray(packed).view(np.uint8).reshape(rows, -1)
    return np.unpackbits(as_bytes, axis=1, count=columns, bitorder="little")


def product(a: Bits, b: Bits, runtime: Runtime) -> Bits:
    if a.shape[1] != b.shape[0]:
        raise ValueError(f"cannot multiply shapes {a.shape} and {b.shape}")
    right = pack(b)
    result = np.zeros((len(a), right.shape[1]), np.uint64)
    with runtime.stage("linear algebra") as stage:
        clifford.multiply_add(result, pack(a), right, stage)
    return unpack(result, len(a), b.shape[1])


def row_reduce(matrix: Bits, runtime: Runtime) -> tuple[Bits, NDArray[np.int32]]:
    """The non-zero rows of the reduced row echelon form, and the leading column of each."""
    packed = pack(matrix)
    with runtime.stage("linear algebra") as stage:
        pivots = np.asarray(clifford.row_reduce(packed, stage), np.int32)
    return unpack(packed[: len(pivots)], len(pivots), matrix.shape[1]), pivots


def transposed(packed: NDArray[np.uint64], columns: int, runtime: Runtime) -> NDArray[np.uint64]:
    """The transpose of a packed matrix, packed."""
    result = np.zeros((columns, -(-len(packed) // 64)), np.uint64)
    with runtime.stage("linear algebra") as stage:
        clifford.transpose(result, packed, stage)
    return result


def add_rows(to: NDArray[np.uint64], source: NDArray[np.uint64], pairs: ArrayLike, runtime: Runtime) -> None:
    """For each pair (i, j) in order, adds row j of a packed matrix to row i of another, or of the same."""
    with runtime.stage("linear algebra") as stage:
        clifford.add_rows(to, source, np.ascontiguousarray(pairs, np.int32).ravel().data, stage)
