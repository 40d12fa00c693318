import numpy as np
import pytest

from cliff_sim import InputError, Simulator, loads
from cliff_sim.graphs import GraphSimulator
from cliff_sim.values.queries import parse_pattern, parse_pauli


@pytest.mark.parametrize("parse", [parse_pattern, parse_pauli])
@pytest.mark.parametrize("query", [{0, 1}, np.uint8(1), 3, None, b"01"])
def test_a_query_of_the_wrong_type_is_shown_a_right_one(parse, query):
    with pytest.raises(TypeError, match="such as"):
        parse(query, 2)


@pytest.mark.parametrize("form", [np.asarray, list, tuple, lambda row: list(row == 1), lambda row: row == 1])
def test_a_shot_is_a_pattern(form):
    circuit = loads("qubit[4] q; bit[3] c; ry(1) q; cx q[0], q[1]; c = measure q[0:2];")
    for simulator in (Simulator(circuit), GraphSimulator([(0, 1), (1, 2)], "XZX")):
        for row in simulator.sample(5, seed=1):
            text = "".join(map(str, row))
            assert simulator.probability(form(row)) == pytest.approx(simulator.probability(text))
            assert simulator.log2_probability(form(row)) == pytest.approx(simulator.log2_probability(text))
            assert (simulator.sample(3, given=form(row)) == row).all()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([0, 1, 1], "length 3, but the outcome has 2 bits"),
        (np.array([3], np.uint8), "unpack"),
        (np.zeros((1, 2), np.uint8), r"shape \(1, 2\)"),
        ([0, 2], "bit 1 of the row is '2'"),
        (["0", "1"], "the number 0 or 1"),
        ([0.5, 1], "bit 0"),
        (list(np.eye(2)), "bit 0"),
    ],
)
def test_a_wrong_row_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        parse_pattern(row, 2)


def test_an_underscore_for_the_identity_is_explained():
    with pytest.raises(InputError, match="'_' is ignored, so write I"):
        parse_pauli("X_Z", 3)
