"""Compare's advice: only what has been fitted and has passed, said truly, and kept with the analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sltb_core as sltb
from sltb_core import export
from sltb_core.comparison.heldout import CONSTANT
from sltb_core.samples import SAMPLES
from sltb_core.simulation.data import simulate_linear
from sltb_core.text.headlines import headline
from tests.selection.test_rule import censored

READING = SAMPLES["reading"]


@pytest.fixture(scope="module")
def compared():
    frame = sltb.read_table(READING.path).frame
    analysis = sltb.Analysis("reading.csv", model=sltb.Linear("accuracy1 ~ dyslexia * iq"))
    return analysis, frame, sltb.compare(analysis.fit(frame))


def test_the_remedy_gives_the_very_fit_that_was_suggested(compared):
    analysis, frame, found = compared
    fit = analysis.remedied(found.remedy).fit(frame)
    assert not fit.warnings and fit.summary().equals(found.suggestion.summary())
    assert found.ranking().index[0] == fit.family.label and np.isnan(found.ranking()["rank"]["SLTB"])


def test_the_verdict_rests_on_average_effects_and_names_who_disagrees(compared):
    found = compared[2]
    signs = {
        label: sltb.marginal_effects(fit).lower["iq"] > 0
        for label, fit in found.side_by_side.fits.items()
        if fit.is_finite
    }
    assert len(set(signs.values())) == 2
    assert [label for label, is_positive in signs.items() if is_positive] == ["Ordered beta"]
    assert (
        "a positive effect under Ordered beta, but no statistically significant effect under the others"
        in found.verdict
    )


@pytest.mark.long
def test_the_report_keeps_the_caveat_and_says_that_the_choice_depended_on_the_data(compared):
    analysis, frame, found = compared
    moved = analysis.remedied(found.remedy)
    reopened = export.open_analysis(export.save_analysis(moved, READING.path.read_bytes())).analysis
    for report in (sltb.html_report(reopened.fit(frame)), sltb.html_report(found.suggestion, found)):
        assert "The choice depended on the data" in report and "were also compared" in report
        assert report.count("depends on the family") >= 2
    assert "depends on the family" in headline(moved.fit(frame))
    assert "Fractional were also compared" in export.python_script(moved, moved.read(READING.path))
    assert "The family was kept after a comparison" in sltb.html_report(found.fit, found)


def test_a_caveat_does_not_outlive_its_model(compared):
    analysis, frame, found = compared
    moved = analysis.remedied(found.remedy)
    other_predictors = replace(moved, model=sltb.Linear("accuracy1 ~ iq")).fit(frame)
    assert other_predictors.looked.compared == found.looked.compared and not other_predictors.looked.caveat
    assert replace(moved, model=sltb.Linear("accuracy ~ iq")).fit(frame).looked is None


def test_a_recommendation_that_predicts_worse_than_a_constant_says_so(compared):
    found = compared[2]
    table = found.held_out.table.copy()
    assert "do not help" not in found.verdict
    table.loc[CONSTANT, "mse"] = table.mse.min() / 2
    beaten = replace(found, held_out=replace(found.held_out, table=table))
    assert beaten.suggestion.family.mean_only and "do not help Fractional to predict" in beaten.verdict


def test_wider_margins_are_offered_where_they_pass():
    fit = sltb.fit_mle(sltb.Linear("y ~ x1 * x2"), simulate_linear())
    offer = sltb.compare(fit, [fit.family], folds=2).wider_margins
    assert fit.warnings and not sltb.Analysis(model=fit.model).remedied(offer).fit(fit.frame).warnings


def test_river_cover_gets_no_margins_no_claim_about_them_and_a_way_on(outside):
    frame = sltb.read_table(outside("cover_river_inn.csv")).frame
    fit = sltb.fit_mle(sltb.Linear("herbCover ~ treatment", bounds=(0, 100)), frame)
    found = sltb.compare(fit, [sltb.RoundedBeta(), sltb.OrderedBeta(), sltb.Fractional()], folds=2)
    assert found.wider_margins is None and "no margin gives an SLTB fit" in found.sensitivity.finding
    assert not found.suggestion.warnings and not sltb.cross_check(found.suggestion).disagrees.any()


def test_curves_whose_errors_are_too_small_are_advised_with_robust_intervals(outside):
    frame = pd.read_csv(outside("dd_caregiver_long.csv"))
    frame = frame[frame.id.isin(frame.id.unique()[:30])]
    model = sltb.Discounting(
        "value",
        "delay_days",
        subject="id",
        pooling="hierarchical",
        rate="commodity",
        subject_precision=False,
        bounds=(0, 100),
    )
    fit = sltb.fit_mle(model, frame, sltb.RoundedBeta())
    found = sltb.compare(fit, [fit.family, sltb.Fractional()], folds=2)
    assert found.suggestion.intervals == "robust"
    for advised in (found.suggestion, sltb.Analysis(model=model).remedied(found.remedy).fit(frame)):
        assert [flag.code for flag in advised.warnings] == ["curve_misfit"]  # which no family mends


def test_a_curve_that_is_too_rigid_for_every_family_is_not_changed_for_the_user(outside):
    frame = pd.read_csv(outside("dd_caregiver_long.csv"))
    frame = frame[frame.id.isin(frame.id.unique()[:30])]
    analysis = sltb.Analysis(
        model=sltb.Discounting("value", "delay_days", subject="id", rate="commodity", bounds=(0, 100))
    )
    found = sltb.compare(analysis.fit(frame), folds=2)
    assert found.remedy is None and "finds no s, l or family" in found.verdict
    automatic = replace(analysis, automatic=True)
    remedy = next(flag.remedy for flag in automatic.fit(frame).warnings if flag.code == "worse_than_constant")
    assert "Rachlin" in remedy.label and not automatic.remedied(remedy).fit(frame).warnings


def test_a_caveat_does_not_outlive_a_change_of_cluster(compared):
    analysis, _, found = compared
    assert len(replace(analysis.remedied(found.remedy), cluster="iq").disclosures()) == 1


@pytest.mark.parametrize("outcome", ["reading", "pensions", "censored"])
def test_compare_the_warnings_remedy_and_fit_auto_all_end_on_one_fit(outcome, reading, k401k):
    model, frame = {
        "reading": (sltb.Linear("accuracy1 ~ dyslexia * iq"), reading),
        "pensions": (sltb.Linear("prate ~ mrate", bounds=(0, 100)), k401k[:300]),
        "censored": (sltb.Linear("y ~ g"), censored(1, zeros=0.04)),
    }[outcome]
    analysis = sltb.Analysis(model=model, intervals="small-sample")
    first, expected = analysis.fit(frame), sltb.fit_auto(model, frame)
    found = sltb.compare(first, [first.family, sltb.Fractional()], folds=2)
    by_button = analysis.remedied(first.warnings[0].remedy).fit(frame)
    for fit in (found.suggestion, analysis.remedied(found.remedy).fit(frame), by_button):
        pd.testing.assert_frame_equal(fit.summary(), expected.summary())
    assert found.ranking().index[0] == expected.family.label
    assert "chosen after looking" not in export.methods(by_button)
