"""The detector error model that configures a decoder: the user's, or one that Stim builds from the circuit."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

from cliff_sim.api.rate.decoding.libraries import library, reason
from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import InputError, Place
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text, read_text

if TYPE_CHECKING:
    import stim

    GivenModel: TypeAlias = stim.DetectorErrorModel | str | os.PathLike[str] | None

_STIM_ERRORS = (ValueError, IndexError)  # the second is for an unknown name, or a record that does not exist
_PARSING_BYTES = 8  # for each byte of text: two copies of it, and what Stim makes of it
_T_GATE = re.compile(r"^([ \t]*)T(?=(?:PP)?(?:_DAG)?\b)", re.IGNORECASE | re.MULTILINE)
_HYPEREDGE = re.compile(r" D\d+(?: L\d+)* D\d+(?: L\d+)* D\d")  # `^` would part the detectors
_ADVICE = "give the decoder a model with --dem"


def error_model(circuit: Circuit, given: GivenModel, runtime: Runtime) -> stim.DetectorErrorModel:
    """It has as many detectors and observables as the circuit."""
    if given is None:
        return _built(circuit, runtime)
    if isinstance(given, library("stim").DetectorErrorModel):
        model, name = given, "the error model"
    elif isinstance(given, str | os.PathLike):
        text = read_text(given, runtime)
        model = _parsed(library("stim").DetectorErrorModel, text, runtime, "not a detector error model: {}")
        name = text.name
    else:
        raise TypeError(f"dem takes a stim.DetectorErrorModel or a path, not {type(given).__name__}")
    for kind, declaration, found, wanted in [
        ("detectors", "detector D", model.num_detectors, circuit.num_detectors),
        ("observables", "logical_observable L", model.num_observables, circuit.num_observables),
    ]:
        if found != wanted:
            hint = f"; if it is this circuit's model and no error flips the last, begin it with `{declaration}{wanted - 1}`"
            raise InputError(
                f"the number of {kind} is {found} in {name}, and {wanted} in the circuit"
                f"{hint if found < wanted else ''}"
            )
    return model


def has_hyperedges(model: stim.DetectorErrorModel) -> bool:
    """Whether some error flips three or more detectors, and is not decomposed into parts that flip fewer."""
    return bool(_HYPEREDGE.search(str(model)))


def _built(circuit: Circuit, runtime: Runtime) -> stim.DetectorErrorModel:
    """The model that sinter would use. T gates become S gates, as they do for Stim when they are written `S[T]`."""
    text = circuit._stim_text
    assert text, "only Stim's format has detectors and observables"
    complaint = f"Stim cannot read this circuit to build its error model ({{}}); {_ADVICE}"
    proxy = _parsed(_clifford_proxy, text, runtime, complaint)
    try:
        for attempt in ({"decompose_errors": True}, {}):
            with suppress(ValueError):
                return proxy.detector_error_model(approximate_disjoint_errors=True, **attempt)
        return proxy.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    except _STIM_ERRORS as error:
        raise InputError(
            f"Stim cannot build an error model of {text.name} ({_cause(error)}); {_ADVICE}"
        ) from None


def _clifford_proxy(text: str) -> stim.Circuit:
    return library("stim").Circuit(_T_GATE.sub(r"\1S", text))


def _cause(error: Exception) -> str:
    random = re.search(r"anti-commuted with these detectors/observables:\s+([DL]\d+)", str(error))
    if not random:
        return reason(error)
    return f"{random[1]} is random without noise, at least once the gates are made Clifford"


def _parsed(parse: Callable[[str], Any], text: Text, runtime: Runtime, complaint: str) -> Any:
    runtime.reserve(_PARSING_BYTES * len(text.data), f"reading {text.name} with Stim")
    try:
        return parse(text.data.decode())
    except _STIM_ERRORS as error:
        place = _first_line_with(str(error), parse, text)
        message = complaint.format(reason(error))
        raise InputError(message if place else f"{text.name}: {message}", place) from None


def _first_line_with(message: str, parse: Callable[[str], Any], text: Text) -> Place | None:
    """Stim's messages have no line numbers, so this looks for a line that gets the same message by itself."""
    for line in re.finditer(rb"[^\s{}][^\n]*", text.data):
        try:
            parse(f"{line[0].decode()}\n")
        except _STIM_ERRORS as error:
            if str(error) == message and b"{" not in line[0]:  # the start of a block always fails alone
                return text.place(line.start())
    return None
