"""Empty cells, main effects inside interactions, effects within levels, odds ratios, and marked predictions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import sltb_core as sltb
from sltb_core.results.effects.findings import slopes, trends
from sltb_core.simulation.data import simulate_linear
from sltb_core.text.headlines import headline


def factorial(variety="c"):
    y = np.random.default_rng(1).beta(4, 4, 120)
    frame = pd.DataFrame({"variety": np.tile(list("abc"), 40), "year": np.repeat(["first", "second"], 60), "y": y})
    return frame[(frame.variety != variety) | (frame.year == "first")].assign(cell=lambda f: f.variety + f.year)


def fit(formula, frame, **settings):
    return sltb.fit_mle(sltb.Linear(formula, **settings), frame, sltb.Beta())


@pytest.mark.parametrize("formula", ["variety * year", "year + year:variety", "0 + variety:year"])
@pytest.mark.parametrize("coding", ["treatment", "effect"])
def test_an_empty_cell_withholds_only_what_needs_it(formula, coding):
    result, cells = fit(f"y ~ {formula}", factorial(), coding=coding), fit("y ~ cell", factorial())
    assert result.loglik == pytest.approx(38.6951, abs=1e-4) and result.n_parameters == 6
    (note,) = result.flags
    assert note.code == "empty_cells" and "“variety” is “c”" in note.message and "“year” is “second”" in note.message
    means, effects = sltb.adjusted_means(cells, "cell").estimate, sltb.marginal_effects(result)
    assert effects.estimate.isna().to_dict() == {"variety[b]": False, "variety[c]": True, "year[second]": True}
    within = sltb.marginal_effects(result, within="variety")
    assert within.estimate["b", "year[second]"] == pytest.approx(means["bsecond"] - means["bfirst"], abs=1e-6)
    assert within.se["b", "year[second]"] == pytest.approx(sltb.contrasts(cells, "cell").se["bsecond − bfirst"], 1e-4)
    assert within.loc["c", ["estimate", "lower", "p"]].isna().all(axis=None)
    pairs = sltb.contrasts(result, "variety")
    assert pairs.p_holm.count() == 1 and pairs.p_holm.iloc[0] == pairs.p.iloc[0]
    new = sltb.predictions(result, pd.DataFrame({"variety": ["c", "c"], "year": ["first", "second"]}), inputs=True)
    assert list(new.estimate.isna()) == [False, True] and list(new.beyond) == ["", "no fitted row has these levels"]


@pytest.mark.parametrize("estimator", [sltb.fit_mle, lambda *given: sltb.fit_mcmc(*given, seed=1, max_steps=100)])
def test_coefficients_that_an_empty_reference_cell_confounds_are_withheld(estimator):
    result = estimator(sltb.Linear("y ~ variety * year"), factorial("a"), sltb.Beta())
    table = result.summary()
    assert list(table.index[table.estimate.isna()]) == ["year[second]", "variety[b]:year[second]"]
    assert (
        "2 terms cannot be estimated" in headline(result) and "has no rows" in sltb.export.result_sentences(result)[-1]
    )
    assert sltb.marginal_effects(result).estimate.count() == 0 and "could not be made" not in sltb.html_report(result)


def test_an_empty_cell_costs_the_interaction_a_degree_of_freedom_and_families_still_compare():
    result = fit("y ~ variety * year", factorial())
    assert list(sltb.term_tests(result).df) == [2, 1, 1]
    assert "keep it" in sltb.compare(result).verdict


def test_other_aliasing_is_still_refused():
    with pytest.raises(sltb.InputError, match="Aliased"):
        fit("y ~ variety * year + cell", factorial())


def grades():
    """Boys are above girls in every grade, and the gap widens, so at grade 0 it would be reversed."""
    rng = np.random.default_rng(0)
    grade, is_male = rng.choice([7, 9, 11], 600), rng.integers(2, size=600)
    mu = special.expit(-1 + is_male * (0.25 * grade - 1.5))
    y = rng.beta(30 * mu, 30 * (1 - mu))
    return pd.DataFrame(
        {"Grade": grade, "Gender": np.array(["F", "M"])[is_male], "y": y, "centred": grade - grade.mean()}
    )


def test_a_main_effect_is_never_read_outside_the_data():
    result, centred = fit("y ~ Gender * Grade", grades()), fit("y ~ Gender * centred", grades())
    assert result.summary().upper["Gender[M]"] < 0
    assert "positive effect of “Gender[M]” (where Grade is 9." in headline(result)
    assert "negative" not in headline(result)
    figures = ["estimate", "se", "lower", "upper", "p"]
    assert_allclose(slopes(result)[figures].iloc[0], centred.summary()[figures].iloc[1], rtol=1e-5)
    assert "(its mean), was positive" in sltb.export.result_sentences(result)[0]
    ratios = sltb.odds_ratios(result)
    assert ratios.estimate["Gender[M]"] == pytest.approx(np.exp(centred.summary().estimate["Gender[M]"]))
    assert ratios["at"]["Grade"] == "where Gender is F"
    posterior = sltb.fit_mcmc(result.model, grades(), sltb.Beta(), seed=1)
    assert sltb.odds_ratios(posterior).estimate["Gender[M]"] == pytest.approx(ratios.estimate["Gender[M]"], rel=0.01)


def test_effects_within_levels_are_differences_of_predictions():
    result = fit("y ~ Gender * Grade", grades())
    table = sltb.marginal_effects(result, within="Grade")
    assert list(table.index) == [(grade, "Gender[M]") for grade in ("7", "9", "11")]
    at = result.predict(pd.DataFrame({"Grade": 11, "Gender": ["F", "M"]}))
    assert table.estimate.iloc[-1] == pytest.approx(at[1] - at[0])
    slope = sltb.marginal_effects(result, within="Gender").loc[:, "estimate"]
    up, down = (result.predict(grades().assign(Gender="M", Grade=grades().Grade + step)) for step in (1e-4, -1e-4))
    assert slope["M", "Grade"] == pytest.approx((up - down).mean() / 2e-4, rel=1e-5)


def test_odds_ratios_say_of_what_and_need_the_logit():
    frame = simulate_linear(200)
    assert "between the ends" in sltb.odds_ratios(sltb.fit_mle(sltb.Linear("y ~ x2"), frame, sltb.ZOIB())).scale.iloc[0]
    with pytest.raises(sltb.InputError, match="logit link"):
        sltb.odds_ratios(sltb.fit_mle(sltb.Linear("y ~ x2", link="probit"), frame))


@pytest.mark.parametrize("family", [sltb.ZOIB(), sltb.OrderedBeta(), sltb.XBX(), sltb.RoundedBeta()], ids=repr)
def test_the_chances_of_the_ends_are_those_of_the_family(family):
    frame = simulate_linear(300, coefficients=(0, -1.4, 0.8, 0), phi=2)
    result = sltb.fit_mle(sltb.Linear("y ~ x2"), frame, family)
    table = sltb.predictions(result, pd.DataFrame({"x2": [0.0, 9.0], "other": 1}), ends=True, inputs=True)
    b = result.summary().estimate
    truth = result.family.pdf(
        [0, 1], special.expit(b.Intercept), np.exp(b.log_phi), *(b[e.name] for e in result.family.extras)
    )
    assert_allclose(table[["p_zero", "p_one"]].iloc[0], truth, rtol=1e-6)
    assert table.columns[0] == "x2" and table.beyond[0] == "" and table.beyond[1].startswith("x2 is outside -")
    with pytest.raises(sltb.InputError, match="no probability"):
        sltb.predictions(sltb.fit_mle(result.model, frame, sltb.Fractional()), frame, ends=True)


@pytest.mark.parametrize("coding", ["treatment", "effect"])
def test_a_slope_for_each_level_is_read_as_the_crossed_model_is(coding):
    frame = factorial("none").assign(z=np.linspace(50, 60, 120))
    nested, crossed = (
        slopes(sltb.fit_mle(sltb.Linear(formula, coding=coding), frame)).loc[["variety[b]", "variety[c]"]]
        for formula in ("y ~ variety + variety:z", "y ~ variety * z")
    )
    assert_allclose(nested[["estimate", "se"]], crossed[["estimate", "se"]], atol=1e-6)
    assert list(nested["at"]) == list(crossed["at"])


def test_a_level_with_an_empty_cell_still_says_where_it_holds():
    assert (
        slopes(sltb.fit_mle(sltb.Linear("y ~ variety * year"), factorial()))["at"]["variety[c]"]
        == "where year is first"
    )


def test_raw_powers_are_tested_as_a_polynomial_is():
    frame = factorial("none").assign(yr=np.tile(np.arange(1950.0, 2010, 3), 6))
    raw, poly = (
        trends(sltb.fit_mle(sltb.Linear(f"y ~ {terms}"), frame)).p.iloc[0]
        for terms in ("yr + I(yr^2) + I(yr^3)", "poly(yr, 3)")
    )
    assert raw == pytest.approx(poly, rel=1e-3)


def test_odds_ratios_say_what_effect_coding_sets_a_level_against():
    fit = sltb.fit_mle(sltb.Linear("y ~ year", coding="effect"), factorial())
    assert "against the average of the levels" in sltb.odds_ratios(fit).scale.iloc[0]
