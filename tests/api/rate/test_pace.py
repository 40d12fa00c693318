import pytest

from cliff_sim.api.rate import pace


@pytest.mark.parametrize(
    "overhead, each, least, most",
    [(0, 1e-6, 0.05, 0.1), (0, 10, 10, 40), (1, 1e-6, 2, 4.1)],
    ids=["quick shots", "slow shots", "slow calls"],
)
def test_calls_settle_at_a_length(monkeypatch, overhead, each, least, most):
    now, paced = [0.0], pace.Pace(0.1)
    monkeypatch.setattr(pace, "monotonic", lambda: now[0])
    for slowdown in (0.01, 1):
        for _ in range(40):
            taken = overhead + paced.shots * each * (slowdown if each < 1 else 1)
            with paced.timing(paced.shots):
                now[0] += taken
    assert least <= taken <= most
