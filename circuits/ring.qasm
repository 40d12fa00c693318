// A ring graph state on four qubits, with qubits 0 and 1 read in the Y basis and the others in X.
// Its amplitudes have phases that a tableau simulator does not report.
OPENQASM 3.0;
include "stdgates.inc";

qubit[4] q;
h q;
for int i in [0:3] {
    cz q[i], q[(i + 1) % 4];
}
sdg q[0:1];
h q;
