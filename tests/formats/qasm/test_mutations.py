"""Damaged programs are read or refused, and never crash. `fuzz/` goes deeper into the scanner alone."""

import re
import warnings

from cliff_sim.support.errors import CliffSimError
from cliff_sim.support.runtime import Runtime
from tests.formats.qasm.programs import load
from tests.formats.qasm.test_language import PROGRAMS
from tests.formats.qasm.test_measured import CODE

START = "qubit[6] q; bit[4] c; bit[4] out; c = measure q[0:3];"
TOKEN = re.compile(r'"[^"]*"|[\w.]+|[-+*<>=!&|]+|\S')
ODDITIES = TOKEN.findall(
    '0 64 1e999 1.5 2im 3ns "1" "" true pi $ angle complex duration stretch float ~ ** % / ++'
)


def mutated(rng):
    programs = [*PROGRAMS, *CODE]
    tokens = TOKEN.findall(rng.choice(programs))
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(tokens))
        others = rng.choice([tokens, TOKEN.findall(rng.choice(programs)), ODDITIES])
        alike = [token for token in others if token[0].isalnum() == tokens[at][0].isalnum()]
        tokens[at : at + rng.choice([0, 1, 1, 1])] = [rng.choice(alike or others)]
    return START + " ".join(tokens)


def test_every_refusal_has_a_place(rng):
    runtime, read = Runtime(max_memory="16M"), 0
    for _ in range(400):
        source = mutated(rng)
        try:
            with warnings.catch_warnings(action="ignore"):
                read += load(source, runtime).num_qubits >= 6
        except CliffSimError as error:
            assert error.place and "\n" not in error.message, source
    assert read > 10
