"""The controls of intervals, the remedies' buttons, and the cross-check, through AppTest."""

import pytest

import sltb_core as sltb
from sltb_core import export
from tests.ui.driver import App


def test_a_new_analysis_starts_on_small_sample_and_the_papers_example_on_wald(gasoline):
    assert App().upload("a.csv", gasoline.to_csv(index=False)).session.analysis.intervals == "small-sample"
    assert "Small-sample t intervals" in App().example("gasoline").text
    assert App().example("reading").session.result.fit.intervals == "wald"


def test_intervals_and_their_cluster_are_chosen_on_fit():
    app = App().example("gasoline").set("selectbox", "Intervals", "robust").set("selectbox", "Cluster by", "gravity")
    fit = app.click("Fit").session.result.fit
    assert (fit.intervals, fit.cluster) == ("robust", "gravity") and "clustered by" in app.text
    assert not [toggle for toggle in app.test.toggle if "Profile" in toggle.label]


@pytest.mark.parametrize("page", ["Fit", "Effects"])
@pytest.mark.long
def test_one_click_leads_to_fractional_regression_which_every_page_takes(page):
    app = App().example("pensions").go(page)
    assert page == "Fit" or "Report the fractional estimates" in app.text
    fit = app.click("Use fractional regression").go("Fit").session.result.fit
    assert fit.family == sltb.Fractional() and not fit.warnings
    is_by_the_rule = page == "Fit"  # the button on Effects names the family itself
    assert app.session.analysis.automatic == is_by_the_rule and "AIC" not in app.text
    assert ("Bayesian" in str(app.widget("button_group", "Method").options)) == is_by_the_rule
    for other in ("Model", "Tune", "Residuals", "Export"):
        assert not app.go(other).test.error
    assert ("chosen after looking" in app.test.code[0].value) != is_by_the_rule
    assert all(not tab.test.error for tab in app.effects())


def test_a_note_has_its_remedy_too():
    app = App().example("gasoline").set("selectbox", "Intervals", "wald").click("Fit")
    assert "Small sample" in app.text
    assert app.click("Use small-sample intervals").go("Fit").session.result.fit.intervals == "small-sample"


@pytest.mark.long
def test_a_comparison_stays_with_the_analysis_after_its_advice_is_taken():
    app = App().example("reading").go("Compare")
    comparison = app.session.comparison_for(app.session.result)
    session = app.click("Use ").go("Export").session
    assert session.result.fit.family.name == comparison.suggestion.family.name
    assert session.comparison_for(session.result) is comparison and "what Compare found" in app.text
    assert "were also compared" in export.methods(session.result.fit)
    app.go("Model").set("multiselect", "Predictors", ["iq"]).go("Fit").click("Fit")
    assert session.comparison_for(session.result) is None
