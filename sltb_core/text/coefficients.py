"""A sentence for each coefficient and each effect, which can be quoted alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..messages.formatting import dof_text, listing, number
from ..results.effects.changes import ChangeKind, change_words, changes_by_term
from ..results.effects.findings import boundary_predictors, slopes, trends
from ..results.effects.predictors import curved_columns
from ..results.effects.term_tests import SIGNIFICANCE_LEVEL
from ..results.fit import Fit
from .caveat import caveat
from .discounting import without_delay
from .labels import term_labels, term_phrases
from .models import wording_for
from .plain import plain_text
from .statistics import interval_phrase, p_phrase, significance_words, wald_phrase

_PROVISIONAL = " (provisional: see the warning)"


def reading_aids(fit: Fit) -> list[str]:
    """What a reader of the table of coefficients could easily get wrong."""
    table, aids, labels = slopes(fit), list[str](), term_labels(fit)
    for term, row in table[table.moved & ~table.is_level & table.se.notna()].iterrows():
        aids.append(
            f"In the table, “{labels[term]}” is the effect where the number that it interacts with is 0, which is "
            f"outside the data. Read {row['at']}, it is {number(row.estimate)}, {interval_phrase(fit, row)}."
        )
    if table.is_level.any():
        aids.append(
            "The model has no intercept, so the table gives each level's own value, and tests it against 0. The "
            "sentences and the odds ratios give the differences between the levels."
        )
    if curved := list(dict.fromkeys(curved_columns(fit).values())):
        aids.append(f"The coefficients of {listing(curved)} describe a curve together, and mean little one by one.")
    return aids


def result_sentences(fit: Fit, effects: pd.DataFrame | None = None) -> list[str]:
    """Write a sentence for each term of the mean and each marginal effect. Any warning comes first.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    effects : DataFrame, optional
        The result of ``marginal_effects(fit)``.

    Returns
    -------
    list of str
    """
    reminder = _PROVISIONAL if fit.warnings else ""  # since each sentence may be quoted alone
    sentences = [caveat(fit)] if fit.warnings else []
    sentences += [f"{sentence}{reminder}." for sentence in wording_for(fit.model).key_results(fit, for_paper=False)]
    sentences += coefficient_sentences(fit, reminder)
    sentences += [f"{sentence}, on this scale: {scale}{reminder}." for sentence, scale in _effects(fit, effects)]
    if fit.looked and fit.looked.caveat:
        sentences.append(plain_text(fit.looked.caveat, term_labels(fit)))
    return sentences


class _ReportedEffect(NamedTuple):
    sentence: str  # without its full stop
    scale: str


def _effects(fit: Fit, effects: pd.DataFrame | None) -> list[_ReportedEffect]:
    """A sentence for each marginal effect that has a standard error."""
    if effects is None:
        return []
    changes, reported = changes_by_term(fit), []
    unit = " percentage points" if fit.model.bounds == (0, 100) else ""
    for term, row in without_delay(effects, fit).dropna(subset="se").iterrows():
        change = changes.get(term)
        if change and change.kind is ChangeKind.LEVEL:
            name = f"{change.column} ({change.end} {change_words(row.change)})"
        elif change and change.kind is ChangeKind.TWO_VALUES:
            name = f"{term} (the difference between its two values, {change.from_to})"
        else:
            name = f"{term} ({row.change})"
        test = f", {p_phrase(row.p)}" if "p" in row else ""
        sentence = (
            f"The average marginal effect of {name} was {number(row.estimate)}{unit}, {interval_phrase(fit, row)}"
        )
        reported.append(_ReportedEffect(sentence + test, row.scale))
    return reported


def coefficient_sentences(fit: Fit, reminder: str = "", with_trends: bool = True) -> list[str]:
    """A sentence for each term of the mean. One that reports an estimate ends with ``reminder``."""
    table, phrases, sentences = slopes(fit), term_phrases(fit), []
    if not fit.mean_terms(slopes_only=True):
        table = fit.summary().assign(df=fit.degrees_of_freedom(), at="").loc[fit.mean_terms()]
    for term, row in table.iterrows():
        subject = f"The {'effect' if row.get('is_level') else 'coefficient'} of {phrases[term]}"
        if np.isnan(row.se) or not fit.is_finite:
            reason = "the fit gave no finite estimate for " + ("it" if np.isnan(row.se) else "some of its terms")
            if any(term in flag.terms for flag in fit.flags if flag.code == "empty_cells"):
                reason = "a combination of levels that it needs has no rows"
            sentences.append(f"{subject} is not reported, because {reason}.")
            continue
        subject += " for the values between the bounds" if boundary_predictors(fit) else ""
        subject += f", {row['at']}," if row["at"] else ""
        finding = (
            "was positive" if row.lower > 0 else "was negative" if row.upper < 0 else significance_words(fit, False)
        )
        sentences.append(f"{subject} {finding}, {_statistics(fit, row)}{reminder}.")
    return sentences + (trend_sentences(fit, reminder) if with_trends else [])


def trend_sentences(fit: Fit, reminder: str = "") -> list[str]:
    return [_trend(fit, str(term), row, reminder) for term, row in trends(fit).iterrows()]


def _trend(fit: Fit, term: str, row: pd.Series, reminder: str) -> str:
    """Report the joint test of a curved trend. It tests for any trend, and not for nonlinearity."""
    subject = f"The interaction {term.replace(':', ' × ')}" if row.is_interaction else f"The trend in {term}"
    remarks = [] if row.is_interaction else ["fitted as a curve"]
    remarks += [row["at"]] if row["at"] else []
    subject += f", {', '.join(remarks)}," if remarks else ""
    if np.isnan(row.p):
        return f"{subject} is not reported, because the data cannot test all its coefficients."
    finding = significance_words(fit, row.p < SIGNIFICANCE_LEVEL)
    return f"{subject} {finding}, {wald_phrase(fit, row)}{reminder}."


def _statistics(fit: Fit, row: pd.Series) -> str:
    if fit.method == "mcmc":
        return f"posterior M = {number(row.estimate)}, SD = {number(row.se)}, {interval_phrase(fit, row)}"
    dof = row.df
    test = f"{'z' if np.isinf(dof) else f't({dof_text(dof)})'} = {row.z:.2f}".replace("-", "−")
    return f"b = {number(row.estimate)}, SE = {number(row.se)}, {interval_phrase(fit, row)}, {test}, {p_phrase(row.p)}"
