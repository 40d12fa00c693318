"""Circuits as phased graphs, by the ZX-calculus."""
