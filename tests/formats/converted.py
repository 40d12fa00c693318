"""Converts a circuit and reads it back."""

import warnings

import numpy as np
import stim

import cliff_sim
from cliff_sim.circuit.gates.library import ANY_NUMBER, GATES
from tests import oracle


def dumped(circuit, to, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cliff_sim.CliffSimWarning)
        return cliff_sim.dumps(circuit, to, **options)


def converted(circuit, to, **options):
    text = dumped(circuit, to, **options)
    return cliff_sim.loads(text, noise="pragmas" if "#pragma" in text else None)


def assert_stim_draws(text, want):
    shots = stim.Circuit(text).compile_sampler(seed=1).sample(oracle.shots_for(want))
    oracle.assert_drawn_from(shots.view(np.uint8), want)


def assert_equal_up_to_phase(got, want, tolerance=1e-11):
    overlap = np.vdot(want, got)
    assert np.abs(got - want * overlap / abs(overlap)).max() < tolerance


def every_gate_call(rng):
    """A call of each built-in gate on some of `q`, which has five qubits."""
    for gate in dict.fromkeys(GATES.values()):
        qubits = rng.sample(range(5), rng.randint(2, 5) if gate.qubits == ANY_NUMBER else gate.qubits)
        angles = ", ".join(str(rng.uniform(-4, 4)) for _ in gate.parameters)
        yield f"{gate.names.split()[0]}{f'({angles})' * bool(angles)} {', '.join(f'q[{k}]' for k in qubits)};"
