"""The 15-to-1 protocol, whose rates are known in closed form (Bravyi and Kitaev, 2005)."""

import math

import pytest

from cliff_sim import Simulator, loads


def distillation(chance, gate="T"):
    """Transversal T gates on the Reed-Muller code in the state |+⟩, each followed by a Z with this chance."""
    everyone = " ".join(map(str, range(15)))
    checks = [[q for q in range(15) if q + 1 >> bit & 1] for bit in range(4)]
    encoder = []  # qubit 2^k - 1 holds bit k of a word of the code, and qubit 2 the logical bit
    for bit, check in enumerate([[q for q in range(15) if (q + 1).bit_count() % 2 == 0], *checks]):
        source = 2 if bit == 0 else 2 ** (bit - 1) - 1
        encoder += [f"CX {source} {q}" for q in check if q != source]
    lines = ["H 0 1 2 3 7", *encoder, f"{gate} {everyone}", f"Z_ERROR({chance}) {everyone}"]
    lines += [*reversed(encoder), "T 2", "MX 0 1 3 7 2", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return loads("\n".join([*lines, *(f"DETECTOR rec[-{k}]" for k in range(2, 6))]))


def agrees(result, chance):
    bias = 1 - 2 * chance
    kept = (1 + 15 * bias**8) / 16
    wrong = (1 - 15 * bias**7 + 15 * bias**8 - bias**15) / 32
    seen = [(result.shots - result.discards, kept), (result.errors, wrong)]
    return all(abs(count - result.shots * p) < 5 * math.sqrt(result.shots * p * (1 - p)) for count, p in seen)


@pytest.mark.parametrize("chance", [0.01, 0.1])
def test_discards_and_errors(chance):
    result = Simulator(distillation(chance)).rate(10**7, postselect="all", seed=1)
    assert agrees(result, chance) and not agrees(result, 1.02 * chance)


def test_an_s_in_place_of_t_is_noticed():
    assert not agrees(Simulator(distillation(0.01, "S")).rate(10**6, postselect="all", seed=1), 0.01)
