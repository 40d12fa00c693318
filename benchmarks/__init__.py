"""Speed, beside other simulators. `make bench` runs all parts, and `make bench PARTS=clifford` some."""
