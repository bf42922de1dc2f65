"""Counts out of trials: against SciPy, glmmTMB and logistic regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import sltb_core as sltb
from benchmarks import mixed_cases
from benchmarks.shared import Missing

FAMILY, MODEL = sltb.BetaBinomial(), sltb.Linear("dead ~ dose", trials="n")


def codes(fit):
    return [flag.code for flag in fit.flags]


def assay(phi=None, rows=120, seed=0, group_sd=0.0):
    rng = np.random.default_rng(seed)
    dose, n, tank = rng.uniform(0, 4, rows), rng.integers(5, 30, rows), np.arange(rows) % 12
    mu = special.expit(-2 + dose + rng.normal(0, group_sd, 12)[tank])
    dead = np.rint(n * mu) if phi is None else rng.binomial(n, rng.beta(mu * phi, (1 - mu) * phi))
    return pd.DataFrame({"dose": dose, "dead": dead, "n": n, "tank": tank})


@pytest.mark.parametrize(
    ("n", "mu", "phi"), [(1, 0.3, 2), (12, 0.9, 0.4), (300, 0.1, 5e3), (5000, 0.4, 9), (5000, 0.4, 1e5)]
)
def test_the_distribution_is_scipys(n, mu, phi):
    k, theirs = np.unique(np.linspace(0, n, 41).round()), stats.betabinom(n, mu * phi, (1 - mu) * phi)
    assert_allclose(FAMILY.logpdf(k / n, mu, phi, n), theirs.logpmf(k), atol=1e-8)
    assert_allclose(FAMILY.cdf(k / n, mu, phi, n), theirs.cdf(k), atol=1e-7)


def test_its_limit_is_the_binomial():
    k = np.arange(21)
    assert_allclose(FAMILY.logpdf(k / 20, 0.3, 1e20, 20), stats.binom(20, 0.3).logpmf(k), atol=1e-11)


def test_glmmtmbs_fit(reference):
    try:
        herds, case = mixed_cases.r_data("lme4", "cbpp"), reference["cbpp_betabinomial"]
    except Missing as reason:
        pytest.skip(str(reason))
    fit = sltb.fit_mle(sltb.Linear("incidence ~ factor(period)", trials="size"), herds, FAMILY)
    assert_allclose(fit.summary().estimate, [*case["estimate"], case["log_phi"]], atol=1e-4)
    assert_allclose(fit.summary().se[:4], case["se"], rtol=1e-3)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-5) and not fit.warnings


def test_with_no_overdispersion_it_is_logistic_regression():
    frame = assay()
    fit, x = sltb.fit_mle(MODEL, frame, FAMILY), np.column_stack([np.ones(120), frame.dose])
    best = optimize.minimize(lambda b: -stats.binom.logpmf(frame.dead, frame.n, special.expit(x @ b)).sum(), [0, 0])
    mu = special.expit(x @ best.x)
    errors = np.sqrt(np.diag(np.linalg.inv((x.T * (frame.n.to_numpy() * mu * (1 - mu))) @ x)))
    assert_allclose(fit.summary()[["estimate", "se"]][:2].T, [best.x, errors], atol=1e-4)
    assert fit.loglik == pytest.approx(-best.fun) and codes(fit) == ["binomial"] and fit.is_finite
    assert sltb.marginal_effects(fit).se.notna().all() and sltb.term_tests(fit).p.iloc[0] < 1e-9
    assert "Not made" not in sltb.export.tables(fit)


@pytest.mark.parametrize("groups", ["(1 | tank)", "(1 + dose || tank)"])
@pytest.mark.parametrize("intervals", ["small-sample", "robust"])
def test_with_groups_the_binomial_limit_is_a_note_too(groups, intervals):
    model = sltb.Linear(f"dead ~ dose + {groups}", trials="n")
    fit = sltb.fit_mle(model, assay(group_sd=0.8), FAMILY, intervals=intervals)
    assert "binomial" in codes(fit) and not fit.warnings
    assert fit.summary().estimate["dose"] == pytest.approx(1, abs=0.05) and fit.summary().se["dose"] < 0.1


def test_one_trial_a_row_is_a_yes_or_no_outcome():
    frame = assay().assign(n=1, dead=lambda rows: np.random.default_rng(1).binomial(1, special.expit(rows.dose - 2)))
    fit, fractional = (sltb.fit_mle(MODEL, frame, family) for family in (FAMILY, sltb.Fractional()))
    assert_allclose(fit.summary().estimate[:2], fractional.summary().estimate, atol=1e-4)
    assert codes(fit) == ["binomial"]


def test_intervals_cover_and_warnings_are_rare():
    fits = [sltb.fit_mle(MODEL, assay(phi, 60, seed), FAMILY) for phi in (6, 1e6) for seed in range(100)]
    rows = pd.DataFrame([fit.summary().loc["dose"] for fit in fits])
    assert 0.91 < ((rows.lower < 1) & (rows.upper > 1)).mean() < 0.99
    assert np.mean([bool(fit.warnings) for fit in fits]) < 0.06


def test_other_families_fit_the_share_and_are_compared():
    frame = assay(6)
    fit = sltb.fit_mle(MODEL, frame, sltb.OrderedBeta())
    by_hand = sltb.fit_mle(sltb.Linear("share ~ dose"), frame.assign(share=frame.dead / frame.n), sltb.OrderedBeta())
    assert_allclose(fit.summary(), by_hand.summary())
    assert "share_of_trials" in codes(fit)
    found = sltb.compare(fit, [sltb.OrderedBeta(), FAMILY])
    assert FAMILY.name in found.held_out.leaders()


def test_the_predictive_check_seldom_faults_the_right_family():
    checks = [sltb.predictive_check(sltb.fit_mle(MODEL, assay(6, seed=seed), FAMILY)) for seed in range(60)]
    assert np.mean([bool(check.misfits) for check in checks]) < 0.1


def test_predictions_use_each_rows_trials():
    fit = sltb.fit_mle(MODEL, assay(6), FAMILY)
    new = pd.DataFrame({"dose": [1.0, 1.0], "n": [1, 20]})
    table, phi = sltb.predictions(fit, new, ends=True), np.exp(fit.summary().estimate["log_phi"])
    assert_allclose(table.p_zero, stats.betabinom.pmf(0, new.n, table.estimate * phi, (1 - table.estimate) * phi))
    assert_allclose(fit.predict(new[["dose"]]), table.estimate)


@pytest.mark.parametrize(
    ("dead", "n", "cause"), [(9, 8, "above its total"), (0, 0, "is 0"), (-1, 8, "negative"), (0.5, 8, "whole number")]
)
def test_an_impossible_count_is_named_with_its_row(dead, n, cause):
    frame = assay()
    frame.loc[6, ["dead", "n"]] = dead, n
    with pytest.raises(sltb.InputError, match=f"{cause}.*row 7"):
        sltb.fit_mle(MODEL, frame, FAMILY)


def test_a_count_without_its_trials_is_pointed_to_them():
    with pytest.raises(sltb.InputError, match="“dead” out of “n”"):
        sltb.fit_mle(sltb.Linear("dead ~ dose"), assay())
    with pytest.raises(sltb.InputError, match="count out of a total"):
        sltb.fit_mle(sltb.Linear("dose ~ 1", bounds=(0, 4)), assay(), FAMILY)


def test_single_trials_predict_no_spread_for_larger_totals():
    frame = pd.DataFrame({"k": [0, 1, 1, 0, 1] * 8, "n": 1})
    fit = sltb.fit_mle(sltb.Linear("k ~ 1", trials="n"), frame, sltb.BetaBinomial())
    table = sltb.predictions(fit, pd.DataFrame({"n": [1, 10]}), ends=True, new_observation=True)
    assert table.p_zero[0] == pytest.approx(0.4) and table.loc[1, ["p_zero", "new_lower"]].isna().all()
