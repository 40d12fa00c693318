import math
import warnings

import pytest

from cliff_sim.support.errors import CliffSimWarning, InputError
from tests import oracle
from tests.formats.qasm.programs import V2, load


def program(angle, **options):
    return load(V2 + f"qreg q[1]; rz({angle}) q[0];", **options)._program


@pytest.mark.parametrize("angle", ["pi/4", "0.7853981634", "9*pi/4 - 2*pi", "0.25*pi", "atan(1)"])
def test_t_is_exact(angle):
    assert (list(program(angle).angles), program(angle).phase) == ([0.25], -0.125)


@pytest.mark.parametrize("angle", ["1.5708", "3.14", "-1.571", "3.14159/2", "1.5707964"])
def test_a_near_miss_is_kept_and_pointed_out_once(angle):
    with pytest.warns(CliffSimWarning, match="--angle-tolerance") as caught:
        kept = load(V2 + f"qreg q[1];\nrz({angle}) q[0]; rx({angle}) q[0];")._program
    (warning,) = caught
    assert warning.message.place.line == 2 and len(kept.angles) == 1
    tolerance = float(warning.message.message.split()[-4])
    assert not program(angle, angle_tolerance=tolerance).angles


@pytest.mark.parametrize("angle", ["pi/2^20", "1e-7", "pi/2 + pi/2^22", "1.5713421", "1.5", "3"])
def test_other_angles_pass_quietly(angle):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(program(angle).angles) == 1


def test_a_tolerance_of_zero_keeps_tiny_angles():
    assert not program("pi/2^34").angles
    assert list(program("pi/2^34", angle_tolerance=0).angles) == [2**-34]


@pytest.mark.parametrize(
    "gates",
    [
        "rz(9e-10) q;",
        "rx(pi / 2 + 9e-10) q;",
        "pow(3e-10) @ z q;",
        "gate g a { rx(0.3) a; rx(9e-10 - 0.3) a; } g q;",
    ],
)
def test_a_circuit_that_snapping_changed_can_be_had_as_written(gates):
    circuit = load(V2 + "qreg q[1];" + gates)
    snapped, written = (oracle.unitary(each._program) for each in (circuit, circuit._as_written()))
    assert not circuit._program.angles and 3e-10 < abs(snapped - written).max() < 2e-9


def test_a_circuit_is_read_again_only_if_snapping_changed_it():
    exact = load(V2 + "qreg q[1000]; rz(3 * pi / 4) q; u(0.1, 0.2, 0.3) q; rx(1.5707963267948966) q;")
    rounded = load(V2 + "qreg q[1]; rz(1.5708) q;", angle_tolerance=1e-4)
    assert exact._as_written() is exact and rounded._as_written() is rounded


def test_global_phases_cancel_exactly():
    assert load(V2 + "qreg q[1000]; rz(0.1) q; s q; rx(-0.1) q; y q[0];")._program.phase == 0.5


@pytest.mark.parametrize("tolerance", [-1, 1, math.nan])
def test_a_senseless_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        program(0, angle_tolerance=tolerance)
