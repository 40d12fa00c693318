"""Shots of circuits that are not Clifford, with or without noise, at a cost exponential only in the active width."""
