"""Circuits that are not Clifford. docs/non-clifford.md describes the methods and how one is chosen."""
