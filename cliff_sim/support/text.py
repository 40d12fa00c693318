"""Text files as people save them: any byte-order mark, code page or line ending, compressed or not."""

import codecs
import os
import sys
from typing import BinaryIO, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.support.errors import InputError, LimitError, Place
from cliff_sim.support.memory import format_size
from cliff_sim.support.runtime import Runtime

MAX_DECOMPRESSED = 4 << 30

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK = 1 << 24
_LARGE_FILE = 1 << 22  # is read on all threads
_SAMPLE = 256  # bytes in which a wide encoding without a mark is recognised
_LONGEST_EXCERPT = 200  # characters of a line that a message quotes
_BLANKS = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u3000": " "}


class Text(NamedTuple):
    """A decoded file: `data` is UTF-8 with "\\n" line endings, and `name` is for messages."""

    name: str
    data: bytes

    def place(self, offset: int) -> Place:
        """The line and column of a byte of `data`."""
        start = self.data.rfind(b"\n", 0, offset) + 1
        end = self.data.find(b"\n", offset)
        column = len(self.data[start:offset].decode(errors="replace")) + 1
        end = min(len(self.data) if end < 0 else end, start + 4 * _LONGEST_EXCERPT)
        line = self.data[start:end].decode(errors="replace")[:_LONGEST_EXCERPT]
        return Place(self.name, self.data.count(b"\n", 0, start) + 1, column, line)


def read_text(path: str | os.PathLike[str], runtime: Runtime) -> Text:
    """Read a file, or standard input if the path is "-"."""
    name = "<stdin>" if path == "-" else os.fspath(path)
    if path == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    try:
        if path == "-":
            data = _read_stream(sys.stdin.buffer, name, runtime)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                runtime.reserve(size, f"reading {name}")
                if size >= _LARGE_FILE and (
                    whole := clifford.read_file(file.fileno(), size, runtime.threads)
                ):
                    data, is_plain = whole
                    return Text(name, data) if is_plain else decode(data, name, runtime)
                data = file.read() if size else _read_stream(file, name, runtime)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    except ValueError as error:  # a NUL in the path
        raise InputError(f"cannot read {name!r}: {error}") from None
    return decode(data, name, runtime)


def decode(data: bytes, name: str, runtime: Runtime) -> Text:
    """Bring the bytes of a file into the form of `Text`. Plain ASCII is not copied."""
    if data.startswith(_GZIP_MAGIC):
        data = _decompress(data, name, runtime)
    encoding = _wide_encoding(data)
    if encoding or not data.isascii():
        runtime.reserve(7 * len(data), f"decoding {name}")
        text = _decode_wide(data, encoding, name) if encoding else _decode_narrow(data)
        for blank, plain in _BLANKS.items():
            text = text.replace(blank, plain)
        data = text.encode()
    if ord("\r") in data:
        runtime.reserve(2 * len(data), f"decoding {name}")
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith((b"\x1a", b"\x1a\n")):  # the end-of-file mark of DOS
        data = data[: data.rindex(b"\x1a")]
    if 0 in data:
        raise InputError(f"{name} is not a text file")
    return Text(name, data)


def _read_stream(stream: BinaryIO, name: str, runtime: Runtime) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        runtime.reserve(2 * size, f"reading {name}")
        chunks.append(chunk)
    return b"".join(chunks)


def _decompress(data: bytes, name: str, runtime: Runtime) -> bytes:
    import gzip
    import io
    import zlib

    try:
        # A first pass keeps nothing, so that a small file cannot fill the memory before it is refused.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                runtime.reserve(len(data) + size, f"decompressing {name}")
                if size > MAX_DECOMPRESSED:
                    raise LimitError(
                        f"{name} decompresses to over the limit of {format_size(MAX_DECOMPRESSED)}"
                    )
            file.rewind()
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot decompress {name}: {error}") from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by a mark, or by where the zeros lie in text that is mostly ASCII."""
    start = bytes(data[:4])
    if encoding := _MARKS.get(start) or _MARKS.get(start[:2]):  # UTF-32's mark may start with UTF-16's
        return encoding
    sample = data[:_SAMPLE]
    if 0 not in sample:
        return None
    zeros = [sample[k::4].count(0) for k in range(4)]
    order = "le" if zeros[0] < max(zeros[1], zeros[3]) else "be"
    if zeros[2 if order == "le" else 1] == zeros[3 if order == "le" else 0] == len(sample) / 4:
        return f"utf-32-{order}"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    return f"utf-16-{order}" if max(even, odd) > 4 * min(even, odd) + len(sample) // 32 else None


def _decode_wide(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not valid {encoding.upper()}: {error.reason}") from None


def _decode_narrow(data: bytes) -> str:
    """UTF-8, or failing that a legacy code page. Which code page is unknown, but it matters only in comments."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")  # keeps different bytes different, which Windows-1252 would not
