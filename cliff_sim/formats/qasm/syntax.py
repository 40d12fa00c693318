"""Parses the pieces that the scanner hands over, with the `openqasm3` package."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stderr
from functools import partial
from typing import NamedTuple

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from cliff_sim._native.reading import Scanner
from cliff_sim.formats.qasm.sources import Sources, Span
from cliff_sim.support.errors import InputError, LimitError

MAX_PARSED_TOKENS = 200_000  # the parser takes a millisecond or so for each
_MAX_DIGITS = 4000  # Python refuses to convert many more at once

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|#(?!dim\b)[^\n]*|/\*.*?\*/', re.DOTALL)
_DIGITS = r"[0-9](?:_?[0-9])*"
_NUMBER = re.compile(
    rf"""(?<![\w.$"])(?>0[xX][0-9a-fA-F](?:_?[0-9a-fA-F])*|0o[0-7](?:_?[0-7])*|0[bB][01](?:_?[01])*
    |(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?{_DIGITS})?)
    (?![\w."]|[ \t]*(?:im|dt|ns|us|µs|ms|s)\b)""",
    re.VERBOSE,
)
_OLD_ARGUMENT = re.compile(r"\b([qc])reg\s+(\w+)\s*(\[[^\]]*\])?")
_TOKEN = re.compile(r"\w+|\S")

# Frames: the parser takes only whole statements, so each kind of piece is put into one of these.
STATEMENT, EXPRESSION, LIST, LOOP, SUBROUTINE = "{};", "_ = {};", "_({});", "for {} {{}}", "{} {{}}"
INITIALISER = "bit _ = {};"

_UNTYPED_LOOP, _UNTYPED_CONSTANT = "for int {} {{}}", "const int {};"

JOIN = "_join_"  # a function that stands for `a ++ b` and `{a, b}` where the parser does not take them

_WORD = re.compile(r'"[^"\n]*"|(?<![\w$])[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*')
_ESCAPED = "_escaped_"  # and then a name in hexadecimal
_KEYWORDS = """OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for while
    in switch case default nop pragma input output const readonly mutable qreg qubit creg bool bit int uint float
    angle complex array void duration stretch gphase inv ctrl negctrl durationof delay reset measure barrier im"""
_RESERVED = frozenset(_KEYWORDS.split())
_DECLARED_NAME = re.compile(r"(?:input|output)\s[^=]*[\w\]]\s+(\w+)$")
_UNARY_PLUS = re.compile(r"(^|[-+*/%<>=!&|^~(\[{,:])([\s+]*\+)")
_CALL_WITHOUT_PARENTHESES = re.compile(r"([^=]*=\s*)?(\w+)\s(\s*[\w$].*)", re.DOTALL)


class Fragment(NamedTuple):
    """A parsed piece. Each number in it is replaced in the tree by an integer literal k, an index into `numbers`."""

    tree: ast.QASMNode
    numbers: list[int | float]
    span: Span | None
    untyped: bool = False  # a loop or a constant that was written without a type; the tree has `int`


class Parser:
    """The parser is slow, so pieces that differ only in their numbers share one tree."""

    def __init__(self, sources: Sources, scanner: Scanner) -> None:
        self._scanner = scanner
        self._sources = sources
        self._trees: dict[str, ast.QASMNode] = {}
        self._fragments: dict[Span, Fragment] = {}
        self._tokens = 0

    def parse(self, span: Span, frame: str, *, caret_is_power: bool = False) -> Fragment:
        """A span is always parsed in the same frame."""
        if (fragment := self._fragments.get(span)) is None:
            if len(self._fragments) > 10_000:  # pieces in loops, which matter most, are soon cached again
                self._fragments.clear()
            text = self._sources.piece(span)
            fragment = self.parse_text(text.replace("^", "**") if caret_is_power else text, frame, span)
            self._fragments[span] = fragment
        return fragment

    def parse_text(self, text: str, frame: str, span: Span | None = None) -> Fragment:
        text = _COMMENT.sub(lambda match: match[1] or re.sub(r"[^\n]", " ", match[0]), text)
        text, frame = self._standard(text, frame)
        declared = _DECLARED_NAME.match(text) if frame == STATEMENT else None
        escaped = partial(self._escaped, declared[1] if declared else None)
        numbers: list[int | float] = [0]  # index 0 is unused, since a width of 0 would not parse

        def placeholder(match: re.Match[str]) -> str:
            numbers.append(_number(match[0]))
            return str(len(numbers) - 1)

        shape = frame.format(_NUMBER.sub(placeholder, _WORD.sub(escaped, text)))
        if shape not in self._trees:
            self._tokens += len(_TOKEN.findall(shape))
            if self._tokens > MAX_PARSED_TOKENS:
                raise LimitError(f"over the limit of {MAX_PARSED_TOKENS:,} tokens of distinct classical code")
            try:
                self._trees[shape] = _tree(shape, frame)
            except QASM3ParsingError as error:
                raise self._parse_error(error, text, shape, frame, span) from None
        return Fragment(self._trees[shape], numbers, span, frame in (_UNTYPED_LOOP, _UNTYPED_CONSTANT))

    def _standard(self, text: str, frame: str) -> tuple[str, str]:
        """Rewrites what the scanner, exporters or drafts of version 3 allow, and the parser does not."""
        if frame == SUBROUTINE:
            return _OLD_ARGUMENT.sub(
                lambda m: f"{'qubit' if m[1] == 'q' else 'bit'}{m[3] or ''} {m[2]}", text
            ), frame
        if frame == LOOP:
            text = re.sub(r"\bin\s*\{\s*\}", "in [1:0]", text)
            frame = _UNTYPED_LOOP if re.match(r"\s*\w+\s+in\b", text) else frame
        if frame == STATEMENT:
            if re.match(r"let\s+\w", text):
                return re.sub(r"(?s)=\s*\{(.*)\}$", rf"= {JOIN}(\1)", text), frame
            if re.match(r"const\s+\w+\s*=", text):
                text, frame = text.replace("const", "     ", 1), _UNTYPED_CONSTANT
            text = re.sub(r"^(?:bit|creg)\s+(\w+)\s*(\[[^\]]*\])?(?=\s*=)", r"bit\2 \1", text)
            if (call := _CALL_WITHOUT_PARENTHESES.fullmatch(text)) and self._scanner.defined_earlier(call[2]):
                text = f"{call[1] or ''}{call[2]}({call[3]})"
            if "++" in text and re.search(r"=.*\+\+\s*[^\W\d]", text, re.DOTALL):
                target, _, parts = text.partition("=")
                text = f"{target}= {JOIN}({parts.replace('++', ', ')})"
        if "+" not in text:
            return text, frame
        return _UNARY_PLUS.sub(lambda match: match[1] + match[2].replace("+", " "), text), frame

    def _escaped(self, declared: str | None, match: re.Match[str]) -> str:
        """Escape a name that the parser would refuse: the function `pow`, a variable named by a keyword, or `q₀`."""
        word = match[0]
        if word.isascii():
            escapes = word == "pow" or (
                word in _RESERVED and (word == declared or bool(self._scanner.find(word)))
            )
        else:
            escapes = word[0] != '"' and word != "µs"
        return _ESCAPED + word.encode().hex() if escapes else word

    def _parse_error(
        self, error: QASM3ParsingError, text: str, shape: str, frame: str, span: Span | None
    ) -> InputError:
        line, column, reason = error.line, error.column, re.sub(r"^L\d+(:C\d+)?: ", "", str(error))
        cause = error.__cause__
        while cause and cause.args and isinstance(cause.args[0], BaseException):
            cause = cause.args[0]
        if token := getattr(cause, "offendingToken", None):
            line, column = token.line, token.column
        # Placeholders have moved the columns, so the error is located by counting tokens.
        before = shape.split("\n")[: line or 1]
        in_word = re.fullmatch(r"\w\w", before[-1][max((column or 0) - 1, 0) : (column or 0) + 1]) is not None
        before[-1] = before[-1][: column or 0]
        prefix = "\n".join(before)[frame.index("{") :]
        tokens = list(re.finditer(f"{_NUMBER.pattern}|{_TOKEN.pattern}", text, re.VERBOSE))
        index = len(_TOKEN.findall(prefix)) - in_word
        offset = tokens[index].start() if index < len(tokens) else len(text)
        if token or not reason or "token recognition" in reason:
            reason = f"unexpected '{tokens[index][0][:40]}'" if index < len(tokens) else "this is incomplete"
        place = self._sources.place(span[0] + len(text[:offset].encode())) if span else None
        return InputError(f"syntax error: {reason}", place)


def nodes(tree: object) -> Iterator[ast.QASMNode]:
    """All the nodes in a tree or in a list of trees."""
    waiting = [tree]
    while waiting:
        if isinstance(item := waiting.pop(), ast.QASMNode):
            yield item
            waiting += vars(item).values()
        elif isinstance(item, list):
            waiting += item


def _tree(code: str, frame: str) -> ast.QASMNode:
    try:
        with redirect_stderr(io.StringIO()):  # the parser prints its errors as well as raising them
            statements = openqasm3.parse(code, ignore_version=True).statements
    except (ValueError, AttributeError, TypeError):  # it fails on some text that its grammar allows
        raise QASM3ParsingError("this cannot be parsed") from None
    if len(statements) != 1:
        raise QASM3ParsingError("expected a single statement")
    (tree,) = statements
    for node in nodes(tree) if _ESCAPED in code else ():
        if isinstance(node, ast.Identifier) and re.fullmatch(f"{_ESCAPED}(?:[0-9a-f]{{2}})+", node.name):
            node.name = bytes.fromhex(node.name.removeprefix(_ESCAPED)).decode(errors="replace")
    if frame == EXPRESSION and isinstance(tree, ast.ClassicalAssignment):
        return tree.rvalue
    if frame == INITIALISER and isinstance(tree, ast.ClassicalDeclaration) and tree.init_expression:
        return tree.init_expression
    if frame == LIST and isinstance(tree, ast.ExpressionStatement):
        return tree.expression
    return tree


def _number(text: str) -> int | float:
    digits = text.replace("_", "").lower()
    if digits[1:2] in ("x", "o", "b"):
        return int(digits, 0)
    if not digits.isdigit():
        return float(digits)
    value = 0
    for start in range(0, len(digits), _MAX_DIGITS):
        part = digits[start : start + _MAX_DIGITS]
        value = value * 10 ** len(part) + int(part)
    return value
