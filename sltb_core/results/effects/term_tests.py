"""Tests of a model's terms: likelihood-ratio tests, or F tests where the intervals are not Wald's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ...design.codings import Categorical
from ...design.matrices import numbered
from ...errors import InputError, Progress, silent, without_numpy_warnings
from ...estimation.optimize.mle import maximum_likelihood
from ...families import Family
from ...likelihood.build import build, own_columns
from ...spec.formula import factors_of, parse_groups, write_terms
from ...spec.models import Model, terms_of_groups
from ...spec.presentation import require_test_type
from ..fit import Fit
from ..solve import by_maximum_likelihood
from .hypotheses import (
    Formulas,
    TermTest,
    constraints,
    formulas_of,
    tests_of,
    type_three_hypothesis,
    type_two_hypothesis,
)
from .wald_tests import WaldTest, wald_test

_SLACK = 0.1  # by which χ² may fall below 0 through the error of integration
SIGNIFICANCE_LEVEL = 0.05


class _Maximum(NamedTuple):
    loglik: float
    parameters: int
    is_finite: bool


class _ChiSquareTest(NamedTuple):
    chi2: float
    df: float
    p: float
    remark: str
    test: str = "likelihood ratio"


def why_no_tests(fit: Fit) -> str | None:
    """The reason why this fit's terms cannot be tested, or None if they can."""
    if fit.method != "mle":
        return "These tests belong to maximum likelihood. Use the credible intervals, or fit by that method."
    return None if fit.family.has_mean else "The published normalizer is not a likelihood. Use the exact one."


@without_numpy_warnings
def term_tests(fit: Fit, type: int = 2, *, progress: Progress | None = None) -> pd.DataFrame:
    """Test each term of the model, with all its coefficients together.

    A type II test takes a term after all the others, except the interactions that contain it. A type III test takes it
    after those too, under sum-to-zero coding, and is always a Wald test.

    With small-sample or robust intervals they are Wald F tests from this fit's covariance, on ``df`` and ``df_error``
    degrees of freedom. With Wald intervals they are likelihood-ratio tests. But leaving out a real interaction would
    put it into the error, so a term within a significant one gets the Wald χ². The column ``test`` says which.

    A per-subject fit has the F tests of the analysis of variance of its subjects' log k, and of their log ED50 if
    they have exponents of their own.

    A term of the mean is also tested in any of ZOIB's boundary parts that has it. Where a formula has no intercept, its
    last term is tested against a linear predictor of 0, unless a categorical predictor stands in for the intercept.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    type : {2, 3}, default 2
        They differ only for a term that an interaction contains.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on.

    Returns
    -------
    DataFrame
        A row for each term. ``remark`` gives the reason for any test that is withheld.
    """
    require_test_type(type)
    if reason := why_no_tests(fit):
        raise InputError(reason)
    tests, refits = tests_of(fit.solution), _Refits(fit)
    index = pd.Index(numbered(test.name for test in tests), name="term")
    if fit.intervals != "wald" or not fit.has_one_likelihood:
        rows = [_wald_test(fit, test, type) for test in tests]
        table = pd.DataFrame(rows, index, WaldTest._fields)
        return table.assign(intervals=f"Wald F tests, as for {fit.interval_words}")
    if type == 3:
        return pd.DataFrame([_as_chi_square(_wald_test(fit, test, 3)) for test in tests], index, _ChiSquareTest._fields)
    ratios = []
    for done, test in enumerate(tests):
        (progress or silent)(done / len(tests), "Fitting without each term")
        ratios.append(_chi_square_test(fit, test, refits))
    return pd.DataFrame(ratios, index, _ChiSquareTest._fields)


def _wald_test(fit: Fit, test: TermTest, type: int) -> WaldTest:
    held = (type_two_hypothesis if type == 2 else type_three_hypothesis)(fit.solution, test)
    if held is None:
        return WaldTest.withheld("a cell is empty, so there is no average over the cells. Use the type II test")
    return wald_test(fit.solution, held)


def _as_chi_square(wald: WaldTest) -> _ChiSquareTest:
    return _ChiSquareTest(wald.chi2, wald.df, wald.p, wald.remark, "Wald")


def _chi_square_test(fit: Fit, test: TermTest, refits: "_Refits") -> _ChiSquareTest:
    if wald_test(fit.solution, constraints(fit.solution, test.larger)).p < SIGNIFICANCE_LEVEL:
        return _as_chi_square(_wald_test(fit, test, 2))
    try:
        return _likelihood_ratio(refits.maximum(test.larger), refits.maximum(test.smaller))
    except InputError as error:
        return _ChiSquareTest(np.nan, np.nan, np.nan, f"withheld: the smaller model cannot be fitted. {error}")


def _likelihood_ratio(full: _Maximum, reduced: _Maximum) -> _ChiSquareTest:
    chi2, df = 2 * (full.loglik - reduced.loglik), full.parameters - reduced.parameters
    if df <= 0:
        reason = "the other terms can stand in for this one, so the model is no smaller without it"
    elif not full.is_finite:
        reason = "the fit did not converge with this term"
    elif not reduced.is_finite:
        reason = "the fit did not converge without this term"
    elif chi2 < -_SLACK:
        reason = "the fit without this term came out better, so the one with it missed its maximum"
    else:
        return _ChiSquareTest(max(chi2, 0), df, special.chdtrc(df, max(chi2, 0)), "")
    return _ChiSquareTest(np.nan, df, np.nan, f"withheld: {reason}")


class _Refits:
    """The maxima of a fit's smaller models, each found once."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.formulas = fit, formulas_of(fit.solution)
        own = _Maximum(fit.solution.estimate.loglik, fit.solution.n_parameters, fit.solution.is_finite)
        self._found = {tuple(self.formulas.values()): own}

    def maximum(self, changes: Formulas) -> _Maximum:
        formulas = {**self.formulas, **changes}
        if (key := tuple(formulas.values())) not in self._found:
            self._found[key] = self._refit(formulas)
        return self._found[key]

    def _refit(self, formulas: Formulas) -> _Maximum:
        model, family = _with_terms(self.fit, {i: terms or ((),) for i, terms in formulas.items()})
        if all(formulas.values()):
            solution = by_maximum_likelihood(model, self.fit.frame, family, silent)
            return _Maximum(solution.estimate.loglik, solution.n_parameters, solution.is_finite)
        # A linear predictor with no terms at all is held at 0: its intercept is given nothing to multiply.
        problem = build(model, self.fit.frame, family)[0]
        designs, is_free = list(problem.rows.designs), np.ones(problem.size, dtype=bool)
        for i in (i for i, terms in formulas.items() if not terms):
            designs[i], is_free[problem.blocks[i].span] = np.zeros_like(designs[i]), False
        estimate = maximum_likelihood(replace(problem, rows=replace(problem.rows, designs=tuple(designs))), silent)
        diverged = estimate.withheld(np.eye(problem.size)) & is_free
        is_finite = estimate.converged and not diverged[problem.essential].any()
        return _Maximum(estimate.loglik, int(is_free.sum()), is_finite)


def _with_terms(fit: Fit, formulas: Formulas) -> tuple[Model, Family]:
    """The fit's model and family with these terms. The random effects all stay."""
    precision = fit.solution.problem.precision
    extras = enumerate(fit.family.extras, start=precision + 1)
    family = fit.family.with_predictors(
        {extra.name: write_terms(formulas[i], parse_groups(extra.predictors or "1")) for i, extra in extras}
    )
    model = fit.model.with_terms(formulas[0], formulas[precision])

    # A reference level is refused for a column that the smaller model uses only as a number.
    used = factors_of((*sum(formulas.values(), ()), *terms_of_groups(model.group_terms), *own_columns(family)))
    codings = fit.solution.problem.codings()
    categorical = {factor.column for factor in used if isinstance(codings.get(factor), Categorical)}
    reference = {name: level for name, level in (model.reference or {}).items() if name in categorical}
    return model.with_reference(reference), family
