"""The values of a program's inputs, as they come from the command line or from Python."""

from collections.abc import Callable

from cliff_sim.formats.qasm.values import Value
from cliff_sim.support.errors import InputError


def input_value(name: str, given: object, evaluate: Callable[[str], Value], *, bits: bool) -> Value:
    """Text is an OpenQASM expression. For `bits`, zeros and ones are a bit string, even without its quotes."""
    if hasattr(given, "tolist"):  # NumPy's scalars and arrays
        given = given.tolist()
    if isinstance(given, str):
        text = given.strip()
        if bits and text and not text.strip("01_"):
            text = f'"{text}"'
        try:
            return evaluate(text.lower() if text in ("True", "False") else text)
        except InputError as error:
            raise InputError(f"cannot read {given!r} as the input '{name}': {error.message}") from None
    if isinstance(given, int | float | complex):
        return given
    if isinstance(given, list | tuple):
        return [input_value(name, item, evaluate, bits=bits) for item in given]
    raise InputError(
        f"the input '{name}' must be a number, a bool, a list or text, not {type(given).__name__}"
    )
