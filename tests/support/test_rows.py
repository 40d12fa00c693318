from array import array

import numpy as np
import pytest

from cliff_sim._native import clifford
from cliff_sim.support import gf2
from cliff_sim.support.rows import Rows, spelt
from cliff_sim.support.text import Text


def test_rows_read_back_as_they_were_spelt(runtime):
    pairs = np.random.default_rng(1).integers(2**31, size=(70_000, 2))
    pairs[0] = 0, 2**31 - 1
    data = b"".join(spelt(b"(%d, %d) # an edge\n", pairs))
    assert data == "".join(f"({u}, {v}) # an edge\n" for u, v in pairs.tolist()).encode()
    rows = Rows(Text("pairs", data), 0, runtime)
    assert (rows.pairs(rows.lengths == 2) == pairs).all()
    assert rows.place_of_number(2 * 69_999)[:3] == ("pairs", 70_000, 2)


def test_bad_arguments_never_reach_the_loops(runtime):
    with runtime.stage("test") as stage, pytest.raises(ValueError):
        clifford.read_rows(b"1", 2, b" ", False, stage)
    for pattern in (b"", b"%d %d"):
        with pytest.raises(ValueError):
            clifford.spell_rows(pattern, array("i", [1]))
    rows = np.zeros((2, 1), np.uint64)
    for source, pairs in [
        (rows, [0, 2]),
        (rows, [-1, 0]),
        (rows, [0]),
        (rows[:1], [0, 1]),
        (rows.T.copy(), [0, 0]),
    ]:
        with pytest.raises(ValueError):
            gf2.add_rows(rows, source, pairs, runtime)
