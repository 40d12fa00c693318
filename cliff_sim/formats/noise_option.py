"""`--noise`, and `noise=` where a circuit is loaded."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeGuard

from cliff_sim.circuit.noise_model import NoiseModel
from cliff_sim.support.errors import InputError, quoted

_RATES = ("1q", "2q", "measure", "reset")  # in the order of NoiseModel's fields


def noise_model_of(given: object) -> NoiseModel | None:
    """From any of the forms that `load` documents."""
    if given is None or isinstance(given, NoiseModel):
        return given
    if isinstance(given, str):
        return _of_entries(map(_entry, given.split(",")))
    if _is_real(given):
        return _of_entries([(None, given)])
    if isinstance(given, Mapping):
        return _of_entries((str(name), value) for name, value in given.items())
    if any(kind.__module__.startswith("qiskit_aer.") for kind in type(given).__mro__):
        from cliff_sim.formats.qiskit.aer_noise import named_errors

        return NoiseModel(named=named_errors(given))
    raise InputError(
        "noise must be a probability, text such as '1q=0.001,2q=0.01', a mapping or an Aer NoiseModel, "
        f"not {type(given).__name__}"
    )


def _entry(text: str) -> tuple[str | None, object]:
    """A name and its value. A lone probability has no name."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if equals:
        return name, value
    if name == "pragmas":
        return name, True
    try:
        float(name)
    except ValueError:
        example = f"{name}=0.01" if name in _RATES else "0.001, 1q=0.001,2q=0.01 or pragmas"
        raise InputError(f"expected noise such as {example}, not {quoted(name)}") from None
    return None, name


def _of_entries(entries: Iterable[tuple[str | None, object]]) -> NoiseModel:
    found: dict[str | None, object] = {}
    for name, value in entries:
        if name not in (None, "pragmas", *_RATES):
            raise InputError(
                f"unknown noise {quoted(str(name))}; choose from {', '.join(_RATES)} and pragmas"
            )
        if name in found:
            raise InputError(f"the noise {quoted(name) if name else 'for all rates'} is given twice")
        found[name] = value
    if not isinstance(pragmas := found.get("pragmas", False), bool):
        raise InputError("the noise 'pragmas' takes no value, or in a mapping True or False")
    others = _probability("the noise", found.get(None, 0))
    one, two, measure, reset = (
        _probability(f"the noise '{name}'", found.get(name, others)) for name in _RATES
    )
    return NoiseModel(one, two, measure, reset, pragmas)


def _is_real(value: object) -> TypeGuard[float]:
    from numbers import Real

    return isinstance(value, Real) and not isinstance(value, bool)


def _probability(what: str, value: object) -> float:
    try:
        chance = float(value) if isinstance(value, str) or _is_real(value) else math.nan
    except (ValueError, OverflowError):
        chance = math.nan
    if not 0 <= chance <= 1:
        raise InputError(f"{what} must be a probability from 0 to 1, not {quoted(str(value))}")
    return chance
