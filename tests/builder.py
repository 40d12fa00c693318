"""Random and structured Programs, built without the OpenQASM reader."""

from array import array

import numpy as np

from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Detectors, Noise, Parities
from cliff_sim.circuit.ops import B_IS_QUBIT, Op


class Builder:
    def __init__(self, qubits, bits=0):
        self.qubits, self.bits = qubits, bits
        self.ops, self.angles = array("i"), array("d")
        self.starts, self.literals = array("i", [0]), array("i")
        self.noise = Noise(array("i"), array("i"), array("i"), array("d"), array("i", [0]), array("i"))
        self.parities = Parities(array("i", [0]), array("i"))

    def add(self, kind, a=0, b=0):
        self.ops.extend((kind, a, b))

    def phase(self, angle, *qubits):
        for control in qubits[:-1]:
            self.add(Op.CONTROL, control)
        self.angles.append(angle)
        self.add(Op.PHASE, qubits[-1], len(self.angles) - 1)

    def ry(self, angle, qubit):
        """Up to a global phase."""
        self.add(Op.SX, qubit)
        self.phase(angle, qubit)
        self.add(Op.SX, qubit)
        self.add(Op.X, qubit)

    def toffoli(self, a, b, target, transpiled=False):
        self.add(Op.H, target)
        if transpiled:
            for control, angle in ((b, -0.25), (a, 0.25), (b, -0.25), (a, 0.25)):
                self.add(Op.CX, control, target)
                self.phase(angle, target)
            self.phase(0.25, b)
            self.add(Op.CX, a, b)
            self.phase(0.25, a)
            self.phase(-0.25, b)
            self.add(Op.CX, a, b)
        else:
            self.phase(1.0, a, b, target)
        self.add(Op.H, target)

    def begin_if(self, *literals):
        self.literals.extend(literals)
        self.starts.append(len(self.literals))
        self.add(Op.IF, len(self.starts) - 2)

    def channel(self, qubits, bits, faults):
        """A fault is its chance and the components that it flips. Returns the channel's index."""
        noise = self.noise
        noise.channels.extend((qubits, bits, len(noise.chances), len(noise.chances) + len(faults)))
        for chance, components in faults:
            noise.chances.append(chance)
            noise.flips.extend(components)
            noise.fault_starts.append(len(noise.flips))
        return len(noise.channels) // 4 - 1

    def add_noise(self, channel, qubits=(), first_bit=0, sites=1):
        self.noise.ops.extend((len(self.ops) // 3, channel, sites, len(self.noise.targets), first_bit))
        self.noise.targets.extend(qubits)

    def detector(self, *bits):
        self.parities.bits.extend(bits)
        self.parities.starts.append(len(self.parities.bits))

    def random_gate(self, rng, kind, among=None):
        among = among or range(self.qubits)
        qubits = rng.sample(among, min(len(among), 5))
        if kind == "t":
            self.phase(rng.choice((0.25, -0.25, 0.75)), qubits[0])
        elif kind == "angle":
            self.phase(rng.uniform(-1, 1), *qubits[: rng.choice((1, 1, 2))])
        elif kind == "toffoli":
            size = rng.choice((2, 3, 3, 4, 5))
            self.phase(0.5 if len(qubits[:size]) == 2 else 1.0, *qubits[:size])
        else:
            gate = rng.choice((Op.H, Op.H, Op.H, Op.S, Op.X, Op.SX, Op.CZ, Op.CX, Op.CX, Op.SWAP))
            self.add(gate, qubits[0], qubits[1] if gate in B_IS_QUBIT else rng.randint(1, 3) * (gate == Op.S))

    def program(self, phase=0.0):
        return Program(self.qubits, self.ops, phase, self.angles, self.bits, self.starts, self.literals)

    def circuit(self, phase=0.0, readout=0.0):
        return Circuit(
            self.program(phase),
            num_clbits=self.bits,
            measures=self.bits > 0,
            noise=self.noise._replace(readout=readout),
            detectors=Detectors(self.parities, self.parities.size),
        )


def random_unitary(rng, qubits, cliffords, extras):
    builder = Builder(qubits)
    kinds = ["clifford"] * cliffords + list(extras)
    rng.shuffle(kinds)
    for kind in kinds:
        builder.random_gate(rng, kind)
    return builder


def random_dynamic(rng, qubits=4, bits=3, size=50, extras=("t", "t", "toffoli", "angle")):
    builder = Builder(qubits, bits)
    builder.add(Op.H, 0)
    builder.phase(0.25, 0)

    def step(depth):
        kind = rng.choices(("gate", "measure", "reset", "if", "classical"), (24, 2, 1, 3 - depth, 1))[0]
        if kind == "gate":
            builder.random_gate(rng, rng.choice(extras) if rng.random() < 0.2 else "clifford")
        elif kind == "measure":
            builder.add(Op.MEASURE, rng.randrange(qubits), rng.randrange(bits))
        elif kind == "reset":
            builder.add(Op.RESET, rng.randrange(qubits))
        elif kind == "classical":
            builder.add(rng.choice((Op.XOR, Op.AND)), rng.randrange(bits), rng.randrange(2 * bits))
        else:
            builder.begin_if(
                *(2 * bit + rng.randrange(2) for bit in rng.sample(range(bits), rng.randint(1, 2)))
            )
            for _ in range(rng.randint(1, 2)):
                step(depth + 1)
            builder.add(Op.END_IF)

    for _ in range(size):
        step(0)
    for _ in range(2):
        builder.add(Op.MEASURE, rng.randrange(qubits), rng.randrange(bits))
    return builder


def packed(string):
    return int(string[::-1] or "0", 2).to_bytes(-(-len(string) // 8), "little")


def unpacked(rows, count, length):
    return np.unpackbits(
        np.frombuffer(rows, np.uint8).reshape(count, -1), axis=1, count=length, bitorder="little"
    )


def scrambled(rng, qubits, t_count):
    """T gates with enough random Clifford gates between them that few cancel."""
    builder = Builder(qubits)
    for t in range(-t_count // 2, t_count + t_count // 2):
        for _ in range(6 + 40 * qubits // t_count):
            builder.random_gate(rng, "clifford")
        if 0 <= t < t_count:
            builder.random_gate(rng, "t")
    return builder
