"""Tests of a model's terms: likelihood-ratio tests, or F tests where the intervals are not Wald's."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..errors import InputError, Progress, quietly, silent
from ..estimate.mle import maximum_likelihood
from ..factors import Factor
from ..fit.result import Fit
from ..fit.solution import Solution
from ..fit.solve import by_maximum_likelihood, interval_settings
from ..formula import Term, factors_of, parse_groups, write_terms
from ..likelihood.build import build
from ..likelihood.problem import Block
from ..models import Discounting, Linear, Model
from ..prepare.codings import Categorical
from ..prepare.design import numbered, term_name
from .wald_tests import WaldTest, constraints, wald_test

Terms = tuple[Term, ...]
Outcome = tuple[float, float, float, str]  # χ², degrees of freedom, p and a remark
_MEAN = 0  # the first of a model's two parts; the other is the precision
_SLACK = 0.1  # by which χ² may fall below 0 through the error of integration


class _Summit(NamedTuple):
    loglik: float
    parameters: int
    is_finite: bool


def no_tests(fit: Fit) -> str | None:
    """Why this fit can have no tests of its terms, if it cannot."""
    if not fit.solution.has_one_likelihood:
        return "A per-subject fit has no one likelihood to test terms in. Use its t tests, or the hierarchical model."
    if fit.method != "mle":
        return "These tests belong to maximum likelihood. Use the credible intervals, or fit by that method."
    return None if fit.family.has_mean else "The published normalizer is not a likelihood. Use the exact one."


@quietly
def term_tests(fit: Fit, *, progress: Progress | None = None) -> pd.DataFrame:
    """Each term against the model without it, with the interactions that contain it left out of both (type II).

    Where a formula has no intercept, its last term is tested against a linear predictor of 0, unless that term
    holds an intercept itself, as a categorical predictor does.

    With Wald intervals these are likelihood-ratio tests. With small-sample or robust ones they are Wald F tests from
    the same covariance, on ``df`` and ``df_error`` degrees of freedom.
    """
    model = fit.model
    if reason := no_tests(fit):
        raise InputError(reason)
    parts, by_ratio = (model.mean_terms, model.precision_terms), fit.intervals == "wald"

    @cache
    def fitted(mean: Terms, precision: Terms) -> Solution:
        if (mean, precision) == parts:
            return fit.solution
        smaller = _with_terms(fit, mean, precision)
        return by_maximum_likelihood(smaller, fit.frame, fit.family, silent, **interval_settings(fit.solution))

    def with_part(part: int, terms: Terms) -> tuple[Terms, Terms]:
        return (terms, parts[1]) if part == _MEAN else (parts[0], terms)

    def tested(part: int, terms: Terms) -> Outcome | WaldTest:
        curved = _curved(parts[part])
        larger = tuple(other for other in parts[part] if not _units(terms[0], curved) < _units(other, curved))
        smaller = tuple(other for other in larger if other not in terms)
        full = fitted(*with_part(part, larger))
        if not smaller and not _block(full, part).spans_constant:
            if by_ratio:
                return _outcome(_summit(full), _summit_at_zero(full, part))
            unit = np.eye(full.problem.size)
            return wald_test(full, np.hstack([unit[:, block.span] for block in _held_at_zero(full, part)]))
        without = with_part(part, smaller or ((),))
        if by_ratio:
            return _outcome(_summit(full), _summit(fitted(*without)))
        return wald_test(full, constraints(full.problem, build(_with_terms(fit, *without), fit.frame, fit.family)[0]))

    prefixes = ("" if model.delay_column is None else "log_k:", "log_phi:")
    wanted = [(part, together) for part, terms in enumerate(parts) for together in _by_predictor(terms)]
    rows: list[Outcome | WaldTest] = []
    for done, (part, terms) in enumerate(wanted):
        (progress or silent)(done / len(wanted), "Fitting without each term")
        try:
            rows.append(tested(part, terms))
        except InputError as error:
            reason = f"the smaller model cannot be fitted. {error}"
            rows.append((np.nan, np.nan, np.nan, f"withheld: {reason}") if by_ratio else WaldTest.withheld(reason))
    names = numbered(prefixes[part] + " + ".join(map(term_name, terms)) for part, terms in wanted)
    index = pd.Index(names, name="term")
    if by_ratio:
        return pd.DataFrame(rows, index, ["chi2", "df", "p", "remark"])
    return pd.DataFrame(rows, index, WaldTest._fields).assign(intervals=f"Wald F tests, as for {fit.interval_words}")


def _by_predictor(terms: Terms) -> list[Terms]:
    """The terms to test. Those that are pieces of one curved trend, such as x and I(x^2), go together."""
    curved, found = _curved(terms), dict[frozenset[Factor], Terms]()
    for term in filter(None, terms):
        found[_units(term, curved)] = (*found.get(_units(term, curved), ()), term)
    return list(found.values())


def _curved(terms: Terms) -> set[str]:
    return {factor.column for factor in factors_of(terms) if factor.is_curved}


def _units(term: Term, curved: set[str]) -> frozenset[Factor]:
    return frozenset(Factor(factor.column) if factor.column in curved else factor for factor in term)


def _outcome(full: _Summit, reduced: _Summit) -> Outcome:
    chi2, df = 2 * (full.loglik - reduced.loglik), full.parameters - reduced.parameters
    if df <= 0:
        reason = "the other terms can stand in for this one, so the model is no smaller without it"
    elif not full.is_finite:
        reason = "the search found no finite maximum with this term"
    elif not reduced.is_finite:
        reason = "the search found no finite maximum without this term"
    elif chi2 < -_SLACK:
        reason = "the fit without this term came out better, so the one with it missed its maximum"
    else:
        return max(chi2, 0), df, special.chdtrc(df, max(chi2, 0)), ""
    return np.nan, df, np.nan, f"withheld: {reason}"


def _summit(solution: Solution) -> _Summit:
    return _Summit(solution.estimate.loglik, solution.n_parameters, solution.is_finite)


def _summit_at_zero(solution: Solution, part: int) -> _Summit:
    """The maximum with this part's linear predictor held at 0, which no formula can ask for."""
    problem, held = solution.problem, _held_at_zero(solution, part)
    designs, is_free = list(problem.rows.designs), np.ones(problem.size, dtype=bool)
    for i, block in enumerate(problem.blocks):
        if any(block is each for each in held):
            designs[i], is_free[block.span] = np.zeros_like(designs[i]), False
    estimate = maximum_likelihood(replace(problem, rows=replace(problem.rows, designs=tuple(designs))), silent)
    ran_off = estimate.withheld(np.eye(problem.size)) & is_free
    is_finite = estimate.converged and not ran_off[problem.essential].any()
    return _Summit(estimate.loglik, int(is_free.sum()), is_finite)


def _held_at_zero(solution: Solution, part: int) -> list[Block]:
    problem, held = solution.problem, [_block(solution, part)]
    if part == _MEAN:  # extra parameters that take the mean's predictors lose them with it
        extras = zip(problem.blocks[problem.precision + 1 :], problem.family.extras, strict=True)
        held += [block for block, extra in extras if extra.predictors is None]
    return held


def _block(solution: Solution, part: int) -> Block:
    problem = solution.problem
    return problem.blocks[0 if part == _MEAN else problem.precision]


def _with_terms(fit: Fit, mean: Terms, precision: Terms) -> Model:
    """The group terms all stay."""
    model = fit.model.with_mean(mean, fit.model.mean_groups)
    reference = _references(fit, mean + precision + tuple(each for _, term in model.group_terms for each in term.terms))
    if isinstance(model, Discounting):
        return replace(model, replicates=True, drop_nonsystematic=False, reference=reference)
    assert isinstance(model, Linear)
    return replace(model, precision=write_terms(precision, parse_groups(model.precision)), reference=reference)


def _references(fit: Fit, terms: Terms) -> dict[str, str]:
    """The model's reference levels, for the columns that these terms still take as categories."""
    codings = fit.solution.problem.codings()
    kept = {factor.column for factor in factors_of(terms) if isinstance(codings.get(factor), Categorical)}
    return {name: level for name, level in (fit.model.reference or {}).items() if name in kept}
