"""What the pages say about a model, a fit or a study."""

from ..words.equation import equation
from ..words.headlines import cross_check_sentence, effect_headline, headline, pair_headline, study_headline
from ..words.prose import CITATION, convergence, prior_words, reading_aids

__all__ = [
    "CITATION",
    "convergence",
    "cross_check_sentence",
    "effect_headline",
    "equation",
    "headline",
    "pair_headline",
    "prior_words",
    "reading_aids",
    "study_headline",
]
