"""OpenQASM 2 and 3 text to a Circuit.

The native scanner runs the statements that make up most of a large file. It asks `host` what gates mean, and
leaves the rest of the classical language to `interpreter`, which parses it with the `openqasm3` package.
"""
