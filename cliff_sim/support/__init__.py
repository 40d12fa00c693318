"""Errors, resources, text files and GF(2): what every stage may use."""
