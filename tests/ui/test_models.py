"""Keeping, naming, comparing and returning to models, through AppTest."""

import sltb_core as sltb
from tests.comparison.test_models import ROWS
from tests.ui.test_groups import on_model


def with_models(*predictors, family="sltb"):
    app = on_model(ROWS).click("Confirm these bounds").set("selectbox", "Family", family)
    for each in predictors:
        app.go("Model").set("multiselect", "Predictors", each).click("Fit it").go("Fit")
    return app


def test_one_model_adds_nothing_to_the_path():
    app = with_models(["x1"]).set("selectbox", "Intervals", "robust").click("Fit")
    assert len(app.session.model_list.models) == 1 and not app.go("Compare").test.get("button_group")


def test_models_are_kept_renamed_returned_to_and_removed():
    app = with_models(["x1"], ["x1", "x2"]).click("This is").go("Compare")
    assert "“Model 2” has the lowest AIC" in app.text
    assert "“both” has the lowest AIC" in app.set("text_input", "Name of Model 2", "both").text
    assert "name of its own" in app.set("text_input", "Name of Model 1", "both").text
    app.click("Return to it").go("Fit")
    assert app.session.result.fit.model == sltb.Linear("y ~ x1") and not app.session.is_stale
    app.go("Compare").set("button_group", "Compare", "models").click("Remove")
    assert list(app.session.model_list.models) == ["both"] and "Tick two or more" in app.text


def test_the_page_says_when_the_automatic_rule_stands_in_the_way_of_aic():
    app = with_models(["x1"], ["x1", "x2"], family="auto").click("This is").go("Compare")
    assert "AIC does not compare these models, because automatic tuning" in app.text
    assert "y ~ x1; family chosen by automatic tuning" in app.text and "“Model 2” predicts best" in app.text


def test_more_models_than_fits_are_held_and_a_corrected_file_keeps_them():
    app = with_models([], ["x1"], ["x2"], ["x1", "x2"])
    app.set("selectbox", "Family", "fractional").click("Fit").click("This is").go("Compare")
    assert "Of the 4 whose likelihoods compare" in app.text and not app.test.error
    assert app.go("Export").widget("checkbox", "Add your 5 models").value
    assert len(app.upload("new.csv", ROWS[1:].to_csv(index=False)).session.model_list.models) == 5
    assert not app.upload("other.csv", ROWS[["y"]].to_csv(index=False)).session.model_list.models
