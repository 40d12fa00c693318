"""The engines, each in a folder of its own, and the table from which the planner takes them."""

from __future__ import annotations

from enum import IntFlag, auto
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim.planning.options import AUTO

if TYPE_CHECKING:
    from cliff_sim.planning.engine import Engine


class Takes(IntFlag):
    """The kinds of job for which an engine is asked."""

    CLIFFORD = auto()  # every query on a Clifford circuit, which it answers exactly
    CLIFFORD_SHOTS = auto()  # shots of a Clifford circuit without given bits, for which rounding does no harm
    DYNAMIC_SHOTS = auto()  # shots without given bits of a Clifford circuit that is dynamic or has logic
    NON_CLIFFORD = auto()  # every query on any other circuit without noise, but for its detectors
    NON_CLIFFORD_SHOTS = auto()  # shots and detectors of any other circuit, with or without noise
    NOISE = auto()  # exact answers under noise, and a Clifford circuit's noisy shots and detectors


class Listing(NamedTuple):
    name: str  # for an engine that takes non-Clifford circuits, the value of --method that selects it
    folder: str
    engine_class: str  # in the folder's engine.py; it is made from a Problem
    takes: Takes

    def start(self, problem: object) -> Engine:
        engine: Engine = getattr(_module(self.folder), self.engine_class)(problem)
        return engine


@cache
def _module(folder: str) -> object:
    """An engine is imported only when a job needs it."""
    return import_module(f"{__name__}.{folder}.engine")


NEAR_CLIFFORD = "near-clifford"

_STATE = Takes.NON_CLIFFORD | Takes.CLIFFORD_SHOTS

# They are asked in this order.
ENGINES = (
    Listing("tableau", "tableau", "TableauEngine", Takes.CLIFFORD | Takes.CLIFFORD_SHOTS),
    Listing("noise", "noise", "NoiseEngine", Takes.NOISE | Takes.DYNAMIC_SHOTS),
    Listing("ldl", "ldl", "LdlEngine", Takes.CLIFFORD | Takes.CLIFFORD_SHOTS),
    Listing("core", "stabilizer_rank", "StabilizerRankEngine", Takes.NON_CLIFFORD),
    Listing(NEAR_CLIFFORD, "near_clifford", "NearCliffordEngine", Takes.NON_CLIFFORD_SHOTS),
    Listing("contraction", "contraction", "ContractionEngine", Takes.NON_CLIFFORD),
    Listing("sparse", "state_vector", "SparseEngine", _STATE),
    Listing("dense", "state_vector", "DenseEngine", _STATE),
    Listing("chain", "state_vector", "MpsEngine", _STATE),
    Listing("sparse", "state_vector", "RescheduledSparseEngine", _STATE),
)


@cache
def listed_for(job: Takes) -> list[Listing]:
    return [listing for listing in ENGINES if job & listing.takes]


# The values of --method: those that take every query, and all.
GENERAL_METHODS = (AUTO, *dict.fromkeys(each.name for each in ENGINES if Takes.NON_CLIFFORD in each.takes))
METHODS = (*GENERAL_METHODS, NEAR_CLIFFORD)
