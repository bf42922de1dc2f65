"""Means for many rows at once, against the same means a few rows at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import sltb_core as sltb
from sltb_core.numerics.interpolation import interpolated


def test_a_smooth_function_is_called_at_few_points():
    x, sizes = np.random.default_rng(0).normal(0, 2, (4, 2000)), []

    def function(points):
        sizes.append(points.size)
        return special.expit(points)

    assert_allclose(interpolated(function, x), special.expit(x), rtol=0, atol=1e-13)
    assert sum(sizes) <= 129


@pytest.mark.parametrize("extra", [0.5, np.nan, np.inf])
def test_a_kink_or_a_value_that_is_not_finite_is_computed_directly(extra):
    x = np.append(np.linspace(-1, 2, 3000), extra)
    assert_allclose(interpolated(np.abs, x), np.abs(x), rtol=0)


@pytest.mark.parametrize("spread", [0.0, 1.0, 5.0, 30.0])
@pytest.mark.parametrize("log_phi", [-2.0, 2.0, 7.0])
@pytest.mark.parametrize(
    "family", [sltb.SLTB(), sltb.SLTB.with_margins(0.1), sltb.RoundedBeta(0.1), sltb.XBX()], ids=lambda each: each.label
)
def test_many_rows_get_the_means_that_few_do(family, log_phi, spread):
    logit = 1 + spread * np.linspace(-1, 1, 1200)
    shared = [np.array([log_phi]), *(np.array([extra.simulated]) for extra in family.extras)]
    assert_allclose(
        family.row_mean([logit, *shared])[::20], family.row_mean([logit[::20], *shared]), rtol=0, atol=1e-11
    )


@pytest.mark.parametrize("spread", [0.0, 2.0, 12.0])
@pytest.mark.parametrize("log_phi", [-1.0, 2.0, 5.0])
@pytest.mark.parametrize("log_nu", [-6.0, -1.0, 2.0])
def test_many_boundary_values_get_the_xbx_likelihood_that_few_do(log_nu, log_phi, spread):
    logit, y = 1 + spread * np.linspace(-1, 1, 3000), np.resize([0, 1, 0.3], 3000)
    shared = [np.array([log_phi]), np.array([log_nu])]
    many = sltb.XBX().row_loglik(y[None], [logit, *shared], True)
    few = sltb.XBX().row_loglik(y[None, ::20], [logit[::20], *shared], True)
    assert_allclose(many[:, ::20], few, rtol=0, atol=1e-9 * np.abs(few).max())


def test_a_few_precisions_along_a_leading_axis_keep_their_own():
    logit, log_phi = np.linspace(-2, 2, 3000).reshape(5, -1), np.array([[1.0], [2], [1], [0.5], [1]])
    for moment in (sltb.XBX().row_mean, sltb.XBX().row_variance):
        few = moment([logit[:, ::20], log_phi, np.array([-2.0])])
        assert_allclose(moment([logit, log_phi, np.array([-2.0])])[:, ::20], few, rtol=0, atol=1e-11)


def test_rows_that_differ_in_precision_keep_their_own():
    logit, log_phi = np.linspace(-2, 2, 1000), np.linspace(0, 3, 1000)
    family = sltb.RoundedBeta(0.2)
    assert_allclose(family.row_mean([logit, log_phi])[::20], family.row_mean([logit[::20], log_phi[::20]]), rtol=1e-13)
