OPENQASM 3;
def mr(qubit a) -> bit { bit b; measure a -> b; reset a; return b; }
def mx(qubit a) -> bit { h a; return measure a; }
gate wide a, b, c { h a; delay[1ns] b; cx b, c; }
qubit[3] q;
bit[3] m;
bit[3] d = ~m;
wide q[0], q[1], q[2];
for int i in [0:2] { m[i] = mr(q[i]); }
bit p = mx(q[0]) ^ 1;
d ^= measure q;
d[0:1] = m[1:2] ^ d[0:1];
d[2] = !(m[0] != p) ^ m[1] ^ 0;
if (p ^ d[0]) x q[1]; else p ^= mx(q[2]);
#pragma noise() q[0:1]
