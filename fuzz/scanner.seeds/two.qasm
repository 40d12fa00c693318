OPENQASM 2.0;
include "file";
qreg q[4]; creg c[4]; creg wide[40];
opaque o(t) a;
gate g(t) a, b { rz(t^2/2) a; cx a, b; included(-sin(t)) b, a; barrier a, b; }
h q; g(0.5e1) q[0], q[1]; cx q[2],q[3]; cx q[1],q[0];
measure q -> c; measure q[0] -> wide[33];
if (c == 3) x q[0];
if (wide == 8589934592) reset q[1]; // done
