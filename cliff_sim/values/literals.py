"""Literals: a Boolean variable or its negation, packed into an integer whose lowest bit says which.

The same integer means different things for different kinds of variable, so each kind has a type of its own, as in
`_native/src/values/literals.h`. `circuit/logic.py` has the one for building circuits. Flat buffers hold plain integers,
which become literals where they are read.
"""

from typing import NewType

# 0, 1, or 2·(j + 1) for output j of a phased graph, plus one for its negation.
OutputLiteral = NewType("OutputLiteral", int)
# 2v, which holds if vertex v of a phased graph is 1, or 2v + 1, which holds if it is 0.
VertexLiteral = NewType("VertexLiteral", int)


def output_literal(output: int, value: int = 1) -> OutputLiteral:
    """The literal that holds when the output has this value."""
    return OutputLiteral(2 * (output + 1) + 1 - value)


def negated(literal: OutputLiteral) -> OutputLiteral:
    return OutputLiteral(literal ^ 1)


def fixed_output(literal: OutputLiteral) -> tuple[int, int]:
    """The output, and its value when the literal holds. The output is -1 for a constant."""
    return literal // 2 - 1, 1 - literal % 2


def fixed_vertex(literal: VertexLiteral) -> tuple[int, int]:
    """The vertex, and its value when the literal holds."""
    return literal // 2, 1 - literal % 2
