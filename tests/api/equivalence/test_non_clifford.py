"""Equivalence of non-Clifford circuits, above all where the trace can hardly tell them apart."""

import math

import numpy as np
import pytest

from cliff_sim import LimitError, equivalent, loads
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from tests import oracle
from tests.builder import Builder, random_unitary

pytestmark = pytest.mark.filterwarnings("ignore:up to a global phase the circuits differ")


def disguised(rng, program, extras):
    """The same unitary, with a detour at each end."""
    before, after = (random_unitary(rng, program.qubits, 10, extras).program() for _ in range(2))
    detours = [followed_by(each, inverse(each)) for each in (before, after)]
    return followed_by(followed_by(detours[0], program), detours[1])


@pytest.mark.parametrize("extras", [["t"] * 6, ["toffoli", "t"], ["angle"] * 4])
def test_the_verdict_and_phase_are_those_of_the_matrices(rng, extras):
    for _ in range(6):
        a = random_unitary(rng, 4, 30, extras).program()
        same = equivalent(
            Circuit(a), Circuit(disguised(rng, a, extras)._replace(phase=0.3)), up_to_phase=True
        )
        assert same and same.phase == pytest.approx(0.3 * math.pi)
        b = followed_by(a, random_unitary(rng, 4, 0, extras[:1]).program())
        assert not np.allclose(oracle.unitary(a), oracle.unitary(b))
        assert equivalent(Circuit(a), Circuit(disguised(rng, b, extras))) == (False, None)


def test_toffoli_gates_equal_their_t_gates_on_many_qubits(rng):
    whole, transpiled = Builder(80), Builder(80)
    for _ in range(100):
        qubits = rng.sample(range(80), 3)
        whole.toffoli(*qubits)
        transpiled.toffoli(*qubits, transpiled=True)
    assert equivalent(whole.circuit(), transpiled.circuit()) == (True, 0.0)


def test_euler_angles_that_cancel_only_numerically():
    a, b = Builder(2), Builder(2)
    for angle in (0.3, 0.4):
        a.ry(angle, 0)
    b.add(Op.SWAP, 0, 1)
    b.ry(0.7, 1)
    b.add(Op.SWAP, 0, 1)
    assert equivalent(a.circuit(), b.circuit(), up_to_phase=True)
    # Rotating by a half turn about two axes at right angles, in two ways.
    c, d = Builder(2), Builder(2)
    for builder, tilt in ((c, 0.1), (d, 0.37)):
        for axis in (tilt, tilt + 0.5):
            builder.phase(0.2, 0)
            builder.ry(axis, 0)
            builder.add(Op.S, 0, 2)
            builder.ry(-axis, 0)
            builder.phase(-0.2, 0)
    overlap = np.trace(oracle.unitary(c.program()).conj().T @ oracle.unitary(d.program())) / 4
    assert abs(overlap) == pytest.approx(1)
    assert equivalent(c.circuit(), d.circuit(), up_to_phase=True).phase == pytest.approx(
        np.angle(overlap), abs=1e-12
    )


@pytest.mark.parametrize("qubits", [12, 41, 90])
def test_a_multi_controlled_z_is_noticed(rng, qubits):
    a, gate = random_unitary(rng, qubits, 200, ["t"] * 5).program(), Builder(qubits)
    gate.phase(1.0, *range(qubits))
    b = disguised(rng, followed_by(gate.program(), a), ["t"])
    assert equivalent(Circuit(a), Circuit(b), up_to_phase=True) == (False, None)


@pytest.mark.parametrize("qubits", [3, 60])
def test_a_tiny_angle_is_never_called_equivalent(rng, qubits):
    a, gate = random_unitary(rng, qubits, 300, ["angle"] * 5).program(), Builder(qubits)
    gate.phase(1e-8, 1)
    b = disguised(rng, followed_by(gate.program(), a), ["angle"])
    assert not equivalent(Circuit(a), Circuit(b), up_to_phase=True)


def test_what_cannot_be_decided_is_refused(rng):
    """Two tiny faults, which nothing can follow through the gates between them."""
    a, fault = random_unitary(rng, 32, 2500, ["angle"] * 150).program(), Builder(40)
    fault.phase(1e-5, 0)
    b = followed_by(followed_by(fault.program(), a), fault.program())
    with pytest.raises(LimitError, match=r"undecided.*at most.*--tolerance"):
        equivalent(Circuit(a), Circuit(b), up_to_phase=True, max_cost=3e7)
    assert equivalent(Circuit(a), Circuit(b), up_to_phase=True, tolerance=1e-4)


@pytest.mark.parametrize("qubits", [32, 64])
def test_a_fourier_transform_equals_its_textbook_expansion(qubits):
    def transform(controlled_phase):
        lines = [f"qreg q[{qubits}];"]
        for target in range(qubits):
            lines.append(f"h q[{target}];")
            for control in range(target + 1, qubits):
                angle = math.pi / 2 ** (control - target)
                lines.append(
                    controlled_phase.format(c=f"q[{control}]", t=f"q[{target}]", a=angle, h=angle / 2)
                )
        return loads("\n".join(lines))

    expanded = "p({h}) {c}; cx {c}, {t}; p(-{h}) {t}; cx {c}, {t}; p({h}) {t};"
    assert equivalent(transform("cp({a}) {c}, {t};"), transform(expanded)) == (True, 0.0)


def test_the_tolerance_is_on_the_whole_difference():
    nothing = loads("qreg q[40];")
    assert equivalent(nothing, loads("qreg q[40]; rz(9e-10) q[0];"))
    assert not equivalent(nothing, loads("qreg q[40];" + "rz(9e-10) q[0];" * 4), up_to_phase=True)
    assert equivalent(loads("qubit q; rz(3.6e-9) q;"), loads("qubit q;" + "rz(9e-10) q;" * 4))
    assert not equivalent(
        nothing, loads("qreg q[40]; rz(1e-9) q;")
    )  # they differ by 2e-8, but no single qubit shows it


def test_a_near_miss_names_a_tolerance_that_it_meets():
    a, b = loads("qubit q; rx(0.3) q;"), loads("qubit q; rx(0.30004) q;")
    with pytest.warns(match="at most 2.1e-05, which --tolerance 1e-04"):
        assert equivalent(a, b) == (False, None)
    assert equivalent(a, b, tolerance=1e-4) == (True, 0.0)


@pytest.mark.parametrize("qubits", [1, 9, 11, 300])
def test_differences_on_separate_qubits_add_up(qubits):
    """A turn by 2e-10 is 1e-10 from a multiple of the identity."""
    turned = loads(f"qubit[{qubits}] q; h q; rz(pi / 2 + 2e-10) q;")
    assert bool(equivalent(turned, loads(f"qubit[{qubits}] q; h q; s q;"), up_to_phase=True)) == (qubits < 10)


def test_a_wide_and_shallow_circuit_needs_no_tableau(monkeypatch):
    monkeypatch.setattr("cliff_sim.api.equivalence.search.Cancellation", None)
    chain = "qubit[3000] q; h q; {0} for int i in [1:2999] cx q[i - 1], q[i]; {0}"
    assert equivalent(loads(chain.format("t q;")), loads(chain.format("tdg q; s q;")))


@pytest.mark.parametrize(
    ("angle", "same"), [(0.9e-9, True), (1.1e-9, False), (1.5e-9, False), (1.9e-9, False)]
)
def test_a_phase_and_a_difference_that_are_each_within_the_tolerance_add_up(angle, same):
    assert bool(equivalent(loads("qubit q;"), loads(f"qubit q; p({angle}) q;"))) == same
