"""The quick integral between wide margins, against the general one."""

import numpy as np
import pytest

from sltb_core.numerics import fixed_rule, quadrature
from sltb_core.numerics.tails import logit


@pytest.mark.parametrize(
    ("lower", "upper"), [(0.3, 0.3), (0.04, 0.034), (0.01, 0.01), (1e-3, 0.1), (1e-4, 1e-4), (1e-6, 1e-6)]
)
def test_it_agrees_wherever_it_is_used(lower, upper):
    rng = np.random.default_rng(0)
    both = np.hstack([10 ** rng.uniform(-12, 7, (2, 20_000)), 10 ** rng.uniform(-1, 3, (2, 20_000))])
    both, limits = both[:, fixed_rule.suits(both, max(lower, upper))], (logit(lower), -logit(upper))
    ours, general = fixed_rule.log_integral(both, *limits, True), quadrature.log_integral(*both, *limits, True)
    assert both.shape[1] > 5000 and np.abs(ours[0] - general[0]).max() < 1e-10
    assert np.abs(ours - general).max() < 1e-8
