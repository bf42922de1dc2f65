"""The parts of the report and of a saved analysis, and the record of what could not be made."""

from ..export.gallery import drawn, embedded, gallery, plotly_script
from ..export.omissions import OUR_FAULT, Omissions
from ..export.results import CROSS_CHECK, FITTED_VALUES, Tables, with_fitted_rows
from ..export.saved import Saved, digest
from ..export.subjects import for_readers

__all__ = [
    "CROSS_CHECK",
    "FITTED_VALUES",
    "OUR_FAULT",
    "Omissions",
    "Saved",
    "Tables",
    "digest",
    "drawn",
    "embedded",
    "for_readers",
    "gallery",
    "plotly_script",
    "with_fitted_rows",
]
