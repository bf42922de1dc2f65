"""What a model can be built from: its choices, the terms of its formula, and the families that suit it."""

from ..curves import CURVES
from ..families import FAMILIES, objection
from ..formula import Factor, Term, backtick, factors_of, parse_terms, write_terms
from ..inference.wald import INTERVALS
from ..limits import LEVELS
from ..models import CODINGS, CURVE_NAMES, LINK_NAMES, POOLINGS

__all__ = [
    "CODINGS",
    "CURVES",
    "CURVE_NAMES",
    "FAMILIES",
    "INTERVALS",
    "LEVELS",
    "LINK_NAMES",
    "POOLINGS",
    "Factor",
    "Term",
    "backtick",
    "factors_of",
    "objection",
    "parse_terms",
    "write_terms",
]
