"""Everything downstream of a model with slopes and several groupings."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import sltb_core as sltb
from sltb_core import export
from sltb_core.simulation.data import simulate_discounting
from sltb_core.text.equation import equation

MODEL = sltb.Linear("y ~ x + (1 + x | site) + (1 | site:plot) + (1 | day)")


@pytest.fixture(scope="module")
def plots():
    rng, row = np.random.default_rng(0), np.arange(360)
    frame = pd.DataFrame({"site": row // 30, "plot": row // 10 % 3, "day": row % 10, "x": rng.uniform(1, 4, 360)})
    sites = rng.normal(0, [0.8, 0.4], (12, 2))[frame.site]
    eta = (
        sites[:, 0]
        + (0.4 + sites[:, 1]) * (frame.x - 2.5)
        + rng.normal(0, 0.5, 36)[row // 10]
        + rng.normal(0, 0.4, 10)[frame.day]
    )
    return frame.assign(y=sltb.Beta().rvs(special.expit(eta), 20, seed=rng))


@pytest.fixture(scope="module")
def fit(plots):
    return sltb.fit_mle(MODEL, plots, sltb.Beta(), intervals="small-sample")


def test_the_average_effect_is_that_of_simulated_groups(fit, plots):
    b0, b1, _, first, second, r, *others = fit.summary().estimate
    z, x = np.random.default_rng(1).normal(size=(3, 4000, 1)), plots.x.to_numpy()
    z = np.concatenate([z, -z], axis=1)
    slope = b1 + np.sqrt(second) * (r * z[0] + np.sqrt(1 - r**2) * z[1])
    mu = special.expit(b0 + np.sqrt(first) * z[0] + slope * x + np.sqrt(sum(others)) * z[2])
    assert sltb.marginal_effects(fit).estimate["x"] == pytest.approx((mu * (1 - mu) * slope).mean(), abs=0.002)
    assert_allclose(fit.predict(plots, "mean", groups="average"), mu.mean(axis=0), atol=0.004)


def test_known_predictions_add_up_the_groups_tables(fit, plots):
    sites, within, days = (fit.groups(by=name) for name in ("site", "site:plot", "day"))
    b0, b1 = fit.summary().estimate[:2]
    own = b0 + sites.estimate[plots.site].to_numpy() + (b1 + sites["estimate:x"][plots.site].to_numpy()) * plots.x
    rest = (
        within.estimate[plots.site.astype(str) + ":" + plots["plot"].astype(str)].to_numpy()
        + days.estimate[plots.day].to_numpy()
    )
    assert_allclose(fit.predict(plots, "link"), own + rest, atol=1e-9)
    only_sites = fit.predict(plots[["site", "x"]], "link")
    assert_allclose(only_sites, own, atol=1e-9)
    assert "site:plot and day set to zero" in only_sites.name
    with pytest.raises(sltb.InputError, match="typical"):
        fit.predict(plots[:1].assign(plot=9))


@pytest.mark.long
def test_intervals_for_known_groups_agree_between_the_estimators(fit, plots):
    """A site's and a plot's errors largely cancel, which only their joint covariance shows."""
    drawn = sltb.fit_mcmc(MODEL, plots, sltb.Beta(), seed=1, max_steps=200)
    for rows in (plots[::40], plots[::40][["site", "x"]]):
        ours, theirs = (sltb.predictions(each, rows, new_observation=True) for each in (fit, drawn))
        assert_allclose(ours.se, theirs.se, rtol=0.25)
        assert_allclose(
            ours[["estimate", "new_lower", "new_upper"]], theirs[["estimate", "new_lower", "new_upper"]], atol=0.04
        )
    assert "could not be made" not in sltb.html_report(drawn)


def test_checks_tests_and_comparison(fit):
    assert np.isfinite(fit.residuals("quantile")).all() and not sltb.predictive_check(fit, 40).misfits
    assert sltb.term_tests(fit).p["x"] == pytest.approx(fit.summary().p["x"])
    assert fit.summary().df["x"] == pytest.approx(11, abs=1)
    found = sltb.compare(fit, [fit.family, sltb.Fractional()], folds=2)
    assert found.held_out.by_group and not found.side_by_side.failures and not found.effects["Beta"].disagrees.any()


def test_a_likelihood_ratio_test_keeps_the_group_terms(plots):
    full, less = (
        sltb.fit_mle(MODEL.with_mean(terms, MODEL.mean_groups), plots, sltb.Beta())
        for terms in (MODEL.mean_terms, ((),))
    )
    assert_allclose(
        sltb.term_tests(full).loc["x", ["chi2", "df"]].astype(float), [2 * (full.loglik - less.loglik), 1], atol=1e-3
    )


def test_the_exports_and_the_script(fit, plots, tmp_path):
    named, report = export.tables(fit), sltb.html_report(fit)
    assert list(named["Variances and correlations"].groups) == [12, 12, 12, 36, 10] and "Groups of site:plot" in named
    assert "could not be made" not in report and "Groups of site: x" in report and "Laplace" in report
    assert "12 levels of site had correlated normal random effects" in export.methods(fit)
    assert equation(fit.model, fit.family).count("effects of") == 3
    data = plots.to_csv(index=False).encode()
    analysis = sltb.Analysis("plots.csv", model=MODEL, family=sltb.Beta())
    assert export.open_analysis(export.save_analysis(analysis, data)).analysis == analysis
    (tmp_path / "plots.csv").write_bytes(data)
    script = export.python_script(analysis, analysis.read(data))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    assert "cor(Intercept,x|site)" in done.stdout


@pytest.mark.parametrize("rate", ["reward + (1 + reward | subject)", "reward + (1 | subject:reward) + (1 | site)"])
@pytest.mark.long
def test_discounting_with_conditions_and_sites(rate):
    frame = pd.concat(
        [simulate_discounting(16, seed=seed).assign(reward=name) for seed, name in enumerate("ab")], ignore_index=True
    )
    frame["site"] = pd.factorize(frame.subject)[0] // 4
    model = sltb.Discounting("value", "delay", subject="subject", pooling="hierarchical", rate=rate, correlated=True)
    fit = sltb.fit_mle(model, frame, sltb.RoundedBeta(), intervals="robust")
    subjects = fit.groups()
    assert len(subjects) == 16 and (subjects.lower < subjects.log_k).all() and np.isfinite(subjects.auc).all()
    assert len(sltb.figures.subject_curve(fit, "S01").data) > 4 and np.isfinite(sltb.rate_ratios(fit, "reward").p).all()
    assert "could not be made" not in sltb.html_report(fit)
