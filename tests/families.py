"""Families of circuits as OpenQASM, each of which suits one engine."""

import math
import random


def qasm(qubits, lines, bits=0):
    return f"qubit[{qubits}] q; {f'bit[{bits}] c;' * bool(bits)}\n" + "\n".join(lines)


def clifford_layers(rng, qubits, layers):
    """All-to-all."""
    lines = []
    for _ in range(layers):
        order = rng.sample(range(qubits), qubits)
        lines += [f"{rng.choice(['h', 's', 'sx'])} q[{qubit}];" for qubit in order]
        lines += [f"cx q[{a}], q[{b}];" for a, b in zip(order[::2], order[1::2], strict=False)]
    return lines


def doped(qubits, t_count, layers=3):
    """Random Clifford layers, with T gates far enough apart not to cancel."""
    rng = random.Random(1)
    lines = clifford_layers(rng, qubits, 12)
    for _ in range(t_count):
        lines += [f"t q[{rng.randrange(qubits)}];", *clifford_layers(rng, qubits, layers)]
    return qasm(qubits, lines + clifford_layers(rng, qubits, 12))


def rotations(qubits, layers, on_a_line):
    rng, lines = random.Random(2), []
    for layer in range(layers):
        lines += [f"U({rng.random() * 3}, {rng.random() * 6}, 0.3) q[{qubit}];" for qubit in range(qubits)]
        order = list(range(layer % 2, qubits)) if on_a_line else rng.sample(range(qubits), qubits)
        lines += [f"cz q[{a}], q[{b}];" for a, b in zip(order[::2], order[1::2], strict=False)]
    return qasm(qubits, lines)


def grid(side, layers):
    rng, lines = random.Random(3), []
    for layer in range(layers):
        lines += [f"ry({rng.random() * 3}) q[{qubit}];" for qubit in range(side * side)]
        for row in range(side):
            for column in range(layer // 2 % 2, side - 1, 2):
                a, step = (row * side + column, 1) if layer % 2 else (column * side + row, side)
                lines.append(f"cz q[{a}], q[{a + step}];")
    return qasm(side * side, lines)


def arithmetic(qubits, superposed, gates):
    """Toffoli gates all over, on an input with few terms."""
    rng = random.Random(4)
    lines = [f"{'h' if qubit < superposed else 'x'} q[{qubit}];" for qubit in range(qubits // 2)]
    lines += ["ccx q[{}], q[{}], q[{}];".format(*rng.sample(range(qubits), 3)) for _ in range(gates)]
    return qasm(qubits, lines)


def fourier(qubits):
    lines = ["x q[0]; x q[3];"]
    for target in range(qubits):
        lines.append(f"h q[{target}];")
        lines += [
            f"cp({math.pi / 2 ** (k - target)}) q[{k}], q[{target}];" for k in range(target + 1, qubits)
        ]
    return qasm(qubits, lines)


def corrections(qubits, rounds, random_syndromes=True):
    """Clifford, with a correction that is no Pauli after each measurement of the last qubit."""
    rng, last = random.Random(5), qubits - 1
    lines = clifford_layers(rng, last, 10)
    for bit in range(rounds):
        check = (
            f"cx q[0], q[{last}]; h q[{last}];"
            if random_syndromes
            else f"cx q[0], q[{last}]; s q[0]; cx q[0], q[{last}];"
        )
        lines += [f"reset q[{last}];", check, f"c[{bit}] = measure q[{last}];"]
        lines += [f"if (c[{bit}]) h q[{rng.randrange(last)}];", *clifford_layers(rng, last, 1)]
    return qasm(qubits, [*lines, f"c[{rounds}] = measure q[0];"], rounds + 1)


def pauli_feedback(qubits):
    """A state that is teleported along a line."""
    lines = ["h q[0]; s q[0];"]
    for k in range(qubits - 1):
        lines.append(f"h q[{k + 1}]; cz q[{k}], q[{k + 1}]; h q[{k}]; c[{k}] = measure q[{k}];")
        lines.append(f"if (c[{k}]) x q[{k + 1}];")
    return qasm(qubits, [*lines, f"c[{qubits - 1}] = measure q[{qubits - 1}];"], qubits)


REPEAT_UNTIL_SUCCESS = """qubit[4] q; bit[3] c = "111"; bit last;
while (c != 0) { reset q[0:2]; h q[0:2]; cx q[0], q[3]; s q[3]; h q[3]; c = measure q[0:2]; }
last = measure q[3];"""


def injections(blocks, rounds):
    """Each round puts T gates into a block of four qubits, entangles it with the next, and measures it."""
    size = 4 * blocks
    return f"""qubit[{size}] q; bit[{4 * rounds}] c;
    for int r in [0:{rounds - 1}] {{
        for int i in [4 * r:4 * r + 3] {{ h q[i % {size}]; t q[i % {size}]; cx q[i % {size}], q[(i + 3) % {size}]; }}
        for int i in [4 * r:4 * r + 3] {{ h q[i % {size}]; c[i] = measure q[i % {size}]; reset q[i % {size}]; }}
    }}"""
