"""Sets of detectors as people write them, and as masks over the bits of a shot."""

import operator
import re
from collections.abc import Iterable, Iterator

from cliff_sim.support.errors import InputError, quoted
from cliff_sim.values.queries import packed

Postselection = str | Iterable[int] | None


def mask_of(ranges: Iterable[range], length: int) -> bytes:
    """A packed shot of `length` bits that has ones in these ranges."""
    bits = bytearray(length)
    for each in ranges:
        bits[each.start : each.stop] = b"\1" * len(each)
    return packed(bytes(bits))


def postselection_mask(chosen: Postselection, detectors: int, length: int) -> bytes:
    """From `all`, a list such as `0,5,7-12`, or indices. It is empty if they name no detector."""
    if chosen is None:
        return b""
    ranges = []
    for each in _written(chosen, detectors) if isinstance(chosen, str) else _indexed(chosen):
        if not detectors:
            raise InputError("cannot postselect: the circuit has no detectors")
        if each.start < 0 or each.stop > detectors:
            raise InputError(
                f"cannot postselect on detector {each.start if each.start < 0 else each.stop - 1}: "
                f"the circuit has {detectors}, numbered from 0"
            )
        ranges.append(each)
    return mask_of(ranges, length) if ranges else b""


def _written(text: str, detectors: int) -> Iterator[range]:
    for part in map(str.strip, text.split(",")):
        if part == "all":
            yield range(detectors)
        elif match := re.fullmatch(r"([0-9]{1,18})(?:\s*-\s*([0-9]{1,18}))?", part):
            first, last = int(match[1]), int(match[2] or match[1])
            if first > last:
                raise InputError(
                    f"the range of detectors {quoted(part)} runs backwards; write {last}-{first}"
                )
            yield range(first, last + 1)
        else:
            raise InputError(f"postselect on `all`, or on detectors such as 0,5,7-12, not on {quoted(part)}")


def _indexed(indices: Iterable[int]) -> Iterator[range]:
    expected = "postselect takes 'all', a list such as '0,5,7-12', or the indices of detectors"
    if not isinstance(indices, Iterable) or isinstance(indices, bytes | bytearray):
        raise TypeError(f"{expected}, not {type(indices).__name__}")
    if getattr(indices, "dtype", None) == "uint8":  # as sinter's packed masks are
        raise TypeError(f"{expected}, not an array of uint8, which could be a mask")
    seen = set()
    for index in indices:
        # A mask of booleans would otherwise pass for the detectors 0 and 1. NumPy's have the same name.
        if type(index).__name__ == "bool" or not hasattr(index, "__index__"):
            raise TypeError(f"{expected}, not a collection of {type(index).__name__}")
        if (detector := operator.index(index)) in seen:
            raise InputError(f"{expected}, not a mask; detector {detector} is listed twice")
        seen.add(detector)
        yield range(detector, detector + 1)
