"""States that the gates are applied to: dense, sparse and matrix product."""
