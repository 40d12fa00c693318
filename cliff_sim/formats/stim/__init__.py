"""Stim's circuit format, with the non-Clifford dialect of clifft and tsim, to a Circuit. Stim is never imported."""
