import pytest

from cliff_sim.values.queries import parse_pattern, parse_pauli


@pytest.mark.parametrize("parse", [parse_pattern, parse_pauli])
@pytest.mark.parametrize("query", [[0, 1], 3, None, b"01"])
def test_a_query_of_the_wrong_type_is_shown_a_right_one(parse, query):
    with pytest.raises(TypeError, match="such as"):
        parse(query, 2)
