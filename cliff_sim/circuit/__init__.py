"""The gate list as arrays, and the gate library that fills it."""
