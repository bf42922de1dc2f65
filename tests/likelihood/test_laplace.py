"""Laplace's approximation: its matrices against dense ones, and its gradient against differences."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sltb_core as sltb
from sltb_core.likelihood.build import build
from sltb_core.likelihood.laplace import TIGHT_TOLERANCE, LaplaceLikelihood

RNG = np.random.default_rng(1)
ROW = np.arange(144)
FRAME = pd.DataFrame({"x": RNG.normal(size=144), "region": ROW // 48, "site": ROW // 16, "plot": ROW // 8})
FRAME = FRAME.assign(
    item=RNG.integers(5, size=144), day=ROW % 3, delay=2.0 ** (ROW % 8), y=RNG.beta(2, 2, 144).round(1)
)
CASES = [
    (sltb.Linear("y ~ x + (1 + x | site)"), sltb.SLTB.with_margins(0.02)),
    (
        sltb.Linear("y ~ x + (1 | region) + (x | site) + (1 | plot) + (x | item) + (1 | day)", link="probit"),
        sltb.RoundedBeta(),
    ),
    (sltb.Linear("y ~ x + (1 | site) + (1 | item)", precision="x + (1 | plot)"), sltb.OrderedBeta()),
    (sltb.Linear("y ~ (1 | site)"), sltb.ZOIB(zero="x + (1 | item)", one="(1 | site)")),
    (sltb.Linear("y ~ (1 + x || site)"), sltb.XBX()),
    (
        sltb.Discounting(
            "y", "delay", subject="plot", pooling="hierarchical", curve="rachlin", rate="(1 | site)", correlated=True
        ),
        sltb.Normal(),
    ),
    (sltb.Discounting("y", "delay", subject="plot", pooling="hierarchical", correlated=True), sltb.RoundedBeta()),
    (sltb.Linear("y ~ x + (1 + x | region) + (1 + x | site) + (1 | plot)"), sltb.OrderedBeta()),  # nothing is crossed
]


def somewhere(model, family):
    problem = build(model, FRAME, family)[0]
    theta = problem.start() + np.random.default_rng(2).normal(0, 0.1, problem.size)
    theta[problem.variance_places] *= 0.5
    return LaplaceLikelihood(problem), theta


@pytest.mark.parametrize(("model", "family"), CASES)
def test_the_gradient_and_the_modes_slope(model, family):
    objective, theta = somewhere(model, family)
    mode = objective.find_mode(theta, TIGHT_TOLERANCE)
    sides = [
        [objective.find_mode(theta + sign * step, TIGHT_TOLERANCE) for sign in (1, -1)]
        for step in 1e-5 * np.eye(theta.size)
    ]
    gradient = [(up.value - down.value) / 2e-5 for up, down in sides]
    assert_allclose(mode.gradient, gradient, atol=1e-4 * np.abs(gradient).max())
    assert_allclose(mode.z_jacobian.T, [(up.z + up.step - down.z - down.step) / 2e-5 for up, down in sides], atol=1e-4)


@pytest.mark.parametrize(("model", "family"), CASES[:3])
def test_the_factors_are_those_of_the_dense_matrix(model, family):
    objective, theta = somewhere(model, family)
    mode, layout = objective.find_mode(theta), objective.layout
    unit = np.eye(layout.size)
    effects = objective.problem.split(layout.scaled(theta, unit).T)
    moves = np.array(
        [
            np.broadcast_to(eta, (layout.size, 144))
            for eta in objective.problem.etas(0 * theta, objective.problem.rows, effects)
        ]
    )
    dense = unit - np.einsum("ain,abn,bjn->ij", moves, mode.hessians, moves, optimize=True)
    inverse, root = np.linalg.inv(dense), mode.arrow.unwhiten(unit)
    assert mode.arrow.log_det == pytest.approx(np.linalg.slogdet(dense)[1])
    assert_allclose([mode.arrow.solve(unit), root @ root.T], [inverse, inverse], atol=1e-10)
    by_row = layout.by_row(mode.inverse[0], layout.finest, layout.places)
    assert_allclose(by_row, inverse[layout.places[:, None], layout.places], atol=1e-10)
