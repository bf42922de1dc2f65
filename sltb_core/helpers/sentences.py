"""What the pages say about a model, a fit or a study."""

from ..words.discounting import curve_verdict, rates_sentence, with_curve_labels, with_rate_name
from ..words.equation import equation
from ..words.headlines import cross_check_sentence, effect_headline, headline, pair_headline, study_headline
from ..words.lineup import (
    ESTIMATES_NOTE,
    describe_model,
    estimates_by_model,
    fit_statement,
    lineup_sentences,
    shared_labels,
)
from ..words.prose import convergence, prior_words
from ..words.references import CITATION, references
from ..words.residuals import quantile_sentence
from ..words.results import reading_aids

__all__ = [
    "CITATION",
    "ESTIMATES_NOTE",
    "convergence",
    "cross_check_sentence",
    "curve_verdict",
    "describe_model",
    "effect_headline",
    "equation",
    "estimates_by_model",
    "fit_statement",
    "headline",
    "lineup_sentences",
    "pair_headline",
    "prior_words",
    "quantile_sentence",
    "rates_sentence",
    "reading_aids",
    "references",
    "shared_labels",
    "study_headline",
    "with_curve_labels",
    "with_rate_name",
]
