"""Pickles that only the version which wrote them will load, since the tables in them may mean something else later.

Every pickle names `_restored`, so it must keep its name, its module and its first argument in all versions.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar

import cliff_sim
from cliff_sim.support.errors import CliffSimError, InputError

T = TypeVar("T")

Reduced: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]  # as `__reduce__` returns it


def versioned(make: Callable[..., object], *arguments: object) -> Reduced:
    """Unpickles as `make(*arguments)`. They are loaded before the version is checked, so they must be plain data."""
    return _restored, (cliff_sim.__version__, make, *arguments)


def sealed(make: Callable[..., object], *arguments: object) -> Reduced:
    """As `versioned`, but the arguments may be private classes and memoryviews: they stay pickled until the check."""
    import pickle

    return versioned(pickle.loads, dumps(_Call(make, arguments)))


def dumps(value: object) -> bytes:
    """As `pickle.dumps`, but also takes memoryviews, which is how native code hands over its tables."""
    import copyreg
    import io
    import pickle

    file = io.BytesIO()
    pickler = pickle.Pickler(file)
    pickler.dispatch_table = {**copyreg.dispatch_table, memoryview: _reduced_view}
    pickler.dump(value)
    return file.getvalue()


class Deferred(Generic[T]):
    """A function without arguments that cannot be pickled. Its result, or its error, is pickled in its place."""

    def __init__(self, function: Callable[[], T]) -> None:
        self._function = function

    def __call__(self) -> T:
        return self._function()

    def __reduce__(self) -> Reduced:
        try:
            return partial, (_give, self())
        except CliffSimError as error:
            return partial, (_fail, error)


def _give(value: T) -> T:
    return value


def _fail(error: CliffSimError) -> None:
    raise error


class _Call:
    def __init__(self, make: Callable[..., object], arguments: tuple[object, ...]) -> None:
        self._reduced = make, arguments

    def __reduce__(self) -> Reduced:
        return self._reduced


def _reduced_view(view: memoryview) -> Reduced:
    return memoryview, (array(view.format, view.tobytes()),)


def _restored(version: str, make: Callable[..., object], *arguments: object) -> object:
    if version != cliff_sim.__version__:
        raise InputError(
            f"this pickle is from cliff-sim {version}, and cannot be loaded by {cliff_sim.__version__}; "
            "make the object again from its source"
        )
    return make(*arguments)
