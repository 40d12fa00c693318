"""The reference for detectors, where the run in the program's order is too wide."""

import warnings

import numpy as np
import pytest

from cliff_sim import CliffSimWarning, LimitError, Simulator, loads
from cliff_sim.engines.near_clifford import reference


def line(qubits, angle, flipped=()):
    """Every other qubit is measured first, so half of them are active at once in the program's order."""
    everyone = " ".join(map(str, range(qubits)))
    bonds = " ".join(f"{k} {k + 1}" for k in range(qubits - 1))
    order = [*range(0, qubits, 2), *range(1, qubits, 2)]
    lines = [f"RX {everyone}", f"R_Z({angle}) {everyone}", f"R_ZZ({angle}) {bonds}", "Z_ERROR(0.01) 0"]
    lines += [f"Z {qubit}" for qubit in flipped]
    lines += [f"MX {qubit}\nDETECTOR rec[-1]" for qubit in order]
    return loads("\n".join(lines)), order


def reference_of(circuit):
    simulator = Simulator(circuit)
    (events, _), (parities, _) = (simulator.detect(8, seed=1, raw=raw) for raw in (False, True))
    assert len(np.unique(events ^ parities, axis=0)) == 1
    return (events ^ parities)[0].tolist()


def test_shots_vote_with_a_warning():
    circuit, order = line(120, 0.1, flipped=[3, 70, 119])
    with pytest.warns(CliffSimWarning, match="reference run would be too wide"):
        assert reference_of(circuit) == [qubit in (3, 70, 119) for qubit in order]


def test_the_vote_agrees_with_the_run(monkeypatch):
    circuit, _ = line(12, 0.15, flipped=[1, 4])
    by_run = reference_of(circuit)
    monkeypatch.setattr(reference, "_LONG_RUN", 0)
    monkeypatch.setattr(reference, "_VOTING_SHARE", 1e6)
    with pytest.warns(CliffSimWarning):
        assert reference_of(circuit) == by_run


def test_certain_detectors_get_no_warning(monkeypatch):
    monkeypatch.setattr(reference, "_LONG_RUN", 0)
    monkeypatch.setattr(reference, "_VOTING_SHARE", 1e6)
    circuit = loads(
        "RX 0 1\nT 0 1\nCX 0 1\nCX 0 1\nT_DAG 0 1\nZ 1\nMX 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    )
    with warnings.catch_warnings(action="error"):
        assert reference_of(circuit) == [0, 1]


def test_a_tie_needs_the_run_itself():
    circuit, _ = line(120, 0.49)
    with pytest.raises(LimitError, match=r"reference run \(which --raw .* active width of \d+"):
        Simulator(circuit).detect(1)
    assert Simulator(circuit).detect(1, raw=True)[0].shape == (1, 120)
