"""A per-subject fit's summaries are the classical analyses of the values in its subjects' table."""

import io
import itertools

import docx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import sltb_core as sltb
from sltb_core.spec.models.discounting import CURVE_NAMES
from sltb_core.text.display import readable

DELAYS = np.array([1, 7, 30, 90, 180, 365, 730, 1825.0])


def two_arms():
    """Both arms have an ED50 of 100 days, and different exponents."""
    rng, rows = np.random.default_rng(3), []
    for i in range(40):
        arm = "ab"[i % 2]
        c, ed50 = np.exp(rng.normal(np.log(0.5 if arm == "a" else 1.0), 0.1)), np.exp(rng.normal(np.log(100), 0.3))
        mu = ((1 + (2 ** (1 / c) - 1) / ed50 * DELAYS) ** -c).clip(0.002, 0.998)
        values = rng.beta(mu * 300, (1 - mu) * 300).clip(1e-4, 1 - 1e-4)
        rows += [(i, arm, 20 + i * 7 % 31, delay, value) for delay, value in zip(DELAYS, values, strict=True)]
    return pd.DataFrame(rows, columns=["id", "arm", "age", "delay", "value"])


def repeated(rewards=("large", "small"), signs=("gain",), subjects=12):
    """Every subject has a series for each reward and sign. The arms are of unequal size."""
    rng = np.random.default_rng(7)
    series = pd.DataFrame(itertools.product(range(subjects), rewards, signs), columns=["id", "reward", "sign"])
    log_k = rng.normal(-4, 1, subjects)[series.id] - 0.7 * (series.reward == "large") + rng.normal(0, 0.3, len(series))
    frame = series.assign(k=np.exp(log_k), arm=np.where(series.id < 5, "a", "b"))
    frame = frame.merge(pd.DataFrame({"delay": DELAYS}), how="cross")
    return frame.assign(value=(1 / (1 + frame.k * frame.delay) + rng.normal(0, 0.03, len(frame))).clip(0.01, 0.99))


def fitted(frame, rate, curve="hyperbolic", estimator=sltb.fit_mle, **settings):
    model = sltb.Discounting("value", "delay", subject="id", curve=curve, pooling="per-subject", rate=rate)
    return estimator(model, frame, sltb.Normal(), **settings)


def by_reward(fit, name="k"):
    return np.log(sltb.export.subject_table(fit)[name].unstack("reward"))


def assert_is_t_test(ratio, test):
    assert_allclose(np.log([ratio.lower, ratio.upper]), test.confidence_interval(), rtol=1e-6)
    assert ratio.p == pytest.approx(test.pvalue, rel=1e-5)


@pytest.mark.parametrize("curve", CURVE_NAMES)
def test_arms_are_compared_by_the_t_test_of_the_printed_values(curve):
    fit = fitted(two_arms(), "arm", curve)
    own, rates = sltb.export.subject_table(fit), sltb.discount_rates(fit, "arm")
    for name, ratios in (("k", sltb.rate_ratios), ("ed50", sltb.ed50_ratios)):
        a, b = (np.log(own[name][own.arm == arm].dropna()) for arm in "ab")
        assert_allclose(np.log(rates[name]), [a.mean(), b.mean()], rtol=1e-8)
        assert_is_t_test(ratios(fit, "arm").iloc[0], stats.ttest_ind(b, a))
    assert fit.summary().estimate["log_k"] == pytest.approx(own.log_k[own.arm == "a"].mean())
    assert fit.summary().estimate["var_log_k"] == pytest.approx(own.groupby("arm").log_k.var().mean(), rel=0.03)
    assert_allclose(np.exp(fit.predict(pd.DataFrame({"arm": ["a", "b"]}), "link")), rates.k)
    halves = fit.predict(pd.DataFrame({"arm": ["a", "b"], "delay": rates.ed50.to_numpy()}))
    assert_allclose(halves, 0.5, atol=0.01 if curve == "beta-delta" else 1e-8)


def test_arms_with_one_ed50_and_different_exponents_are_reported_as_alike():
    model = sltb.Discounting("value", "delay", subject="id", curve="green-myerson", pooling="per-subject", rate="arm")
    fit = sltb.fit_mle(model, two_arms(), sltb.Beta())
    assert_allclose(sltb.discount_rates(fit, "arm").ed50, 100, rtol=0.1)
    assert sltb.ed50_ratios(fit, "arm").p.iloc[0] > 0.5 and sltb.rate_ratios(fit, "arm").p.iloc[0] < 1e-6
    titles = list(sltb.export.subjects.for_readers(sltb.export.tables(fit), fit))
    assert titles[:3] == ["ED50 and k by arm", "Ratios of ED50 by arm", "Ratios of k by arm"]
    report = sltb.html_report(fit)
    assert "The ratio of ED50 for b / a is 0.953" in report and "k alone does not say" in report


def test_an_adjusted_ed50_is_that_of_least_squares():
    fit = fitted(two_arms(), "arm + age", "rachlin")
    own = sltb.export.subject_table(fit)
    x = np.column_stack([own.arm == "a", own.arm == "b", own.age - own.age.mean()])
    coefficients, (squares,) = np.linalg.lstsq(x, np.log(own.ed50))[:2]
    margins = stats.t.ppf(0.975, 37) * np.sqrt(squares / 37 * np.linalg.inv(x.T @ x).diagonal())
    rates = sltb.discount_rates(fit, "arm")
    assert_allclose(np.log(rates[["ed50", "ed50_upper"]]).T, [coefficients[:2], (coefficients + margins)[:2]])


def test_a_subjects_own_curve_and_interval_are_those_of_least_squares():
    frame = two_arms()
    fit, rows = fitted(frame, "arm", "rachlin"), frame[frame.id == 3]

    def rachlin(delay, log_k, c):
        return 1 / (1 + np.exp(log_k) * delay**c)

    estimates, covariance = optimize.curve_fit(rachlin, rows.delay, rows.value, [-4, 1])
    assert_allclose(fit.fitted[rows.index], rachlin(rows.delay, *estimates), atol=1e-5)
    assert fit.groups().se[3] == pytest.approx(np.sqrt(covariance[0, 0]), rel=0.05)


def test_subjects_with_no_ed50_or_a_remote_one_are_named():
    frame = two_arms()
    frame["value"] = frame.value.where(frame.id != 0, 0.4 * np.exp(-frame.delay / 900) + frame.value / 50)
    (flag,) = (flag for flag in fitted(frame, "arm", "beta-delta").warnings if flag.code == "no_ed50")
    assert flag.subjects == (0,)
    frame["value"] = frame.value.where(frame.id != 0, 1 / (1 + 0.1 * frame.delay**0.06) + frame.value / 50)
    (flag,) = (flag for flag in fitted(frame, "arm", "rachlin").warnings if flag.code == "ed50_extrapolated")
    assert flag.subjects == (0,)


@pytest.mark.parametrize("intervals", ["wald", "small-sample", "robust"])
@pytest.mark.parametrize("curve", ["hyperbolic", "rachlin"])
def test_two_conditions_give_the_paired_t_test(curve, intervals):
    fit = fitted(repeated(), "reward", curve, intervals=intervals)
    for name, ratios in (("k", sltb.rate_ratios), ("ed50", sltb.ed50_ratios)):
        logs = by_reward(fit, name)
        assert_allclose(np.log(sltb.discount_rates(fit, "reward")[name]), logs.mean())
        assert_is_t_test(ratios(fit, "reward").iloc[0], stats.ttest_rel(logs.small, logs.large))
    assert sltb.term_tests(fit).p["log_k:reward"] == pytest.approx(sltb.rate_ratios(fit, "reward").p.iloc[0])


def test_each_series_is_fitted_as_if_it_were_alone():
    frame = repeated()
    fit, alone = fitted(frame, "reward"), fitted(frame[frame.reward == "small"], "1")
    columns = ["k", "lower", "upper", "ed50", "log_phi"]
    assert_allclose(fit.groups(conditions=True).xs("small", level=1)[columns], alone.groups()[columns], rtol=1e-5)
    assert_allclose(fit.groups().log_k, by_reward(fit).mean(axis=1))
    assert_allclose(sltb.export.subject_table(fit, "wide").k_small, alone.groups().k, rtol=1e-5)
    assert fit.n_parameters == 48


def sum_of_squares(table, *names):
    """That of the interaction of these columns, by inclusion and exclusion of the marginal means."""
    effect = (-1) ** len(names) * table.log_k.mean()
    for size in range(1, len(names) + 1):
        for some in itertools.combinations(names, size):
            effect = effect + (-1) ** (len(names) - size) * table.groupby(list(some)).log_k.transform("mean")
    return (effect**2).sum()


def assert_is_f_test(test, squares, df, error_squares, df_error):
    f = (squares / df) / (error_squares / df_error)
    assert_allclose([test.F, test.df, test.df_error, test.p], [f, df, df_error, stats.f.sf(f, df, df_error)], rtol=1e-5)


def test_a_mixed_design_gives_the_split_plot_analysis_of_variance():
    fit = fitted(repeated(("large", "medium", "small")), "arm * reward")
    own, tests = sltb.export.subject_table(fit).reset_index(), sltb.term_tests(fit)
    arm, both = sum_of_squares(own, "arm"), sum_of_squares(own, "arm", "reward")
    within = sum_of_squares(own, "id", "reward") - both
    assert_is_f_test(tests.loc["log_k:arm"], arm, 1, sum_of_squares(own, "id") - arm, 10)
    assert_is_f_test(tests.loc["log_k:reward"], sum_of_squares(own, "reward"), 2, within, 20)
    assert_is_f_test(tests.loc["log_k:arm:reward"], both, 2, within, 20)


def test_two_conditions_each_have_their_own_error_term():
    fit = fitted(repeated(("large", "medium", "small"), ("gain", "loss")), "reward * sign")
    own, tests = sltb.export.subject_table(fit).reset_index(), sltb.term_tests(fit)
    for names, df in ((["reward"], 2), (["sign"], 1), (["reward", "sign"], 2)):
        squares, error = sum_of_squares(own, *names), sum_of_squares(own, "id", *names)
        assert_is_f_test(tests.loc[":".join(["log_k", *names])], squares, df, error, 11 * df)


def test_subjects_who_lack_an_estimate_are_named_and_used_as_reml_would():
    frame = repeated().query("not (id == 0 and reward == 'small')")
    frame = frame.query("not (id == 1 and reward == 'large' and delay > 1)")  # one point has no finite fit
    fit = fitted(frame, "reward")
    subjects = {flag.code: flag.subjects for flag in fit.flags}
    assert subjects["incomplete_subjects"] == (0, 1) and subjects["no_finite_maximum"] == (1,)
    assert "For 2 subjects with no estimate in some condition" in sltb.export.methods(fit)
    assert fit.groups().k.isna().tolist() == [i == 1 for i in range(12)]

    own = sltb.export.subject_table(fit).reset_index().dropna(subset="k")
    x, y = np.column_stack([np.ones(len(own)), own.reward == "small"]), own.log_k.to_numpy()

    def reml(log_variances):
        between, within = np.exp(log_variances)
        weights = np.linalg.inv(between * np.equal.outer(*[own.id.to_numpy()] * 2) + within * np.eye(y.size))
        information = x.T @ weights @ x
        slopes = np.linalg.solve(information, x.T @ weights @ y)
        errors = y - x @ slopes
        deviance = errors @ weights @ errors + np.linalg.slogdet(information)[1] - np.linalg.slogdet(weights)[1]
        return deviance, slopes, np.sqrt(np.linalg.inv(information).diagonal())

    best = optimize.minimize(lambda at: reml(at)[0], [0, -2], method="Nelder-Mead", tol=1e-10)
    assert_allclose(fit.summary()[["estimate", "se"]][:2].T, reml(best.x)[1:], rtol=1e-5)


@pytest.mark.parametrize("curve", ["hyperbolic", "rachlin"])
@pytest.mark.long
def test_a_posterior_by_condition_agrees_with_its_subjects_table(curve):
    fit = fitted(repeated(), "reward", curve, sltb.fit_mcmc, seed=1, max_steps=400)
    for name, ratios in (("k", sltb.rate_ratios), ("ed50", sltb.ed50_ratios)):
        logs, table = by_reward(fit, name), ratios(fit, "reward")
        assert_allclose(np.log(sltb.discount_rates(fit, "reward")[name]), logs.mean(), atol=3 * logs.sem().max() / 20)
        lower, upper = stats.ttest_rel(logs.small, logs.large).confidence_interval()
        assert_allclose(np.log(table[["lower", "upper"]].iloc[0]), [lower, upper], atol=0.06 * (upper - lower))
        assert "P(above 1)" in readable(table)[0]
    assert (fit.groups().lower < fit.groups().log_k).all()
    assert "P(above 1)" in sltb.html_report(fit)
    assert "P(above 0)" in readable(sltb.contrasts(fit, "reward"))[0]


def test_curves_are_ranked_for_each_series_and_the_document_says_what_was_done():
    fit = fitted(repeated(), "reward")
    ranking = sltb.compare_curves(fit, workers=1)
    own = ranking.subjects()
    assert ranking.leaders[0] == "hyperbolic" and own.index.equals(fit.groups(conditions=True).index)
    is_hyperbolic = own.curve == "hyperbolic"
    assert_allclose(own.log_ed50[is_hyperbolic], -fit.groups(conditions=True).log_k[is_hyperbolic])
    assert "Not made" not in sltb.export.tables(fit)
    text = " ".join(each.text for each in docx.Document(io.BytesIO(sltb.export.to_word(fit))).paragraphs)
    assert "fitted separately for each reward" in text and "Mazur, J. E. (1987)" in text


@pytest.mark.parametrize(
    ("curve", "source"),
    [
        *zip(
            CURVE_NAMES,
            ["Mazur, 1987", "Samuelson, 1937", "Myerson, 2004", "Rachlin, 2006", "Prelec, 2007", "Laibson, 1997"],
            strict=True,
        )
    ],
)
def test_the_method_cites_the_curves_source(curve, source):
    fit = sltb.fit_mle(sltb.Discounting("value", "delay", curve=curve), repeated(), sltb.Normal())
    assert f"{source})" in sltb.export.methods(fit)


def test_an_odds_ratios_probability_is_of_being_above_one(reading):
    fit = sltb.fit_mcmc(sltb.Linear("accuracy ~ dyslexia + iq"), reading, sltb.Beta(), seed=1, max_steps=100)
    table = sltb.odds_ratios(fit)
    assert table.p_positive["iq"] == pytest.approx((np.exp(fit.draws().iq) > 1).mean())
    assert "P(above 1)" in readable(table)[0]
