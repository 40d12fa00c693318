"""Qiskit's objects as Circuits."""
