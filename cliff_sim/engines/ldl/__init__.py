"""Strong and weak simulation of a phased graph, by LDL factorization over GF(2)."""
