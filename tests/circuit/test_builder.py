"""Builders share the templates of common gates, which must not carry one circuit's settings into another."""

import cmath

import pytest

from cliff_sim import CliffSimWarning, Simulator, loads
from cliff_sim.circuit import builder

TEXT = "qubit[3] q; h q; rz(0.3) q[0]; t q[1]; ccx q[0], q[1], q[2]; rx(pi/4) q[2]; inv @ t q[0];"


def test_a_second_reading_makes_the_same_program_from_shared_templates(monkeypatch):
    builder._shared_gates.cache_clear()
    first, made, lower = loads(TEXT), [], builder.lower
    monkeypatch.setattr(builder, "lower", lambda *arguments: made.append(1) or lower(*arguments))
    assert loads(TEXT)._program == first._program and len(made) == 2


def test_settings_do_not_leak():
    def amplitude(text, **options):
        return complex(Simulator(loads(f"qubit q; {text}", **options)).amplitude("1"))

    for _ in range(2):
        assert amplitude("U(pi, 0, 0) q;", u_phase="spec") == pytest.approx(1j)
        assert amplitude("U(pi, 0, 0) q;", u_phase="qiskit") == pytest.approx(1)
        assert amplitude("x q; t q;") == pytest.approx(cmath.exp(0.25j * cmath.pi))
        assert amplitude("gate t a { z a; } x q; t q;") == pytest.approx(-1)
        assert Simulator(loads("qubit q; x q;", noise="1q=0.3")).probability("0") > 0.1
        with pytest.warns(CliffSimWarning, match="from a multiple"):
            loads("qubit q; rz(3.14159) q;")
