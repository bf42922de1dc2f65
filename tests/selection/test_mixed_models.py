"""What the automatic rule does differently for a model with random effects."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import sltb_core as sltb
from sltb_core.selection.weighting import gee_step

MODEL = sltb.Linear("y ~ x + (1 | site)")


def sites(seed, sizes=8, slope_sd=0.0, x=None):
    """Rounded beta data from 30 sites that differ a good deal, so that a few values are 0."""
    rng, site = np.random.default_rng(seed), np.repeat(np.arange(30), sizes)
    x = rng.normal(size=site.size) if x is None else x
    logit = -1 + rng.normal(size=30)[site] + (0.4 + rng.normal(0, slope_sd, 30)[site]) * x
    return pd.DataFrame({"site": site, "x": x, "y": sltb.Beta().rvs(special.expit(logit), 15, seed=rng).round(2)})


def after_gee_step(frame):
    solution = sltb.fit_mle(MODEL, frame, sltb.Fractional()).solution
    return solution.reported(), solution.problem.report(solution.estimate.theta + gee_step(solution))


@pytest.mark.parametrize("seed", range(3))
def test_the_step_is_that_of_liang_and_zegers_equations_written_out(seed):
    frame = sites(seed, sizes=2 + np.arange(30) % 12)
    before, after = after_gee_step(frame)
    x, site = np.column_stack([np.ones(len(frame)), frame.x]), frame.site.to_numpy()
    mu = special.expit(x @ before)
    sd = np.sqrt(mu * (1 - mu))
    pearson = ((frame.y - mu) / sd).groupby(site)
    within = (pearson.var() * (pearson.size() - 1)).sum() / (len(frame) - 30)
    between = (pearson.size() * (pearson.mean() - pearson.obj.mean()) ** 2).sum() / 29
    variance = (between - within) * 29 / (len(frame) - (pearson.size() ** 2).sum() / len(frame))
    covariance = np.outer(sd, sd) * (within * np.eye(len(frame)) + variance * (site[:, None] == site))
    slopes = x * sd[:, None] ** 2
    weighted = np.linalg.solve(covariance, slopes).T
    np.testing.assert_allclose(after - before, np.linalg.solve(weighted @ slopes, weighted @ (frame.y - mu)), atol=1e-5)


def test_the_weighting_changes_nothing_in_a_balanced_design():
    before, after = after_gee_step(sites(0, x=np.arange(240) // 8 % 2))
    np.testing.assert_allclose(after, before, atol=1e-5)


def test_a_sound_mixed_model_is_not_passed_over_for_weighting_its_rows():
    fits = [sltb.fit_auto(MODEL, sites(seed)) for seed in range(10)]
    checks = [sltb.cross_check(fit) for fit in fits]
    assert sum(bool((each.gap.abs() > each.fractional_se / 2).any()) for each in checks) >= 3
    assert sum(isinstance(fit.family, sltb.SLTB) and not fit.warnings for fit in fits) >= 8


def test_intervals_are_widened_for_a_missing_slope_before_a_warning_could_prove_it():
    widened_without_warning = 0
    for seed in range(10):
        frame = sites(seed, slope_sd=0.25, x=np.arange(240) % 2)
        frame["y"] = frame.y.clip(0.005, 0.995)
        plain, robust = (sltb.fit_mle(MODEL, frame, intervals=kind) for kind in ("small-sample", "robust"))
        ratio = robust.summary().se["x"] / plain.summary().se["x"]
        fit = sltb.fit_auto(MODEL, frame)
        if not plain.warnings:
            assert (fit.intervals == "robust") == (ratio > 1)
            widened_without_warning += fit.intervals == "robust"
    assert widened_without_warning


def test_one_row_for_each_level_keeps_the_classical_tests():
    for seed in range(10):
        frame = sites(seed, sizes=2, x=np.arange(60) % 2)
        frame["y"] = frame.y.clip(0.005, 0.995)
        if not sltb.fit_mle(MODEL, frame, intervals="small-sample").warnings:
            assert sltb.fit_auto(MODEL, frame).intervals == "small-sample"
