// Beyond Clifford: a T gate biases qubit 0, and a Toffoli writes its product with qubit 1 to qubit 2.
OPENQASM 2.0;
include "qelib1.inc";

qreg q[3];
h q[0];
t q[0];
h q[0];
h q[1];
ccx q[0], q[1], q[2];
