"""`Simulator.rate` with a decoder, against exact values."""

import sys
from functools import partial

import numpy as np
import pytest
import sinter
import stim

import cliff_sim
from cliff_sim import CliffSimWarning, InputError, LimitError, Simulator
from tests.decoding import MAGIC_VOTE, VOTE, Rule, assert_counts, cautious_vote, surface_code

PYMATCHING = sinter.BUILT_IN_DECODERS["pymatching"]


def rate(text, shots=100, **ask):
    return Simulator(cliff_sim.loads(text)).rate(shots, **{"seed": 1, "decoder": "pymatching"} | ask)


class OnDisk(sinter.Decoder):
    def decode_via_files(self, *, dets_b8_in_path, obs_predictions_b8_out_path, **_):
        obs_predictions_b8_out_path.write_bytes(bytes(row == 1 for row in dets_b8_in_path.read_bytes()))


@pytest.mark.parametrize(
    "ask, discards, errors",
    [
        ({}, 0, 0.104),
        ({"decoder": PYMATCHING}, 0, 0.104),
        ({"decoder": OnDisk()}, 0, 0.104),
        ({"decoder": "vacuous"}, 0, 0.2),
        ({"postselect": "0"}, 0.32, 0.04),
        ({"postselect": "all"}, 0.48, 0.008),
        ({"decoder": Rule(cautious_vote)}, 0.16, 0.072),
        # This model trusts bit 0, so nothing is corrected.
        ({"dem": stim.DetectorErrorModel("error(1e-9) D0 L0\nerror(0.2) D0 D1\nerror(0.2) D1")}, 0, 0.2),
    ],
)
def test_a_majority_vote(ask, discards, errors):
    assert_counts(partial(rate, VOTE, **ask), discards, errors)


@pytest.mark.parametrize(
    "text",
    [
        MAGIC_VOTE,
        MAGIC_VOTE.replace("S[T]", "  t").replace("S_DAG[T]", "TICK\nT_DAG[name]"),
        MAGIC_VOTE.replace("S[T] 0 1 2", "TPP Z0 Z1 Z2").replace("S_DAG[T] 0 1 2", "TPP_DAG Z0 Z1 Z2"),
    ],
)
def test_the_model_has_s_gates_and_the_shots_have_t_gates(text):
    assert_counts(partial(rate, text), 0, 0.104)


@pytest.mark.parametrize("name", ["pymatching", "pymatching-correlated"])
def test_a_seed_fixes_the_counts_whatever_is_remembered(name):
    """Only a decoder that is given by name is spared the shots that it has seen before."""
    circuit, ask = (
        cliff_sim.from_stim(surface_code(3, 0.005)),
        {"seed": 2, "max_errors": 300, "postselect": [3]},
    )
    got = {
        Simulator(circuit, threads=threads, max_memory=memory).rate(10**9, decoder=decoder, **ask)
        for threads, memory, decoder in [
            (1, "1G", name),
            (3, "1G", name),
            (2, "1G", sinter.BUILT_IN_DECODERS[name]),
        ]
    }
    assert len(got) == 1 and 300 <= got.pop().errors < 450


def test_a_users_decoder_sees_every_kept_shot_and_no_other():
    seen = []
    got = rate(VOTE, 10_000, postselect=[1], decoder=Rule(lambda events: seen.append(events) or events))
    assert sum(map(len, seen)) == got.shots - got.discards and set(np.vstack(seen).ravel()) == {0, 1}


def test_many_observables_and_no_detectors():
    assert_counts(partial(rate, VOTE.replace("INCLUDE(0)", "INCLUDE(70)")), 0, 0.104)
    assert_counts(partial(rate, "X_ERROR(0.3) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), 0, 0.3)


def test_errors_that_matching_cannot_use():
    text = "X_ERROR(0.5) 0\nM 0\n" + "DETECTOR rec[-1]\n" * 3 + "OBSERVABLE_INCLUDE(0) rec[-1]"
    with (
        pytest.warns(CliffSimWarning, match="more than two detectors"),
        pytest.raises(
            InputError, match=r"pymatching failed on a shot.*\(No perfect matching could be found\)$"
        ),
    ):
        rate(text)
    assert rate(text, decoder=Rule(lambda events: events & 1)).errors == 0


@pytest.mark.parametrize(
    "text, ask, message",
    [
        (VOTE, {"decoder": "matching"}, "unknown decoder 'matching'; choose .*pymatching"),
        (VOTE, {"decoder": None, "dem": "model.dem"}, "needs --decoder"),
        (VOTE, {"dem": "missing.dem"}, "cannot read missing.dem"),
        (
            VOTE,
            {"dem": stim.DetectorErrorModel("error(0.1) D0 L0")},
            "detectors is 1 in .* 2 in .*`detector D1`",
        ),
        (
            VOTE,
            {"dem": stim.DetectorErrorModel("error(0.1) D1 L1")},
            "observables is 2 in .* 1 in the circuit$",
        ),
        (VOTE, {"decoder": Rule(lambda events: events == 1)}, r"uint8 array of shape \(1, 1\), not bool"),
        (VOTE, {"decoder": Rule(lambda events: events[:, 0])}, r"not uint8 of shape \(1,\)"),
        (VOTE, {"decoder": Rule(lambda events: None)}, "not NoneType"),
        (VOTE.replace("0.2", "1"), {}, "the decoder pymatching .*edge weight"),
        (f"H 2{VOTE}", {}, r"\(D1 is random without noise.*--dem$"),
        (f"DEPOLARIZE1(0.9) 0{VOTE}", {}, "over-mixing.*--dem$"),
        (f"REPEAT 2 {{\n  R_Z(0.1) 0\n}}{VOTE}", {}, "<string>:2:3: Stim cannot read .*R_Z.*--dem$"),
    ],
)
def test_refusals_take_one_line(text, ask, message):
    with pytest.raises(InputError, match=message) as caught:
        rate(text, **ask)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("ask", [{"decoder": True}, {"decoder": OnDisk}, {"dem": 3}, {"dem": stim.Circuit()}])
def test_wrong_types(ask):
    with pytest.raises(TypeError):
        rate(VOTE, **ask)


def test_a_model_that_unrolls_beyond_memory():
    with pytest.raises(LimitError, match="the decoder needs"):
        rate(VOTE, dem=stim.DetectorErrorModel(f"repeat {10**15} {{\nerror(0.1) D1 L0\n}}"))


def test_a_users_decoder_keeps_its_own_errors():
    with pytest.raises(ZeroDivisionError):
        rate(VOTE, decoder=Rule(lambda events: 1 // 0))


@pytest.mark.parametrize(
    "package, decoder, advice",
    [
        ("sinter", "pymatching", r"cliff-sim\[qec\]"),
        ("pymatching", "pymatching", r"cliff-sim\[qec\]"),
        ("fusion_blossom", "fusion_blossom", "pip install fusion-blossom"),
        ("mwpf", "mw_parity_factor", "pip install 'mwpf"),
    ],
)
def test_a_missing_package_is_named(monkeypatch, package, decoder, advice):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=advice):
        rate(VOTE, decoder=decoder)
