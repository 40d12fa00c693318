// The GHZ state (|0000> + |1111>)/sqrt(2). With no measurements, a shot reads all four qubits.
OPENQASM 2.0;
include "qelib1.inc";

qreg q[4];
h q[0];
cx q[0], q[1];
cx q[1], q[2];
cx q[2], q[3];
