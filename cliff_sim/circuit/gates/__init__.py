"""The built-in gates, and how gates are defined and modified."""
