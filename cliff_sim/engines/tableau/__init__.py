"""Clifford circuits, by carrying observables backwards through them in strips of a tableau."""
