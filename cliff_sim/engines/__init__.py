"""A folder for each engine."""
