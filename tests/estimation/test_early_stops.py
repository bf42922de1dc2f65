"""Searches that cannot succeed end early with a warning, and those that can are left to finish."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import sltb_core as sltb
from benchmarks import awkward_cases as cases
from benchmarks import stalls
from sltb_core.comparison import heldout
from sltb_core.estimation.optimize import quadrature_search, separation
from sltb_core.estimation.optimize.newton import maximize
from sltb_core.estimation.optimize.profile import Profiler
from sltb_core.likelihood.base import Point
from sltb_core.likelihood.laplace import LaplaceLikelihood
from sltb_core.likelihood.quadrature import QuadratureLikelihood


def calls_of(monkeypatch, owner, name):
    """A list that gains the arguments of each call of this method."""
    calls, method = [], getattr(owner, name)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        return method(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)
    return calls


def warnings_of(fit):
    return {flag.code: flag for flag in fit.warnings}


def test_a_step_is_not_shortened_into_the_noise():
    visited = []

    def jumps_down_from_the_start(theta, derivatives):
        visited.append(theta)
        return Point(-0.1 * theta.any(), np.ones(1), -np.eye(1))

    optimum = maximize(jumps_down_from_the_start, np.zeros(1), np.linalg.norm, noise=0.05, is_rough=lambda theta: True)
    assert not optimum.converged and len(visited) < 12
    assert visited[-1] == optimum.theta == 0


def test_a_coarse_score_that_runs_away_is_given_up_with_the_usual_advice(monkeypatch):
    passes = calls_of(monkeypatch, QuadratureLikelihood, "__call__")
    fit = sltb.fit_mle(cases.SCORE_MODEL, cases.five_point_scores())
    warnings = warnings_of(fit)
    assert not fit.is_finite and {"not_converged", "no_finite_maximum"} <= set(warnings)
    assert warnings["not_converged"].remedy.changes["automatic"]
    assert fit.solution.estimate.integration_issue == "quadrature_given_up"
    assert len(passes) < 80 and fit.solution.estimate.rule <= 2


@pytest.mark.long
def test_no_search_is_given_up_that_would_have_ended_soundly(monkeypatch):
    frames = [cases.five_point_scores(30, seed) for seed in range(16)]
    early = [sltb.fit_mle(cases.SCORE_MODEL, frame) for frame in frames]
    monkeypatch.setattr(quadrature_search, "_FAR_SD", np.inf)
    given_up = [i for i, fit in enumerate(early) if fit.solution.estimate.integration_issue == "quadrature_given_up"]
    assert given_up
    for i in given_up:
        at_the_end = warnings_of(sltb.fit_mle(cases.SCORE_MODEL, frames[i]))
        assert {"not_converged", "no_finite_maximum", "rough_integration"} & set(at_the_end)


def test_a_very_large_variance_that_the_data_support_is_estimated():
    rng = np.random.default_rng(0)
    group = np.repeat(np.arange(40), 6)
    logit = rng.normal(0, 11, 40)[group]
    frame = pd.DataFrame({"group": group, "y": sltb.SLTB().rvs(special.expit(logit.clip(-30, 30)), 20, seed=rng)})
    fit = sltb.fit_mle(sltb.Linear("y ~ 1 + (1|group)"), frame)
    assert fit.solution.estimate.integration_issue != "quadrature_given_up"
    assert fit.summary().estimate["var(Intercept|group)"] > 25


def factorial_zoib(frame, formula):
    return sltb.fit_mle(sltb.Linear(f"y ~ {formula}"), frame, sltb.ZOIB(zero=formula, one=formula))


def test_separated_boundary_parts_whose_variances_run_away_are_given_up(monkeypatch):
    hessians = calls_of(monkeypatch, LaplaceLikelihood, "with_exact_hessian")
    passes = calls_of(monkeypatch, LaplaceLikelihood, "__call__")
    warnings = warnings_of(factorial_zoib(cases.factorial_with_rare_boundaries(), cases.FACTORIAL))
    assert len(passes) < 60 and not hessians
    assert "not_converged" in warnings and "not affected" not in warnings["separation"].message
    assert all(term.startswith(("logit_zero", "logit_one")) for term in warnings["separation"].terms)
    assert warnings["separation"].remedy.changes["family"].zero.replace(" ", "").endswith("(1|subject)")


@pytest.mark.long
def test_large_variances_without_separation_are_searched_to_the_end(monkeypatch):
    frame = cases.factorial_with_rare_boundaries()
    fit = factorial_zoib(frame, "task + (1|subject)")
    assert fit.summary().estimate.filter(like="var(").max() > separation._RUNAWAY_SD**2
    assert fit.is_finite and "separation" not in warnings_of(fit)


def test_separation_with_modest_variances_leaves_the_mean_estimated():
    frame, rng = cases.factorial_with_rare_boundaries(60), np.random.default_rng(0)
    draw = rng.random(len(frame))
    frame["y"] = np.select([(draw < 0.2) & (frame.task == "p"), draw > 0.85], [0, 1], frame.y.clip(0.01, 0.99))
    fit = factorial_zoib(frame, "task + (1|subject)")
    between = sltb.fit_mle(sltb.Linear("y ~ task + (1|subject)"), frame.query("0 < y < 1"), sltb.Beta())
    assert fit.is_finite and "separation" in warnings_of(fit)
    terms = ["Intercept", "task[q]"]
    assert_allclose(*(each.summary().loc[terms, ["estimate", "se"]] for each in (fit, between)), atol=5e-3)


def test_laplace_takes_no_second_hessian_at_the_same_point(monkeypatch):
    calls = calls_of(monkeypatch, LaplaceLikelihood, "with_exact_hessian")
    sltb.fit_mle(sltb.Linear("y ~ dose + x + (1 + x|block)"), cases.doses_with_levels_at_zero(), sltb.OrderedBeta())
    assert len({theta.tobytes() for _, theta in calls}) == len(calls) > 0


@pytest.mark.parametrize("family", [sltb.SLTB(), sltb.RoundedBeta(), sltb.XBX()], ids=lambda family: family.key)
def test_the_terms_of_a_level_at_zero_are_withheld_without_a_profile(family, monkeypatch):
    profiles = calls_of(monkeypatch, Profiler, "end")
    table = sltb.fit_mle(sltb.Linear("y ~ dose * x"), cases.doses_with_levels_at_zero(), family).summary()
    lost = ["dose[d]", "dose[e]", "dose[d]:x", "dose[e]:x"]
    assert list(table.index[table.se.isna()]) == lost
    assert not {table.index[term] for _, term, *_ in profiles} & set(lost)


def test_folds_with_a_level_at_zero_are_scored_without_a_profile(monkeypatch):
    fit = sltb.fit_mle(sltb.Linear("y ~ dose + x"), cases.doses_with_levels_at_zero())
    profiles = calls_of(monkeypatch, Profiler, "end")
    table = sltb.cross_validate(fit, [sltb.XBX()], workers=1).table
    assert not profiles
    assert table.remark["XBX"] == "No finite maximum in some folds." and table.mse["XBX"] < table.mse.iloc[-1]


def generated_fit(seed, family):
    design = stalls.generated(seed)
    return sltb.fit_mle(sltb.Linear(design.formula), design.frame, family)


@pytest.mark.parametrize("family", [sltb.SLTB.with_margins(0.001), sltb.XBX()], ids=["spike", "stretch"])
def test_a_laplace_search_that_runs_away_on_a_five_point_score_is_given_up(family, monkeypatch):
    passes = calls_of(monkeypatch, LaplaceLikelihood, "__call__")
    assert "not_converged" in warnings_of(generated_fit(1, family))
    assert len(passes) < 80  # over 300 if it is followed to the end


def test_a_mixed_model_on_a_plateau_is_warned_of_without_a_profile(monkeypatch):
    profiles = calls_of(monkeypatch, Profiler, "end")
    terms = warnings_of(generated_fit(7, sltb.SLTB()))["flat_likelihood"].terms
    assert not profiles and {"Intercept", "site[B]"} <= set(terms) and "log_phi" not in terms


def test_a_profile_that_is_open_up_to_the_censored_normal_is_unbounded():
    """XBX fits these five-point scores about as well at any larger ν and φ, where it becomes a censored normal."""
    assert {"log_phi", "log_nu"} <= set(warnings_of(generated_fit(186, sltb.XBX()))["flat_likelihood"].terms)


def test_a_mixed_model_that_did_not_converge_is_not_cross_validated():
    table = sltb.cross_validate(generated_fit(1, sltb.SLTB()), [sltb.SLTB(), sltb.OrderedBeta()], workers=1).table
    assert table.remark["SLTB"].startswith("Not scored") and np.isnan(table.mse["SLTB"])
    assert np.isfinite(table.crps["Ordered beta"])


def test_folds_without_an_exact_hessian_predict_as_whole_fits_do(monkeypatch):
    fit = generated_fit(5, sltb.OrderedBeta())
    hessians = calls_of(monkeypatch, LaplaceLikelihood, "with_exact_hessian")
    quick = sltb.cross_validate(fit, [fit.family], workers=1).table
    assert not hessians
    monkeypatch.setattr(heldout.Task, "warm_start", lambda *arguments: None)
    assert_allclose(quick.mse, sltb.cross_validate(fit, [fit.family], workers=1).table.mse, rtol=1e-3)
    assert hessians
