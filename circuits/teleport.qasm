// Teleports |+i> from qubit 0 to qubit 2, then measures it in the Y basis.
// Bits 0 and 1 are random, and bit 2 is always 0.
OPENQASM 3.0;
include "stdgates.inc";

qubit[3] q;
bit[3] c;

h q[0];
s q[0];

h q[1];
cx q[1], q[2];

cx q[0], q[1];
h q[0];
c[0] = measure q[0];
c[1] = measure q[1];
if (c[1]) x q[2];
if (c[0]) z q[2];

sdg q[2];
h q[2];
c[2] = measure q[2];
