"""Stim and sinter, which are optional, and their errors in short."""

import re
from importlib import import_module
from typing import Any

from cliff_sim.support.errors import InputError

INSTALL = "pip install 'cliff-sim[qec]'"
_LONGEST_REASON = 200


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"a decoder needs Stim and sinter: {INSTALL}") from None


def reason(error: BaseException) -> str:
    """The first sentence of a library's message, which may run to pages and quote the user's file."""
    sentence = re.split(r"\n|\.\s", str(error).strip(), maxsplit=1)[0].rstrip(".:")
    if len(sentence) > _LONGEST_REASON:
        sentence = f"{sentence[:_LONGEST_REASON]}..."
    return "".join(each if each.isprintable() else "?" for each in sentence) or type(error).__name__
