"""Counts out of trials, and weights, through AppTest and the command line."""

import pytest

import sltb_core as sltb
from sltb_core.simulation.data import simulate_linear
from sltb_ui.cli import main
from tests.design.test_shares_with_totals import fit as fit_counts
from tests.design.test_shares_with_totals import plots
from tests.families.test_counts import MODEL, assay
from tests.ui.test_groups import on_model


def test_a_count_is_suggested_and_every_page_takes_it():
    app = on_model(assay(6), "dead").set("multiselect", "Predictors", ["dose"])
    assert app.session.analysis.model == MODEL and "Confirm its total" in app.text
    fit = app.click("Confirm this total").go("Fit").session.result.fit
    assert fit.family == sltb.BetaBinomial() and "dead / n" in app.text
    for page in ("Data", "Model", "Tune", "Residuals", "Compare", "Export"):
        assert not app.go(page).test.error and not app.session.is_stale
    assert not any(tab.test.error for tab in app.effects())
    app.go("Model").set("checkbox", "The outcome is a count", False)
    assert app.session.analysis.model.bounds == (0, 100) and app.session.analysis.family == sltb.SLTB()


def test_the_kind_of_weight_is_asked_for():
    app = on_model(simulate_linear(60, seed=1).assign(w=[1, 2, 3] * 20)).click("Confirm these bounds")
    assert "say what kind of weights" in app.set("selectbox", "Weights", "w").text
    assert (
        app.set("selectbox", "What are these weights?", "frequency").go("Fit").session.result.fit.n_observations == 120
    )
    app.go("Model").set("selectbox", "What are these weights?", "survey").go("Fit").click("Fit")
    assert app.session.result.fit.intervals == "robust"
    for page in ("Residuals", "Effects", "Compare", "Export"):
        assert not app.go(page).test.error


def test_the_command_line(tmp_path, capsys):
    assay(6).assign(w=2).to_csv(path := tmp_path / "assay.csv", index=False)
    assert main(["fit", str(path), "dead ~ dose", "--trials", "n", "--weights", "w"]) == 0
    printed = capsys.readouterr().out
    assert "Beta-binomial by MLE" in printed and "Observations: 240" in printed


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.long
def test_a_share_with_its_total_is_fitted_as_counts(scale):
    frame = plots()
    app = on_model(frame.assign(y=(scale * frame.k / frame.leaves).round(3)), "y")
    app.set("multiselect", "Predictors", ["x"]).set("checkbox", "The outcome is a share", True)
    assert app.session.analysis.model == sltb.Linear("y ~ x", trials="leaves", bounds=(0, scale))
    assert "turned into counts" in app.text
    fit = app.click("Confirm this total").go("Fit").session.result.fit
    assert fit.loglik == pytest.approx(fit_counts(frame, "k").loglik)
    for page in ("Data", "Model", "Tune", "Residuals", "Compare", "Export"):
        assert not app.go(page).test.error and not app.session.is_stale
    assert not any(tab.test.error for tab in app.effects())


def test_one_click_turns_totals_given_as_weights_into_counts():
    frame = plots((20, 20))
    app = on_model(frame.assign(y=frame.k / 20), "y").set("multiselect", "Predictors", ["x"])
    app.click("Confirm these bounds").set("selectbox", "Weights", "leaves")
    app.set("selectbox", "What are these weights?", "frequency").go("Fit")
    assert "4.5 times too small" in app.text
    fit = app.click("Fit it as counts out of leaves").session.result.fit
    assert fit.loglik == pytest.approx(fit_counts(frame, "k").loglik)
    assert app.go("Model").session.analysis.model == fit.model and not app.session.is_stale


def test_shares_on_the_command_line(tmp_path, capsys):
    frame = plots((20, 20))
    frame.assign(y=frame.k / 20).to_csv(path := tmp_path / "plots.csv", index=False)
    assert main(["fit", str(path), "y ~ x", "--weights", "leaves"]) == 0
    assert "Warning (totals_as_weights)" in capsys.readouterr().out
    assert main(["fit", str(path), "y ~ x", "--trials", "leaves"]) == 0
    printed = capsys.readouterr().out
    assert "Note (share_as_counts)" in printed and f"Log-likelihood: {fit_counts(frame, 'k').loglik:.7g}" in printed
