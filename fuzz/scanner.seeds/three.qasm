const int n = 4; qubit[n] q; bit[n] c; bit b = measure q[0]; uint[3] k = 1;
def f(qubit a, qubit[2] r, int j) { if (j > 1) return; cx a, r[j]; f(a, r, j + 1); }
def m(bool v) -> bit { if (c[1]) { return measure q[1]; } return v; }
for int i in [0:2:n - 1] { ctrl @ inv @ rz(pi / 2 ** i) q[i], q[i + 1]; c[i] = measure q[-1]; if (c[i]) break; }
for i in {1, 2} if (c[0] ^ !b && (c < 3 || c != 2)) continue; else { mcx q[0], q[1], q[3]; }
while (k < 5) { k += 1; f(q[0], q[1:2], 0); m(true); }
switch (c) { case 1, 2 { h q; } default { gphase(1); } }
@note
box [10ns] { delay[2dt] q; }
#pragma p
if (b) end;
