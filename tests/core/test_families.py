"""What every family, link and curve must satisfy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

import sltb_core as sltb
from sltb_core.families import FAMILIES, family_from_dict
from sltb_core.likelihood.build import build
from sltb_core.likelihood.marginal import Marginal
from sltb_core.likelihood.plain import Plain
from sltb_core.models import CURVE_NAMES, LINK_NAMES
from sltb_core.simulate.data import END_PARAMETERS, simulate_discounting, simulate_grouped, simulate_linear

EVERY = [kind(step=0.02) if kind is sltb.RoundedBeta else kind() for kind in FAMILIES.values()]
EVERY += [sltb.SLTB(1.08, 0.04), sltb.ZOIB(parts=(1,)), sltb.OrderedBeta(parts=(0,))]


@pytest.mark.parametrize("family", EVERY, ids=repr)
@pytest.mark.parametrize(("mu", "phi"), [(0.3, 4.0), (0.85, 6.0)])
def test_probabilities_draws_and_mean(family, mu, phi):
    parameters = (mu, phi, *(END_PARAMETERS[extra.name] for extra in family.extras))
    low, high = (-5, 6) if family.ends == "unbounded" else (0.01, 0.99) if family.key == "rounded" else (0, 1)
    total = integrate.quad(lambda y: family.pdf(y, *parameters), low, high, limit=200)[0]
    if family.ends == "probability":
        total += family.pdf([0, 1], *parameters).sum()
    assert total == pytest.approx(1, abs=1e-6)

    draws, grid = family.rvs(*parameters, size=40_000, seed=3), np.linspace(0, 0.999, 40)
    assert np.abs((draws[:, None] <= grid).mean(axis=0) - family.cdf(grid, *parameters)).max() < 0.01
    assert abs(draws.mean() - family.mean(*parameters)) < 4 * draws.std() / 200
    assert family.cdf(family.ppf(0.4, *parameters), *parameters) == pytest.approx(0.4, abs=1e-8)
    assert family_from_dict(family.to_dict()) == family


def check_derivatives(objective, tolerance=2e-6):
    """Central differences, away from the optimum."""
    theta = objective.problem.start() + np.random.default_rng(5).normal(0, 0.3, objective.problem.size)
    point = objective(theta, True)
    steps = [(objective(theta + step, True), objective(theta - step, True)) for step in 1e-5 * np.eye(theta.size)]
    gradient, hessian = ([(up[i] - down[i]) / 2e-5 for up, down in steps] for i in (0, 1))
    assert np.abs(point.gradient).max() > 1
    assert_allclose(point.gradient, gradient, atol=tolerance * np.abs(gradient).max())
    assert_allclose(point.hessian, hessian, atol=tolerance * np.abs(hessian).max())
    assert objective(theta, False).value == pytest.approx(point.value, abs=1e-7)


def rows_for(family):
    frame = simulate_linear(150, coefficients=(0.3, -1.4, 0.6, -0.5), phi=3, seed=2)
    frame["g"] = np.arange(150) % 15
    return frame[(frame.y > 0) & (frame.y < 1)] if family.ends == "refused" else frame


@pytest.mark.parametrize("family", [*EVERY, sltb.SLTB(normalizer="published")], ids=repr)
def test_derivatives_of_each_family(family):
    check_derivatives(Plain(build(sltb.Linear("y ~ x1 * x2", precision="x2"), rows_for(family), family)[0]))


@pytest.mark.parametrize("link", LINK_NAMES)
def test_derivatives_of_each_link(link):
    check_derivatives(Plain(build(sltb.Linear("y ~ x1 + x2", link=link), rows_for(sltb.SLTB()), sltb.SLTB())[0]))


@pytest.mark.parametrize("curve", CURVE_NAMES)
@pytest.mark.parametrize("family", [sltb.SLTB(), sltb.RoundedBeta(), sltb.Normal()], ids=repr)
def test_derivatives_of_each_curve(curve, family):
    model = sltb.Discounting("value", "delay", curve=curve, rate="arm")
    check_derivatives(Plain(build(model, simulate_discounting(20), family)[0]))


@pytest.mark.parametrize(
    ("model", "frame"),
    [
        (sltb.Linear("absence ~ stage + support", group="school"), simulate_grouped(10, 6)),
        (sltb.Discounting("value", "delay", subject="subject", pooling="hierarchical"), simulate_discounting(8)),
    ],
    ids=["one effect", "two effects"],
)
def test_derivatives_of_the_integrated_likelihood(model, frame):
    objective = Marginal(build(model, frame, sltb.RoundedBeta())[0])
    objective.use_rule(4)
    check_derivatives(objective, 1e-5)


def test_the_integrated_likelihood_is_the_integral(absence):
    fit = sltb.fit_mle(sltb.Linear("absence ~ stage", group="school"), absence)
    b0, b1, log_phi, variance = fit.summary().estimate
    u, total = np.linspace(-5, 5, 2001)[:, None], 0
    for _, rows in absence.groupby("school"):
        mu = special.expit(b0 + b1 * (rows.stage == "senior").to_numpy() + u)
        height = sltb.SLTB().logpdf(rows.absence, mu, np.exp(log_phi)).sum(axis=1) - u[:, 0] ** 2 / (2 * variance)
        total += special.logsumexp(height) + np.log(0.005 / np.sqrt(2 * np.pi * variance))
    assert fit.loglik == pytest.approx(total, abs=0.005)


@pytest.mark.parametrize("family", EVERY[: len(FAMILIES)], ids=repr)
@pytest.mark.parametrize("group", [None, "g"])
def test_each_family_is_a_full_family(family, group):
    """Both estimators agree, and everything that a fit offers is finite."""
    frame, model = rows_for(family), sltb.Linear("y ~ x1", precision="x2", group=group)
    if family.key == "xbx" and group:
        frame = frame[:60]
    mle, post = sltb.fit_mle(model, frame, family), sltb.fit_mcmc(model, frame, family, seed=1, max_steps=200)
    slope = post.summary().loc["x1"]
    assert abs(slope.estimate - mle.summary().estimate["x1"]) < slope.se
    for fit in (mle, post):
        assert_allclose(fit.residuals(), frame.y - fit.fitted, atol=1e-12)
        assert_allclose(fit.predict(frame), fit.fitted)
        assert np.isfinite(fit.residuals("quantile")).all() and fit.predict(frame, kind="mean").between(0, 1).all()


@pytest.mark.parametrize("family", [sltb.XBX(), sltb.ZOIB(), sltb.OrderedBeta()], ids=repr)
def test_a_combination_that_makes_no_sense_is_refused(family, discounting):
    with pytest.raises(sltb.InputError, match="cannot fit a discounting curve"):
        sltb.fit_mle(sltb.Discounting("value", "delay"), discounting, family)
