"""Tensor-network contraction along a tree decomposition."""
