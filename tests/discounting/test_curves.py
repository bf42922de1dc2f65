"""The Ebert-Prelec and beta-delta curves, and the choice among all curves."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import sltb_core as sltb
from sltb_core.samples import SAMPLES
from sltb_core.spec.curves import CURVES
from sltb_core.text.discounting import curve_verdict
from tests.discounting.curve_data import FORMULAS, LOG_K, SHAPES, study

NEW = {"ebert-prelec": ("log_c", np.log), "beta-delta": ("logit_beta", special.logit)}


def fitted(frame, curve="hyperbolic", pooling="hierarchical", estimator=sltb.fit_mle, **settings):
    model = sltb.Discounting("value", "delay", subject="id", curve=curve, pooling=pooling, subject_precision=False)
    return estimator(model, frame, sltb.Normal() if settings.pop("normal", False) else sltb.SLTB(), **settings)


@pytest.mark.parametrize("curve", NEW)
def test_the_value_its_derivatives_and_the_ed50_follow_the_formula(curve):
    own, log_delay, step = CURVES[curve], np.log([1.0, 30, 400]), 1e-4

    def logit(log_k, shape):
        return special.logit(FORMULAS[curve](np.exp(log_k), own.shape.natural(shape), np.exp(log_delay)))

    def at(i, j):
        return logit(-5 + i * step, 0.4 + j * step)

    expected = [
        at(0, 0),
        (at(1, 0) - at(-1, 0)) / (2 * step),
        (at(1, 0) - 2 * at(0, 0) + at(-1, 0)) / step**2,
        (at(0, 1) - at(0, -1)) / (2 * step),
        (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4 * step**2),
        (at(0, 1) - 2 * at(0, 0) + at(0, -1)) / step**2,
    ]
    assert own.logit(np.full(3, -5.0), np.full(3, 0.4), log_delay, True) == pytest.approx(np.array(expected), abs=1e-4)
    half = optimize.brentq(lambda delay: FORMULAS[curve](0.01, SHAPES[curve], delay) - 0.5, 1e-6, 1e6)
    assert np.exp(own.log_ed50(np.log(0.01), np.array(SHAPES[curve]))) == pytest.approx(half)


@pytest.mark.parametrize("method", ["mle", "mcmc"])
@pytest.mark.parametrize("pooling", ["pooled", "per-subject", "hierarchical"])
@pytest.mark.parametrize("curve", NEW)
def test_each_new_curve_is_recovered(curve, pooling, method):
    frame = study(curve, 12, spread=0 if pooling == "pooled" else 0.3)
    settings = {"estimator": sltb.fit_mcmc, "seed": 1} if method == "mcmc" else {}
    table, (term, scale) = fitted(frame, curve, pooling, **settings).summary(), NEW[curve]
    for name, truth in (("log_k", LOG_K), (term, scale(SHAPES[curve]))):
        assert abs(table.estimate[name] - truth) < 3 * table.se[name] < 0.5


def test_beta_at_1_is_a_note_with_the_exponential_one_click_away():
    frame = study("ebert-prelec").assign(value=lambda rows: np.exp(-((np.exp(rows.log_k) * rows.delay) ** 1.3)))
    fit = fitted(frame, "beta-delta", "pooled", normal=True)
    (flag,) = (flag for flag in fit.flags if flag.code == "no_present_bias")
    assert fit.is_finite and flag.remedy.changes["model"].curve == "exponential"
    same = fitted(frame, "exponential", "pooled", normal=True)
    assert fit.summary().estimate["log_k"] == pytest.approx(same.summary().estimate["log_k"], abs=1e-3)


@pytest.mark.parametrize("curve", ["ebert-prelec", "beta-delta"])
@pytest.mark.long
def test_the_true_curve_ranks_first(curve):
    ranking = sltb.compare_curves(fitted(study(curve, 30)))
    assert ranking.leaders[0] == curve and ranking.remedy.changes["model"].curve == curve
    assert len(ranking.table) == 7 and ranking.table.delta_aic["flat"] > 100
    assert ranking.table.aic[curve] == pytest.approx(fitted(study(curve, 30), curve).aic)
    assert len(sltb.figures.curves_overlay(ranking).data) == 8
    assert f"The best curve is {CURVES[curve].label}" in sltb.html_report(ranking.fit, curves=ranking)


@pytest.mark.long
def test_points_that_do_not_fall_are_not_given_a_winner():
    frame = study().assign(value=np.random.default_rng(0).beta(20, 10, 180))
    verdict = curve_verdict(sltb.compare_curves(fitted(frame, pooling="pooled")))
    assert "cannot tell it from" in verdict and "no evidence of discounting" in verdict


def test_each_subjects_probabilities_follow_from_their_own_bic():
    frame = study("exponential", 4)
    model = sltb.Discounting("value", "delay", subject="id", pooling="per-subject")
    table, own = sltb.compare_curves(sltb.fit_mle(model, frame, sltb.Normal())).subjects(), frame.query("id == 2")

    def bic(predict, start):
        found = optimize.least_squares(lambda theta: predict(*theta) - own.value, start, xtol=1e-14, ftol=1e-14)
        loglik = stats.norm.logpdf(found.fun, scale=np.sqrt(np.mean(found.fun**2))).sum()
        return (len(start) + 1) * np.log(len(own)) - 2 * loglik

    bics = {
        name: bic(lambda log_k, name=name: FORMULAS[name](np.exp(log_k), None, own.delay), [-5])
        for name in ("hyperbolic", "exponential")
    }
    bics["ebert-prelec"] = bic(lambda log_k, c: FORMULAS["ebert-prelec"](np.exp(log_k), c, own.delay), [-5, 1])
    bics["flat"] = bic(lambda level: level, [0.5])
    for name, value in bics.items():
        ratio = table.loc[2, f"p_{name}"] / table.loc[2, "p_exponential"]
        assert np.log(ratio) == pytest.approx((bics["exponential"] - value) / 2, abs=1e-3)
    assert table.filter(like="p_").sum(axis=1).to_numpy() == pytest.approx(1)
    truth = np.log(np.log(2)) - frame.groupby("id").log_k.first()
    assert table.log_ed50.to_numpy() == pytest.approx(truth.to_numpy(), abs=0.4)


@pytest.mark.long
def test_a_few_subjects_who_never_discount_are_flat_and_the_study_is_not():
    frame = study(subjects=12, phi=15)
    frame = frame.assign(value=frame.value.where(frame.id > 3, 1).round(2))
    model = sltb.Discounting("value", "delay", subject="id", pooling="per-subject")
    ranking = sltb.compare_curves(sltb.fit_mle(model, frame, sltb.RoundedBeta()))
    assert list(ranking.subjects().curve[:4]) == ["flat"] * 4 and "no evidence of discounting" not in curve_verdict(
        ranking
    )


@pytest.mark.long
def test_sltb_says_that_boundary_values_can_decide_the_ranking(discounting):
    """The sample's points follow a hyperbola, and were rounded."""
    model = SAMPLES["discounting"].model
    own, rounded = (
        sltb.compare_curves(sltb.fit_mle(model, discounting, each)) for each in (sltb.SLTB(), sltb.RoundedBeta())
    )
    assert rounded.leaders[0] == "hyperbolic" and "hyperbolic" not in own.leaders
    n_boundary = discounting.value.isin([0, 1]).sum()
    assert f"at a bound ({n_boundary} here)" in curve_verdict(own) and "bound" not in curve_verdict(rounded)
