"""Changing the kind of interval reuses what has been computed, and gives what a new fit would."""

import itertools

import pandas as pd
import pytest

import sltb_core as sltb
from sltb_core.api import with_intervals

MODEL = sltb.Linear("yield ~ temp + (1 | batch)")


@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(["wald", "small-sample", "robust"], 2)))
def test_other_intervals_are_those_of_a_new_fit(gasoline, first, second):
    fit = sltb.fit_mle(MODEL, gasoline, intervals=first)
    before = sltb.marginal_effects(fit)
    changed, expected = with_intervals(fit, second), sltb.fit_mle(MODEL, gasoline, intervals=second)
    pd.testing.assert_frame_equal(sltb.marginal_effects(changed), sltb.marginal_effects(expected))
    pd.testing.assert_frame_equal(sltb.marginal_effects(fit), before)
    assert changed.flags == expected.flags and changed.solution.robust is fit.solution.robust
