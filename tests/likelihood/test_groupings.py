"""A problem holds any number of groupings, each with its own codes, design and covariance."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sltb_core as sltb
from sltb_core.fit import responses
from sltb_core.likelihood.build import build
from sltb_core.likelihood.grouping import Effect, Grouping, Variances

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {"y": RNG.uniform(0.1, 0.9, 24), "x": RNG.normal(size=24), "site": np.arange(24) % 4, "item": np.arange(24) // 8}
)
SDS = np.array([0.5, 0.8, 0.3])


@pytest.fixture(scope="module")
def problem():
    """Sites have an intercept. Items have a slope on x, and an intercept of log φ."""
    one, _ = build(sltb.Linear("y ~ x", group="site"), FRAME, sltb.Beta())
    effects = (Effect("var(x|item)", 0, column=1), Effect("var(log_phi|item)", 1))
    items = Grouping("item", pd.RangeIndex(3), None, one.blocks[0].design, effects, Variances(slice(4, 6)))
    items = replace(items, members=items.encode(FRAME, FRAME.item.to_numpy()))
    rows = replace(one.rows, members=(*one.rows.members, items.members))
    return replace(one, groupings=(*one.groupings, items), rows=rows)


def test_each_grouping_reports_its_own_variances(problem):
    theta = np.array([0.1, 0.2, 2.0, *SDS])
    assert problem.terms[3:] == ("var_group", "var(x|item)", "var(log_phi|item)") and problem.start().size == 6
    assert_allclose(problem.report(theta)[3:], SDS**2)
    differences = [(problem.report(theta + step) - problem.report(theta - step)) / 2e-6 for step in 1e-6 * np.eye(6)]
    assert_allclose(problem.report_jacobian(theta), np.transpose(differences), atol=1e-8)


def test_each_effect_enters_its_own_predictor_through_its_design(problem):
    sites, items, some = RNG.normal(size=(4, 1)), RNG.normal(size=(3, 2)), np.array([20, 3, 9])
    mean, log_phi = problem.etas(np.zeros(6), problem.rows.take(some), [sites, items])
    rows = FRAME.iloc[some]
    assert_allclose(mean, sites[rows.site, 0] + items[rows.item, 0] * rows.x)
    assert_allclose(log_phi, items[rows.item, 1])


def test_the_population_average_is_over_every_grouping(problem):
    rows = problem.encode(FRAME, None, [None, None])
    theta = np.array([0, 0, 0, *SDS])
    squares = responses.respond(problem, lambda _, etas, __: etas[0] ** 2, problem.etas(theta, rows), rows, theta)
    assert_allclose(squares, SDS[0] ** 2 + (SDS[1] * FRAME.x) ** 2, rtol=1e-6)
