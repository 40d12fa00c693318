"""Readers that make a Circuit, and the choice among them."""
