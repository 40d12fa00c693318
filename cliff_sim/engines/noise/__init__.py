"""Clifford circuits with Pauli noise, and their detectors. docs/noise.md describes the methods."""
