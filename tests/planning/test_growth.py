import pytest

from cliff_sim.planning.growth import Growth, from_pilot


def distinct_among(kinds):
    """The expected number of equally likely branches that some shots take."""
    return lambda shots: kinds * (1 - (1 - 1 / kinds) ** shots)


@pytest.mark.parametrize("kinds", [1, 5, 300, 10**9])
@pytest.mark.parametrize("effort", [0, 10, 10**4])
def test_a_pilot_bounds_the_shared_work_on_both_sides(kinds, effort):
    work = distinct_among(kinds)
    growth = from_pilot(work, effort)
    for shots in (1, 2, 64, 1024, 2**20):
        assert growth.least(shots) * (1 - 1e-6) <= work(shots) <= growth.cost(shots) * (1 + 1e-6)


def test_a_pilot_that_has_seen_every_branch_is_tight():
    growth = from_pilot(distinct_among(5), 100)
    assert growth.cost(10**9) == pytest.approx(5) == growth.least(10**9)


def test_a_pilot_stops_within_its_effort():
    asked = []
    from_pilot(lambda shots: asked.append(shots) or shots, 40)
    assert asked == [1, 2, 4, 8, 16, 32]
    assert from_pilot(lambda shots: None, 40) is None


def test_only_shared_work_is_capped():
    assert Growth(each=2, slope=10, most=50).cost(100) == 250
