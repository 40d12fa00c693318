gate init(a, b) w { reset w; rz(b) w; } gate none(a) { } gate both a, b { let r = a ++ b; x a; }
qubit[2] q; bit[2] c; def stop() { if (c[0]) end; }
init(0.8j, pi) q; init([1, 0], c) q[0]; none(x);
while (!c[1]) { h q[1]; c[1] = measure q[1]; if (c[0]) break; stop(); }
for bit b in ~c ^ "01" x q;
switch (c) { case 1: { h q; } break; case 2: default: { x q; } break; }
barrier q, c[0]; c ^= measure q;
#pragma on q[1], q[0]
