import gzip
import io
import sys

import pytest

from cliff_sim.support.errors import InputError, LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import decode, read_text

WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("text", ["// état\nrz(π) q;\n", "0", "01\n", "// 量子回路の一例です\nh q;\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
def test_unicode_in_any_form(runtime, text, mark, encoding):
    for ending in "\n", "\r\n", "\r":
        data = (mark + text.replace("\n", ending)).encode(encoding)
        assert (
            decode(data, "f", runtime).data == decode(gzip.compress(data), "f", runtime).data == text.encode()
        )


@pytest.mark.parametrize(
    ("comment", "encoding"), [("état – €", "cp1252"), ("表示", "shift-jis"), ("пример", "koi8-r")]
)
def test_a_legacy_comment_leaves_the_other_lines_alone(runtime, comment, encoding):
    data = f"// {comment}\r\n".encode(encoding) + "rz(π) q;".encode()
    first, second = decode(data, "f", runtime).data.decode().split("\n")
    assert first.startswith("// ") and second == "rz(π) q;"


def test_pasted_blanks_and_an_end_of_file_mark(runtime):
    assert decode("h\u00a0q;\u200b\r\n\x1a".encode(), "f", runtime).data == b"h q;\n"


def test_plain_text_is_not_copied(runtime):
    data = b"h q;\n" * 10
    assert decode(data, "f", runtime).data is data


def test_columns_count_characters(runtime):
    text = decode("a\nψψ x\nb".encode(), "f", runtime)
    assert text.place(text.data.index(b"x")) == ("f", 2, 4, "ψψ x")
    assert text.place(len(text.data)) == ("f", 3, 2, "b")


def test_standard_input(runtime, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"01\r\n"))))
    assert read_text("-", runtime) == ("<stdin>", b"01\n")


@pytest.mark.parametrize(
    "data",
    [
        bytes(100),
        b"\x1f\x8bjunk",
        gzip.compress(b"h q;", mtime=0)[:-5],
        b"\xff\xfea",
        b"\x89PNG\0\0\0\rIHDR\0\0",
    ],
)
def test_what_is_not_text_is_refused(runtime, data):
    with pytest.raises(InputError, match=r"name\.qasm"):
        decode(data, "name.qasm", runtime)


def test_a_missing_file_and_a_folder(runtime, tmp_path):
    for path in tmp_path / "absent", tmp_path:
        with pytest.raises(InputError, match="cannot read"):
            read_text(path, runtime)


def test_a_small_file_cannot_fill_the_memory():
    with pytest.raises(LimitError, match="memory limit"):
        decode(gzip.compress(b" " * (1 << 20)) * 4000, "f", Runtime(max_memory="32M"))
