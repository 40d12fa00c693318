"""Stabilizer-rank decomposition of the core that LDL leaves."""
