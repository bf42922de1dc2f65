"""What the pages say about a model, a fit or a study."""

from ..words.discounting import curve_verdict, rates_sentence, with_curve_labels, with_rate_name
from ..words.equation import equation
from ..words.headlines import cross_check_sentence, effect_headline, headline, pair_headline, study_headline
from ..words.lineup import ESTIMATES_NOTE, describe_model, estimates_by_model, lineup_sentences
from ..words.prose import CITATION, convergence, prior_words, reading_aids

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
    "headline",
    "lineup_sentences",
    "pair_headline",
    "prior_words",
    "rates_sentence",
    "reading_aids",
    "study_headline",
    "with_curve_labels",
    "with_rate_name",
]
