"""Exact simulation of quantum circuits by LDL factorization over GF(2)."""

__version__ = "0.1.0"
