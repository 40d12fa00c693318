import sys
from importlib import import_module

PARTS = [
    "overview",
    "clifford",
    "scaling",
    "batches",
    "everyday",
    "noise",
    "primitives",
    "threshold",
    "product",
    "reading",
    "magic",
    "state_batches",
    "near_clifford",
    "routes",
    "equivalence",
    "cluster",
    "estimates",
    "costs",
]

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown parts {sorted(unknown)}; choose from {PARTS}")
for part in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{part}").main()
