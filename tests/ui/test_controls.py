"""Controls that no longer story works. Each is moved, and must have its effect."""

import io
import zipfile

import docx
import pandas as pd
import pytest

import sltb_core as sltb
from sltb_core.samples import template
from sltb_core.simulation.data import simulate_linear
from tests.families.test_counts import assay
from tests.ui.driver import LEVELS, App
from tests.ui.test_discounting import two_rewards, uploaded
from tests.ui.test_groups import on_model
from tests.ui.test_models import with_models


def csv(data):
    return pd.read_csv(io.BytesIO(data) if isinstance(data, bytes) else io.StringIO(data))


def figure(app, name):
    return next(each.proto.spec for each in app.test.get("plotly_chart") if each.proto.id.endswith(f"chart {name}"))


def test_the_reading_options():
    app = App().upload("a.csv", "y,x,g\n0.1,1,a\n0.2,-99,A\n0.3,3,a\n0.4,4,b\n0.5,5,b\n")
    app.widget("checkbox", "Merge levels").uncheck()
    app.widget("number_input", "Rows to leave out").set_value(1)
    app.widget("text_input", "Missing codes").set_value("-99")
    frame = app.click("Read again").session.shaped().frame
    assert list(frame.g) == ["a", "A", "a", "b"] and list(frame.x.isna()) == [False, True, False, False]
    assert app.set("selectbox", "Outcome to look at", "x").go("Model").widget("selectbox", "Outcome").value == "x"
    assert "is empty" not in app.upload("empty.csv", " ").click("Dismiss").text


def test_the_templates_and_the_table_of_delays():
    app = App("Data")
    assert [app.download(f"Discounting template, {kind}") for kind in ("wide", "long")] == [
        template("wide"),
        template("long"),
    ]
    app.upload("a.csv", "code,who,f(7),f(30),f(90)\n1,a,.9,.7,.5\n2,b,.8,.5,.2\n")
    app.set("multiselect", "Columns that hold", ["f(7)", "f(90)"]).set("selectbox", "Subject's id", "who")
    app.widget("button", "Reshape").click()
    wide = app.edit({"1": {"Delay": "100"}}).session.analysis.wide
    assert wide == {"delays": {"f(7)": 7, "f(90)": 100}, "subject": "who"}


def test_a_saved_filter_can_be_lifted(absence):
    saved = sltb.export.save_analysis(sltb.Analysis("a.csv", keep={"stage": ["junior"]}), absence.to_csv().encode())
    app = App().upload("a.sltb", saved)
    assert len(app.session.shaped().frame) < len(app.click("Stop keeping").session.shaped().frame) == len(absence)


def test_a_linear_models_bounds_precision_and_coding(reading):
    app = on_model(reading, "accuracy").set("multiselect", "Predictors", ["dyslexia"])
    app.set("number_input", "Lowest possible", -1.0).set("number_input", "Highest possible", 2.0)
    app.set("multiselect", "Predictors of precision", ["iq"]).set("selectbox", "Coding", "effect")
    expected = sltb.Linear("accuracy ~ dyslexia", precision="iq", bounds=(-1, 2), coding="effect")
    assert app.session.analysis.model == expected
    counts = on_model(assay(6).assign(planted=200), "dead").set("selectbox", "Out of", "planted")
    assert counts.session.analysis.model.trials == "planted"


def test_a_curves_settings():
    frame = csv(template("long")).rename(columns=str.lower)
    app = uploaded(frame.assign(odds=0.5, wait=["1 week", "14", "1 month", "1 year", "2 years"] * 4)).go("Model")
    before = app.session.analysis.model
    app.set("selectbox", "Curve", "rachlin").set(
        "checkbox", "Each subject has their own precision", not before.subject_precision
    )
    model = app.session.analysis.model
    assert (model.curve, model.subject_precision) == ("rachlin", not before.subject_precision)
    app.set("selectbox", "Delay or probability", "wait").set("selectbox", "Unit of any delays", "weeks")
    assert app.session.ready().frame.wait[:2].tolist() == [7, 98]
    app.set("selectbox", "Delay or probability", "odds").set("selectbox", "That column holds", "probability")
    assert app.set("checkbox", "They are replicates", True).session.analysis.model.replicates
    assert app.session.analysis.model.axis == "probability"


def test_losses_can_be_declined():
    frame = two_rewards().query("reward == 'money'")
    app = uploaded(frame.assign(value=-frame.value)).go("Model")
    losses = app.session.analysis.model.bounds
    assert (
        losses[0] == 0 and app.set("checkbox", "These are losses", False).session.analysis.model.bounds == losses[::-1]
    )


@pytest.mark.parametrize(
    ("key", "control", "family", "information"),
    [
        ("sltb", ("checkbox", "Published normalizer", True), sltb.SLTB(normalizer="published"), "observed"),
        ("rounded", ("number_input", "Recording step", 0.01), sltb.RoundedBeta(0.01), "observed"),
        ("zoib", ("text_input", "Predictors of reaching the upper", "1"), sltb.ZOIB(one="1"), "observed"),
        ("beta", ("selectbox", "Standard errors", "expected"), sltb.Beta(), "expected"),
    ],
)
def test_a_familys_settings(key, control, family, information):
    result = App().example("gasoline").set("selectbox", "Family", key).set(*control).click("Fit").session.result
    assert (result.analysis.family, result.fit.information) == (family, information)


def test_the_priors_editor_and_the_samplers_settings():
    app = on_model(simulate_linear(60)).set("multiselect", "Predictors", ["x1"]).click("Confirm").go("Fit")
    app.set("button_group", "Method", "mcmc").set("number_input", "Seed", 7).set("number_input", "Maximum steps", 200)
    app.set("selectbox", "Priors", "own")
    for half_typed in ({"Mean": 3}, {"Mean": 3, "SD": 0}, {"SD": 1}):
        app.edit({"1": half_typed})
        assert not app.test.error and app.widget("button", "Fit") and "keeps the weak prior" in app.text
        assert app.session.analysis.priors == {}
    app.widget("button", "Fit").click()
    app.edit({"1": {"Mean": 3, "SD": 0.001}})
    assert all(job.done(120) for job in app.session.jobs.values())
    fit = app.go("Export").session.result.fit
    assert fit.seed == 7 and fit.sampling.steps <= 200
    assert fit.summary().estimate["x1"] == pytest.approx(3, abs=0.01)
    assert csv(app.download("Posterior draws")).x1.mean() == pytest.approx(3, abs=0.01)


def test_the_axes_and_the_tabs_of_effects():
    app = App().example("absence")
    first = figure(app, "The fit over the data")
    along_stage = figure(app.set("selectbox", "Horizontal axis", "stage"), "The fit over the data")
    split = figure(app.set("selectbox", "Split by", "support"), "The fit over the data")
    assert "stage = senior" in first and "stage = " not in along_stage and "support = " in split
    fit = app.go("Effects").session.result.fit
    app.set("button_group", "Random effects", "typical")
    assert app.session.jobs["effects"].result()[0].equals(sltb.marginal_effects(fit, groups="typical"))
    app.set("button_group", "Show", "Within levels").set("selectbox", "Within each", "support")
    assert app.session.jobs["within"].result().equals(sltb.marginal_effects(fit, within="support"))


def test_the_levels_to_compare():
    frame = simulate_linear(60).assign(a=["p", "q"] * 30, b=["r", "s", "t"] * 20)
    app = on_model(frame).set("multiselect", "Predictors", ["a", "b"]).click("Confirm").go("Fit")
    app.tab("effects", LEVELS).go("Effects").tab("effects", LEVELS).set("selectbox", "Compare the", "b")
    assert list(app.session.jobs["means"].result().index) == ["r", "s", "t"]


def test_rows_to_predict_can_be_typed_or_uploaded():
    def there():
        return app.tab("effects", "Predictions")

    app = App().example("reading")
    rows = pd.DataFrame({"dyslexia": ["yes", "no"], "iq": [0.5, -1.0]})
    expected = pytest.approx(sltb.predictions(app.session.result.fit, rows).estimate.tolist())
    there().go("Effects")
    there().edit({"0": rows.iloc[0].to_dict()}, [rows.iloc[1].to_dict()])
    assert app.session.jobs["predictions"].done(120)
    assert app.session.jobs["predictions"].result().estimate.tolist() == expected
    there().set("button_group", "Rows", "upload")
    there().test.file_uploader[0].set_value(("new.csv", rows.to_csv(index=False).encode(), "text/csv"))
    app.run()
    assert csv(there().download("Predictions (CSV)")).estimate.tolist() == expected


def test_the_subjects_views():
    app = App().example("discounting")
    assert '"type":"log"' not in figure(app.set("toggle", "Log axis", False), "The fit over the data")
    ids = list(app.session.result.fit.group_ids)
    assert csv(app.download("Subjects' table")).subject.tolist() == ids
    app.tab("subjects", "All curves").run()
    last = len(app.widget("selectbox", "Subjects to draw").options) - 1
    app.tab("subjects", "All curves").widget("selectbox", "Subjects to draw").select_index(last)
    assert ids[-1] in figure(app.run(), "Subjects' curves") and ids[0] not in figure(app, "Subjects' curves")
    first = figure(app.tab("subjects", "One subject").run(), "One subject")
    fourth = figure(app.tab("subjects", "One subject").set("selectbox", "Subject", ids[3]), "One subject")
    plain = figure(app.tab("subjects", "One subject").set("toggle", "Log delay axis", False), "One subject")
    assert first != fourth and '"type":"log"' in fourth and '"type":"log"' not in plain


def test_the_downloads_of_subjects_in_conditions():
    frame = two_rewards().query("id < 8")
    app = uploaded(frame).go("Model").click("Confirm").click("They are conditions").go("Fit")
    assert len(csv(app.download("With one row a subject"))) == frame.id.nunique()
    app = App().upload("long.csv", template("long")).go("Model").click("Confirm")
    app.set("selectbox", "Subjects' rates", "per-subject").go("Fit").click("Fit every curve")
    assert len(csv(app.download("Each subject's curve"))) == 4


@pytest.mark.long
def test_the_rival_on_residuals_and_the_settings_of_compare():
    app = App().example("pooled").go("Residuals").set("button_group", "Beside", "normal")
    assert app.session.jobs["pair"].result().second.family == sltb.Normal()
    app.go("Compare").set("multiselect", "Compare with", ["Fractional"])
    app.set("number_input", "Folds", 3).set("number_input", "Seed", 4)
    fit, found = app.session.result.fit, app.session.jobs["compare"].result().comparison
    expected = sltb.cross_validate(fit, [fit.family, sltb.Fractional()], folds=3, seed=4)
    assert found.held_out.table.mse.to_numpy() == pytest.approx(expected.table.mse.to_numpy(), rel=1e-6)


def test_a_model_can_be_set_aside_and_the_rest_exported():
    app = with_models([], ["x1"], ["x1", "x2"]).click("This is").go("Compare").set("checkbox", "Compare Model 1", False)
    assert "Model 1" not in app.test.table[0].value.to_string()
    assert "Model 3" in app.go("Export").download("Markdown")
    assert "Model 3" not in app.set("checkbox", "Add your 2 models", False).download("Markdown")


@pytest.mark.long
def test_every_download_of_export(gasoline):
    app = App().example("gasoline").go("Export")
    source = app.session.source.data
    assert "<h2>Results</h2>" in app.download("Report (HTML)") and r"\begin{longtable}" in app.download("LaTeX")
    assert docx.Document(io.BytesIO(app.download("Method and results"))).tables
    assert "Coefficients" in pd.ExcelFile(io.BytesIO(app.download("Excel")), "openpyxl").sheet_names
    assert len(zipfile.ZipFile(io.BytesIO(app.download("CSV files"))).namelist()) > 3
    assert csv(app.download("Fitted values")).temp.tolist() == gasoline.temp.tolist()
    assert "fit_mle" in app.download("Python script") and app.download("Data file") == source
    for wanted in (True, False):
        app.set("checkbox", "Put the data in", wanted)
        for label in ("Saved analysis", "Save"):
            saved = sltb.export.open_analysis(app.download(label))
            assert saved.analysis == app.session.analysis and saved.data == (source if wanted else None)
