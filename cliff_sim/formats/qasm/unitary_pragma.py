"""The matrix in `#pragma braket unitary([[0, -1im], [1im, 0]]) q[0]`."""

import re

import numpy as np

from cliff_sim.circuit.gates.matrices import Matrix, nearest_unitary
from cliff_sim.support.errors import InputError

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# 1, -1im, 1 - 2im or 1 + -2im
_ENTRY = re.compile(
    rf"(?:(?P<real>[-+]?\s*{_NUMBER})(?:$|\s*(?=[-+])))?(?:(?P<signs>(?:[-+]\s*){{0,2}})(?P<imaginary>{_NUMBER})\s*im)?"
)
_ROWS = re.compile(r"\[\s*\[(.*)\]\s*\]", re.DOTALL)
_BETWEEN_ROWS = re.compile(r"\]\s*,\s*\[")


def parse_matrix(text: str) -> Matrix:
    """The unitary matrix that is nearest to the text between the pragma's parentheses."""
    return nearest_unitary(parse_square(text))


def parse_square(text: str) -> Matrix:
    """Any matrix whose size fits some qubits."""
    if not (found := _ROWS.fullmatch(text.strip())):
        raise InputError("expected a matrix such as [[0, -1im], [1im, 0]]")
    rows = [[_entry(entry.strip()) for entry in row.split(",")] for row in _BETWEEN_ROWS.split(found[1])]
    for row in rows:
        if len(row) != len(rows):
            raise InputError(
                f"the matrix is not square: it is {len(rows)} high, but a row is {len(row)} wide"
            )
    if len(rows) < 2 or len(rows).bit_count() > 1:
        raise InputError(
            f"the size of a gate's matrix must be 2, 4, 8 or a higher power of 2, not {len(rows)}"
        )
    return np.array(rows, np.complex128)


def _entry(text: str) -> complex:
    if not text or not (found := _ENTRY.fullmatch(text)):
        raise InputError(f"expected a number such as 0.6 - 0.8im in the matrix, not '{text[:40]}'")
    real = float("".join((found["real"] or "0").split()))
    return complex(real, float(found["imaginary"] or 0) * (-1) ** (found["signs"] or "").count("-"))
