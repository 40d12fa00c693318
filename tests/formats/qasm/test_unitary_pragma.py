import numpy as np
import pytest
from qiskit.quantum_info import random_unitary

from cliff_sim.formats.qasm.unitary_pragma import parse_matrix
from cliff_sim.support.errors import InputError
from tests.formats.qasm.programs import assert_same


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        ("1", 1),
        ("-1.", -1),
        ("1.0im", 1j),
        ("- 1 im", -1j),
        ("10e-1im", 1j),
        ("0.6 + 0.8im", 0.6 + 0.8j),
        ("-.6-8E-1im", -0.6 - 0.8j),
        ("6e-1 + -0.8im", 0.6 - 0.8j),
        ("0.6 - -0.8im", 0.6 + 0.8j),
        ("1 + 1e-08im", 1 + 1e-8j),
    ],
)
def test_spellings_of_an_entry(entry, value):
    assert_same(parse_matrix(f" [ [0,{entry}] , [1, 0 ]] "), np.array([[0, value], [1, 0]]))


def test_all_the_digits_of_a_matrix_are_kept():
    matrix = random_unitary(8, seed=1).data
    rows = [", ".join(f"{z.real} {'-+'[z.imag > 0]} {abs(z.imag)}im" for z in row) for row in matrix.tolist()]
    assert (parse_matrix("[[" + "], [".join(rows) + "]]") == matrix).all()


@pytest.mark.parametrize("root", ["0.707107", "0.70710678"])
def test_a_rounded_matrix_is_made_unitary(root):
    got = parse_matrix(f"[[{root}, {root}], [{root}, -{root}]]")
    np.testing.assert_allclose(got, np.array([[1, 1], [1, -1]]) / 2**0.5, atol=1e-15, rtol=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected a matrix"),
        ("[0, 1]", "expected a matrix"),
        ("[[0, 1], [1, 0]", "expected a matrix"),
        ("[[]]", "expected a number"),
        ("[[0, 1] [1, 0]]", "expected a number"),
        ("[[0, 1j], [1, 0]]", "not '1j'"),
        ("[[0, 0 1im], [1, 0]]", "expected a number"),
        ("[[0, 1 +], [1, 0]]", "expected a number"),
        ("[[0, nan], [1, 0]]", "expected a number"),
        ("[[0, 1], [1]]", "not square"),
        ("[[1]]", "power of 2"),
        ("[[1, 0, 0], [0, 1, 0], [0, 0, 1]]", "power of 2"),
        ("[[0.707, 0.707], [0.707, -0.707]]", "not unitary"),
        ("[[1, 0], [1, 0]]", "not unitary"),
        ("[[1e999, 0], [0, 1]]", "not unitary"),
    ],
)
def test_bad_matrices_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_matrix(text)
