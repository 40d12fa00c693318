"""A batch of amplitudes, held as a table of values and an index into it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

from cliff_sim.support.pickling import Reduced, sealed
from cliff_sim.values.amplitude import Amplitude, Unresolved

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, DTypeLike, NDArray

_LEAST_EXPONENT = -4096  # with any mantissa, this underflows to zero
_SHOWN_AT_EACH_END = 3
_SMALL_TABLE = 1 << 12

T = TypeVar("T")


class RoundedValues:
    """Amplitudes in floating point, as flat arrays. An `Amplitude` is made only when it is asked for."""

    def __init__(self, parts: memoryview[float], exponents: memoryview[int], zero_has_form: bool) -> None:
        """Value k is (parts[2k] + i·parts[2k + 1]) · 2^exponents[k]. `zero_has_form` gives a zero the form "0"."""
        self.parts, self.exponents = parts, exponents
        self._zero = Amplitude(0j) if zero_has_form else Unresolved(0j)

    def __len__(self) -> int:
        return len(self.exponents)

    def __getitem__(self, k: int) -> Amplitude:
        mantissa = complex(self.parts[2 * k], self.parts[2 * k + 1])
        return Amplitude(mantissa, 2 * self.exponents[k]) if mantissa else self._zero

    def __iter__(self) -> Iterator[Amplitude]:
        return map(self.__getitem__, range(len(self)))

    def taken(self, positions: Sequence[int]) -> RoundedValues:
        import numpy as np

        at = np.asarray(positions, np.intp)
        parts, exponents = np.asarray(self.parts).reshape(-1, 2)[at].ravel(), np.asarray(self.exponents)[at]
        return RoundedValues(
            cast("memoryview[float]", parts.data), exponents.data, self._zero.exact is not None
        )

    def complexes(self) -> NDArray[np.complex128]:
        import numpy as np

        exponents = np.clip(self.exponents, _LEAST_EXPONENT, None).astype(np.intc)
        with np.errstate(under="ignore"):
            return (np.ldexp(self.parts, np.repeat(exponents, 2)) + 0.0).view(np.complex128)

    def log2_abs(self) -> NDArray[np.float64]:
        import numpy as np

        with np.errstate(divide="ignore"):
            logarithms: NDArray[np.float64] = np.log2(np.abs(self._mantissas()))
        return logarithms + np.asarray(self.exponents, np.int64)

    def phases(self) -> NDArray[np.float64]:
        import numpy as np

        mantissas = self._mantissas()
        return np.where(mantissas == 0, np.nan, np.angle(mantissas))

    def _mantissas(self) -> NDArray[np.complex128]:
        import numpy as np

        return np.asarray(self.parts).view(np.complex128)


def plain_parts(batch: Amplitudes) -> memoryview[float] | None:
    """The real and imaginary part of each entry, if the batch holds them as doubles without further exponents."""
    values = batch._values
    if isinstance(values, RoundedValues) and batch._index == range(len(values)) and not any(values.exponents):
        return values.parts
    return None


def is_rounded(batch: Amplitudes) -> bool:
    """Whether a state gave the batch in floating point."""
    return isinstance(batch._values, RoundedValues)


def mapped(batch: Amplitudes, function: Callable[[Amplitude], T]) -> Iterator[T]:
    """The function of each entry. It is called once for each value of a small table."""
    if len(batch._values) < min(len(batch), _SMALL_TABLE):
        return map(list(map(function, batch._values)).__getitem__, batch._index)
    return map(function, batch)


def _operator(
    compute: Callable[[Any, Any], Amplitude], reflected: bool = False
) -> Callable[[Amplitudes, Amplitudes | Amplitude | complex], Amplitudes]:
    def method(self: Amplitudes, other: Amplitudes | Amplitude | complex) -> Any:
        def apply(mine: Amplitude, theirs: Amplitude | complex) -> Amplitude:
            return compute(theirs, mine) if reflected else compute(mine, theirs)

        if isinstance(other, Amplitudes):
            if len(other) != len(self):
                raise ValueError(f"the batches have {len(self)} and {len(other)} amplitudes")
            pairs = list(zip(self._index, other._index, strict=True))
            return _tabulated(pairs, lambda pair: apply(self._values[pair[0]], other._values[pair[1]]))
        # NumPy's scalars take a batch for an array, as its arrays do.
        if not isinstance(other, Amplitude | int | float | complex) or hasattr(other, "dtype"):
            return NotImplemented
        return self._mapped(lambda mine: apply(mine, other))

    return method


def _tabulated(keys: Sequence[Any], value_of: Callable[[Any], Amplitude]) -> Amplitudes:
    """The batch with an entry for each key. That of a repeated key is computed once."""
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return Amplitudes(list(map(value_of, places)), list(map(places.__getitem__, keys)))


class Amplitudes:
    """A batch of k amplitudes, as `Simulator.amplitudes` returns it.

    `batch[i]` is an `Amplitude`, and a slice, an array of indices or a mask gives another batch. Two batches are
    equal if all their entries are. Arithmetic with a batch, an `Amplitude` or a Python number goes entry by entry,
    and does not underflow. To NumPy, as in `numpy.asarray(batch)`, it is a complex128 array of shape (k,).
    """

    def __init__(self, values: Sequence[Amplitude] | RoundedValues, index: Sequence[int]) -> None:
        """Entry i is values[index[i]]: the amplitudes of a stabilizer state take only five values."""
        self._values = values
        self._index = index

    def __reduce__(self) -> Reduced:
        return sealed(Amplitudes, self._values, self._index)

    def __len__(self) -> int:
        return len(self._index)

    @overload
    def __getitem__(self, where: int | np.integer[Any]) -> Amplitude: ...

    @overload
    def __getitem__(self, where: slice | Sequence[int] | NDArray[Any]) -> Amplitudes: ...

    def __getitem__(self, where: Any) -> Amplitude | Amplitudes:
        if isinstance(where, slice):
            return self._with_index(self._index[where])
        if hasattr(where, "__index__") and not getattr(where, "ndim", 0):
            if not -len(self) <= (position := operator.index(where)) < len(self):
                raise IndexError(f"index {position} is out of range for {len(self)} amplitudes")
            return self._values[self._index[position]]
        import numpy as np

        index = self._index
        entries = (
            np.arange(index.start, index.stop, index.step)
            if isinstance(index, range)
            else np.asarray(index, np.intp)
        )
        if (chosen := entries[where]).ndim != 1:
            raise IndexError("a batch of amplitudes has one dimension")
        return self._with_index(np.ascontiguousarray(chosen).data)

    def __iter__(self) -> Iterator[Amplitude]:
        return map(self._values.__getitem__, self._index)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Amplitudes):
            return NotImplemented
        if len(self) != len(other):
            return False
        pairs = dict.fromkeys(zip(self._index, other._index, strict=True))
        return all(self._values[mine] == other._values[theirs] for mine, theirs in pairs)

    def __hash__(self) -> int:
        hashes = {entry: hash(self._values[entry]) for entry in set(self._index)}
        return hash(tuple(map(hashes.__getitem__, self._index)))

    def __repr__(self) -> str:
        ends, is_long = _SHOWN_AT_EACH_END, len(self) > 2 * _SHOWN_AT_EACH_END
        shown = [
            f"{self[k]:.6g}" for k in ([*range(ends), *range(-ends, 0)] if is_long else range(len(self)))
        ]
        shown[ends:ends] = ["..."] * is_long
        return f"<Amplitudes of {len(self)}: [{', '.join(shown)}]>"

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, reflected=True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, reflected=True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, reflected=True)

    def __pow__(self, exponent: int) -> Amplitudes:
        return self._mapped(lambda value: value**exponent) if isinstance(exponent, int) else NotImplemented

    def __neg__(self) -> Amplitudes:
        return self._mapped(operator.neg)

    def __abs__(self) -> NDArray[np.float64]:
        import numpy as np

        return np.asarray(np.abs(self.__array__()), np.float64)

    def conjugate(self) -> Amplitudes:
        """The complex conjugates."""
        return self._mapped(Amplitude.conjugate)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.complex128]:
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.complexes(), dtype or complex)
        return self._spread([complex(value) for value in self._values], dtype or complex)

    @property
    def real(self) -> NDArray[np.float64]:
        """Shape (k,): the real parts, rounded to doubles."""
        return self.__array__().real

    @property
    def imag(self) -> NDArray[np.float64]:
        """Shape (k,): the imaginary parts, rounded to doubles."""
        return self.__array__().imag

    @property
    def log2_abs(self) -> NDArray[np.float64]:
        """Shape (k,): the binary logarithms of the magnitudes; minus infinity for zero."""
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.log2_abs(), float)
        return self._spread([value.log2_abs for value in self._values], float)

    @property
    def phase(self) -> NDArray[np.float64]:
        """Shape (k,): the arguments in radians, in (-π, π]; NaN for zero."""
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.phases(), float)
        return self._spread([value.phase for value in self._values], float)

    def _mapped(self, function: Callable[[Amplitude], Amplitude]) -> Amplitudes:
        return _tabulated(self._index, lambda entry: function(self._values[entry]))

    def _with_index(self, index: Sequence[int]) -> Amplitudes:
        """A small part of a batch does not keep the whole table."""
        values = self._values
        if len(index) >= len(values):
            return Amplitudes(values, index)
        if isinstance(values, RoundedValues):
            return Amplitudes(values.taken(index), range(len(index)))
        return Amplitudes([values[entry] for entry in index], range(len(index)))

    def _spread(self, table: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
        import numpy as np

        if self._index == range(len(self._values)):
            return np.asarray(table, dtype)
        return np.array(table, dtype)[np.asarray(self._index, np.intp)]
