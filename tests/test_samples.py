"""The examples are what their cards on Home say."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import sltb_core as sltb
from sltb_core.samples import SAMPLES
from sltb_core.text.residuals import quantile_sentence

ATTENDANCE = SAMPLES["attendance"]


def test_attendance_ends_on_tuned_sltb_where_the_papers_margins_have_a_warning():
    frame, fit = pd.read_csv(ATTENDANCE.path), ATTENDANCE.analysis.run(ATTENDANCE.path)
    assert f"{len(frame)} students, {(frame.attendance == 100).sum()} of whom" in ATTENDANCE.about
    assert fit.family == sltb.SLTB.with_margins(0.001) and not fit.warnings
    assert sltb.fit_mle(ATTENDANCE.model, frame, intervals="small-sample").warnings


def test_the_effect_on_attendance_agrees_with_a_logistic_mean():
    frame, fit = pd.read_csv(ATTENDANCE.path), ATTENDANCE.analysis.run(ATTENDANCE.path)
    design, share = np.column_stack([np.ones(len(frame)), frame.prior_gpa]), frame.attendance.to_numpy() / 100
    coefficients = optimize.root(lambda b: design.T @ (share - special.expit(design @ b)), [0, 0]).x
    mean = special.expit(design @ coefficients)
    expected = 100 * coefficients[1] * np.mean(mean * (1 - mean))
    effect = sltb.marginal_effects(fit).loc["prior_gpa"]
    assert effect.estimate == pytest.approx(expected, abs=effect.se / 2)


def test_the_other_examples_keep_the_family_that_they_name():
    assert [name for name, sample in SAMPLES.items() if sample.analysis.automatic] == ["attendance", "absence"]


def test_the_example_of_random_intercepts_opens_on_sltb_with_no_warning():
    fit = SAMPLES["absence"].analysis.run(SAMPLES["absence"].path)
    assert fit.family.name == "SLTB" and list(fit.groupings) == ["school"] and not fit.warnings


def test_a_misfit_in_shape_is_qualified_only_where_the_rule_checked_the_effects():
    fit = ATTENDANCE.analysis.run(ATTENDANCE.path)
    by_hand = sltb.fit_mle(fit.model, fit.frame, fit.family)
    assert quantile_sentence(fit).startswith(f"{quantile_sentence(by_hand)} Its average effects still agree")
