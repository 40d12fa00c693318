"""Random noisy circuits."""

from cliff_sim.circuit.ops import Op
from tests.builder import Builder

# How a circuit uses its bits, as in engines/noise/noisy_program.h.
FEEDBACKS = ["affine", "pauli", "clifford"]


UNTIL_SUCCESS = """
qubit a; qubit b; bit again = 1; bit result;
while (again) { reset a; reset b; h a; cx a, b; again = measure a; }
result = measure b;
"""


def components(mask):
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def depolarizing(qubits, chance):
    return [(chance / (4**qubits - 1), components(mask)) for mask in range(1, 4**qubits)]


def add_random_noise(builder, rng):
    """Products of independent flips, channels that are none, and faults that are likely or certain."""
    shapes = [(1, 0), (1, 0), (2, 0), (3, 0)] + [(0, 1), (1, 1), (1, 2)] * (builder.bits > 1)
    qubits, bits = rng.choice([shape for shape in shapes if shape[0] <= builder.qubits])
    masks = range(1, 2 ** (2 * qubits + bits))
    total = rng.choice([0.02, 0.1, 0.1, 0.2, 0.5, 0.9, 1])
    if not bits and qubits < 3 and total < 0.5 and rng.random() < 0.6:
        faults = depolarizing(qubits, total)
    else:
        chosen = rng.sample(masks, min(rng.choice([1, 1, 2, 5]), len(masks)))
        weights = [rng.random() ** 2 + 0.01 for _ in chosen]
        faults = [(total * w / sum(weights), components(m)) for w, m in zip(weights, chosen, strict=True)]
    sites = rng.randint(1, 2 if 2 * bits <= builder.bits else 1)
    targets = [qubit for _ in range(sites) for qubit in rng.sample(range(builder.qubits), qubits)]
    first_bit = rng.randint(0, builder.bits - sites * bits) if bits else 0
    builder.add_noise(builder.channel(qubits, bits, faults), targets, first_bit, sites)


def random_noisy(rng, feedback="affine", qubits=3, bits=4, size=24, extras=()):
    """A Builder of a circuit that ends by measuring some qubits, and has three detectors. About a third of its
    gates are of the kinds in `extras`, if there are any.
    """
    builder = Builder(qubits, bits)
    affine = feedback == "affine"

    def pauli():
        builder.add(*rng.choice([(Op.X, rng.randrange(qubits), 0), (Op.S, rng.randrange(qubits), 2)]))

    def step(depth):
        kinds = ["gate", "measure", "reset", "pauli", "noise", "logic", "if"]
        quantum = [8, 3, 1] if depth == 0 or feedback == "clifford" else [0, 0, 0]
        kind = rng.choices(kinds, [*quantum, 1 + 3 * depth, 3, 2, 3 * (depth < 2)])[0]
        if kind == "pauli" or (affine and depth):
            pauli()
        elif kind == "gate":
            builder.random_gate(rng, rng.choice(extras) if extras and rng.random() < 0.3 else "clifford")
        elif kind == "measure":
            builder.add(Op.MEASURE, rng.randrange(qubits), rng.randrange(bits))
        elif kind == "reset":
            builder.add(Op.RESET, rng.randrange(qubits))
        elif kind == "noise":
            add_random_noise(builder, rng)
        elif kind == "logic":
            op = rng.choice([Op.SET, Op.XOR, Op.XOR] + [Op.AND] * (not affine))
            builder.add(op, rng.randrange(bits), rng.randrange(2 if op == Op.SET else 2 * bits))
        else:
            builder.begin_if(*rng.choices(range(2 * bits), k=1 if affine else rng.choice([1, 1, 2])))
            for _ in range(rng.randint(0, 3)):
                step(depth + 1)
            builder.add(Op.END_IF)

    add_random_noise(builder, rng)
    for _ in range(size):
        step(0)
    for qubit, bit in zip(range(qubits), rng.sample(range(bits), bits - 1), strict=False):
        builder.add(Op.MEASURE, qubit, bit)
    for _ in range(3):
        builder.detector(*rng.choices(range(bits), k=rng.randint(1, 3)))
    return builder


def ghz(qubits, chance):
    """A chain of CX gates, each with depolarizing noise."""
    builder = Builder(qubits)
    channel = builder.channel(2, 0, depolarizing(2, chance)) if chance else None
    builder.add(Op.H, 0)
    for qubit in range(qubits - 1):
        builder.add(Op.CX, qubit, qubit + 1)
        if chance:
            builder.add_noise(channel, [qubit, qubit + 1])
    return builder


def repetition_code(distance, rounds, chance):
    """Its record has the rounds of checks, and then the data qubits."""
    checks = distance - 1
    builder = Builder(distance + checks, rounds * checks + distance)
    gate, report = builder.channel(2, 0, depolarizing(2, chance)), builder.channel(0, 1, [(chance, [0])])
    for first in range(0, rounds * checks, checks):
        for side in (0, 1):
            for k in range(checks):
                builder.add(Op.CX, k + side, distance + k)
                builder.add_noise(gate, [k + side, distance + k])
        for k in range(checks):
            builder.add(Op.MEASURE, distance + k, first + k)
            builder.add(Op.RESET, distance + k)
    for k in range(distance):
        builder.add(Op.MEASURE, k, rounds * checks + k)
    builder.add_noise(report, sites=builder.bits)
    return builder
