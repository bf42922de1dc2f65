"""Small-sample intervals against t tests and analysis of variance, and their coverage."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import sltb_core as sltb
from benchmarks.intervals import covered


def near_a_half(groups, each, arms=2):
    """So little scatter that the logit is straight, and the normal family is a linear model."""
    rng, group = np.random.default_rng(0), np.repeat(np.arange(groups), each)
    frame = pd.DataFrame({"group": group, "arm": (group % arms).astype(str), "time": np.arange(group.size) % 2})
    return frame.assign(y=0.5 + 0.004 * (rng.normal(size=groups)[group] + 0.5 * rng.normal(size=group.size)))


def test_few_rows_give_students_t_test():
    frame = near_a_half(9, 1)
    fit = sltb.fit_mle(sltb.Linear("y ~ arm"), frame, sltb.Normal(), intervals="small-sample")
    expected, effect = stats.ttest_ind(frame.y[1::2], frame.y[::2]), sltb.marginal_effects(fit).iloc[0]
    assert_allclose([effect.p, effect.df], [expected.pvalue, 7], rtol=1e-3)
    assert_allclose([effect.lower, effect.upper], expected.confidence_interval(), rtol=1e-3)


def test_a_term_of_several_levels_gives_the_analysis_of_variance():
    frame = near_a_half(12, 1, arms=4)
    test = sltb.term_tests(sltb.fit_mle(sltb.Linear("y ~ arm"), frame, sltb.Normal(), intervals="small-sample")).iloc[0]
    expected = stats.f_oneway(*(rows.y for _, rows in frame.groupby("arm")))
    assert_allclose([test.F, test.df, test.df_error, test.p], [expected.statistic, 3, 8, expected.pvalue], rtol=2e-3)


def test_a_term_between_groups_counts_them_and_one_within_counts_rows():
    frame = near_a_half(6, 10)
    frame = frame.assign(y=0.5 + 10 * (frame.y - 0.5))
    fit = sltb.fit_mle(sltb.Linear("y ~ arm + time", group="group"), frame, sltb.Normal(), intervals="small-sample")
    table, means = fit.summary(), frame.groupby("group").y.mean()
    assert table.p["arm[1]"] == pytest.approx(stats.ttest_ind(means[1::2], means[::2]).pvalue, rel=0.02)
    assert_allclose(table.df[["arm[1]", "time"]], [4, 53], atol=0.05)


def test_zoibs_beta_part_counts_the_values_between_the_ends():
    frame = near_a_half(60, 1)
    frame.loc[10:, "y"] = 0
    dof = sltb.fit_mle(sltb.Linear("y ~ arm"), frame, sltb.ZOIB(), intervals="small-sample").summary().df
    assert_allclose(dof[["arm[1]", "logit_zero:arm[1]"]], [8, 58], atol=1e-3)


def test_profile_intervals_are_widened_alike(gasoline):
    wald, wider = (
        sltb.fit_mle(sltb.Linear("yield ~ factor(batch) + temp"), gasoline, intervals=kind).summary(profile=True)
        for kind in ("wald", "small-sample")
    )
    ratio = (wider.upper - wider.lower)["temp"] / (wald.upper - wald.lower)["temp"]
    factor = stats.t.ppf(0.975, 21) / 1.96 * np.sqrt(32 / 21)
    assert ratio == pytest.approx(factor, rel=0.05)


@pytest.mark.parametrize(("groups", "each"), [(4, 15), (6, 1)])
@pytest.mark.long
def test_they_cover_where_walds_do_not(groups, each):
    """With 150 samples, a coverage of 95% has a Monte Carlo error of 1.8 points."""
    wald, small_sample, robust, fractional = np.mean([covered(groups, each, seed) for seed in range(150)], axis=0)
    assert wald < 0.85 and min(small_sample, robust, fractional) > 0.9
