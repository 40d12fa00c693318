"""Short ways to read a program and to see what it does."""

import numpy as np
from qiskit.quantum_info import Operator

from cliff_sim.circuit.ops import Op
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import decode
from tests import oracle

RUNTIME = Runtime(threads=1)
V2 = 'OPENQASM 2.0; include "qelib1.inc"; '
V3 = 'OPENQASM 3.0; include "stdgates.inc"; '


def load(source, runtime=RUNTIME, **options):
    return read([decode(source.encode(), "test.qasm", runtime)], runtime, ReadOptions(**options))[0]


def unitary(source, **options):
    return oracle.unitary(load(source, **options)._program)


def outcomes(source, **options):
    return oracle.distribution(load(source, **options))


def outcome(source, **options):
    """The only outcome of a program."""
    (string,) = outcomes(source, **options)
    return string


def kinds(source, **options):
    return [Op(kind).name for kind, _, _ in oracle.rows(load(source, **options)._program)]


def matrix_of(qiskit_object):
    """With qubit 0 as the leftmost bit."""
    return Operator(qiskit_object).reverse_qargs().data


def call(head, qubits):
    """A program that applies one gate to all its qubits."""
    return V3 + f"qubit[{qubits}] q; {head} {', '.join(f'q[{k}]' for k in range(qubits))};"


def assert_same(got, want, note=""):
    np.testing.assert_allclose(got, want, atol=1e-11, rtol=0, err_msg=note)
