"""A summary, in one sentence, of which terms of the mean are statistically significant."""

import pandas as pd

from ..messages.formatting import count, listing, quote
from ..results.effects.findings import slopes, trends
from ..results.effects.term_tests import SIGNIFICANCE_LEVEL
from ..results.fit import Fit
from .discounting import term_as_shown


def significant_terms(fit: Fit, response: str) -> str:
    """Name the terms that have a significant effect on ``response``, and count the rest. There is no full stop."""
    linear, curved = slopes(fit), trends(fit)
    positive, negative = linear[linear.lower > 0], linear[linear.upper < 0]
    significant_curves = curved[curved.p < SIGNIFICANCE_LEVEL]
    is_interaction = significant_curves.is_interaction.astype(bool)

    is_bayesian = fit.method == "mcmc"
    adverb = "credibly" if is_bayesian else "significantly"
    adjective = "credibly different from zero" if is_bayesian else "statistically significant"
    effect = f"an effect on {response} that is {adjective}" if is_bayesian else f"a {adjective} effect on {response}"
    clauses = []
    by_sign = {"positive": positive, "negative": negative}
    if signs := [(sign, _names(fit, rows)) for sign, rows in by_sign.items() if len(rows)]:
        (sign, names), *others = signs
        first = f"there is a {'credibly' if is_bayesian else adjective} {sign} effect of {names} on {response}"
        clauses.append(", and ".join([first, *(f"a {other} one of {their}" for other, their in others)]))
    if len(main_effects := significant_curves[~is_interaction]):
        clauses.append(f"{response} changes {adverb} with {_names(fit, main_effects)} (fitted as a curve)")
    if len(interactions := significant_curves[is_interaction]):
        clauses.append(f"the curves differ {adverb}, by {_names(fit, interactions)}")

    n_inestimable = int(linear.se.isna().sum() + curved.p.isna().sum())
    n_significant = len(positive) + len(negative) + len(significant_curves)
    n_other = len(linear) + len(curved) - n_significant - n_inestimable
    if not clauses:
        none = "no term that can be estimated" if n_inestimable else "no predictor"
        clauses.append(f"{none} has {effect}")
    elif n_other:
        clauses.append(f"{count(n_other, 'other term')} {'is' if n_other == 1 else 'are'} not {adjective}")
    if n_inestimable:
        clauses.append(f"{count(n_inestimable, 'term')} cannot be estimated")
    return "; ".join(clauses)


def _names(fit: Fit, table: pd.DataFrame) -> str:
    """The table's terms, each with any values of the other predictors at which it holds."""
    names = (quote(term_as_shown(term, fit.model)) + (f" ({at})" if at else "") for term, at in table["at"].items())
    return listing(names, 3)
