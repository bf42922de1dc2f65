"""Likelihood-ratio tests of a model's terms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from ..errors import InputError, Progress, silent
from ..fit.fitting import fit_mle
from ..fit.result import Fit
from ..formula import Term, backtick, write_terms
from ..models import Discounting, Linear, Model
from ..prepare.design import factor_name

Terms = tuple[Term, ...]


def no_tests(fit: Fit) -> str | None:
    """Why this fit can have no likelihood-ratio tests, if it cannot."""
    if fit.solution.problem.separate:
        return "A per-subject fit has no one likelihood to test terms in. Use its t tests, or the hierarchical model."
    if fit.method != "mle":
        return "Likelihood-ratio tests belong to maximum likelihood. Use the credible intervals, or fit by that method."
    return None if fit.family.is_density else "The published normalizer is not a likelihood. Use the exact one."


def term_tests(fit: Fit, *, progress: Progress | None = None) -> pd.DataFrame:
    """Each term against the model without it, with the interactions that contain it left out of both (type II)."""
    model = fit.model
    if reason := no_tests(fit):
        raise InputError(reason)

    @cache
    def fitted(mean: Terms, precision: Terms) -> Fit:
        smaller = _with_terms(model, mean, precision)
        return fit if (mean, precision) == parts else fit_mle(smaller, fit.frame, fit.family)

    parts, rows = (model.mean_terms, model.precision_terms), {}
    prefixes = ("" if model.delay_column is None else "log_k:", "log_phi:")
    tested = [(i, term) for i, terms in enumerate(parts) for term in terms if term]
    for done, (i, term) in enumerate(tested):
        (progress or silent)(done / len(tested), "Fitting without each term")
        larger = tuple(other for other in parts[i] if not set(term) < set(other))
        smaller = tuple(other for other in larger if other != term) or ((),)
        full, reduced = (fitted(*((terms, parts[1]) if i == 0 else (parts[0], terms))) for terms in (larger, smaller))
        chi2, df = 2 * (full.loglik - reduced.loglik), full.n_parameters - reduced.n_parameters
        sound = df > 0 and chi2 > -0.1 and all(each.is_finite for each in (full, reduced))
        chi2 = max(chi2, 0) if sound else np.nan
        remark = "" if sound else "withheld: one of the two fits has no finite maximum, or they are not nested"
        rows[prefixes[i] + ":".join(map(factor_name, term))] = (chi2, df, special.chdtrc(df, chi2), remark)
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="term"), ["chi2", "df", "p", "remark"])


def _with_terms(model: Model, mean: Terms, precision: Terms) -> Model:
    if isinstance(model, Discounting):
        return replace(model, rate=write_terms(mean), replicates=True)
    assert isinstance(model, Linear)
    return replace(model, formula=f"{backtick(model.outcome)} ~ {write_terms(mean)}", precision=write_terms(precision))
