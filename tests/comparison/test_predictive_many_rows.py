"""With very many rows, the predictive check makes do with three replications."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sltb_core as sltb

ROWS = 100_000


def fitted(y):
    return sltb.fit_mle(sltb.Linear("y ~ 1"), pd.DataFrame({"y": y}), sltb.Beta())


def test_the_range_is_the_binomial_one_and_a_true_model_passes():
    check = sltb.predictive_check(fitted(np.random.default_rng(0).beta(2, 3, ROWS)), 3)
    share, inner = np.diff(stats.beta.cdf(np.linspace(0, 1, 11), 2, 3)), check.table.iloc[1:-1]
    ratios = (inner.upper - inner.lower) / (2 * 1.96 * np.sqrt(share * (1 - share) / ROWS))
    assert_allclose(ratios.mean(), 1, atol=3 / np.sqrt(2 * 24 * 10))  # three standard errors of ten SDs on 24 df
    assert not check.misfits


def test_a_heap_of_one_row_in_a_hundred_is_found():
    y = np.random.default_rng(0).beta(2, 3, ROWS)
    y[: ROWS // 100] = 0.75
    assert "0.7 to 0.8" in sltb.predictive_check(fitted(y), 3).misfits


def test_few_rows_still_need_twenty():
    with pytest.raises(sltb.InputError, match="20"):
        sltb.predictive_check(fitted(np.random.default_rng(0).beta(2, 3, 200)), 3)
