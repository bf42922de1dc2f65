"""What needs no data of the user's: the samples, one beta beside its SLTB, and the terms of a study."""

from ..samples import APP_INTERVALS, SAMPLES, SITE, template
from ..study import TERMS
from ..teaching import PRESETS, TEACHING, against_beta, cut_off, squared_distance

__all__ = [
    "APP_INTERVALS",
    "PRESETS",
    "SAMPLES",
    "SITE",
    "TEACHING",
    "TERMS",
    "against_beta",
    "cut_off",
    "squared_distance",
    "template",
]
