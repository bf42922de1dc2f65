"""Robust intervals against the matrices of their definition, and the columns that they are clustered by."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

import sltb_core as sltb
from sltb_core.simulation.data import simulate_linear


@pytest.fixture(scope="module")
def clustered():
    rng = np.random.default_rng(0)
    site = np.repeat(np.arange(14), rng.integers(1, 12, 14))
    frame = pd.DataFrame({"site": site, "x": rng.normal(size=site.size), "arm": site % 2})
    return frame.assign(y=special.expit(0.5 * frame.x + rng.normal(size=14)[site] + rng.normal(size=site.size)))


@pytest.mark.parametrize("cluster", [None, "site"])
def test_cr2_and_its_degrees_of_freedom_by_the_full_matrices(cluster, clustered):
    fit = sltb.fit_mle(sltb.Linear("y ~ x + arm"), clustered, sltb.Fractional(), cluster=cluster)
    mu, n = fit.fitted.to_numpy(), len(clustered)
    root = np.sqrt(mu * (1 - mu))
    x, e = np.column_stack([np.ones(n), clustered.x, clustered.arm]) * root[:, None], (clustered.y - mu) / root
    bread, codes = np.linalg.inv(x.T @ x), clustered.site.to_numpy() if cluster else np.arange(n)
    rest = np.eye(n) - x @ bread @ x.T
    members = [codes == code for code in np.unique(codes)]
    weights = [linalg.fractional_matrix_power(rest[np.ix_(own, own)], -0.5) @ x[own] @ bread for own in members]
    errors = np.sqrt(sum((e[own].to_numpy() @ w) ** 2 for own, w in zip(members, weights, strict=True)))
    assert_allclose(fit.summary().se, errors, rtol=1e-3)
    for j, dof in enumerate(fit.summary().df):
        g = np.column_stack([rest[:, own] @ w[:, j] for own, w in zip(members, weights, strict=True)])
        strengths = np.linalg.eigvalsh(g.T @ g)
        exact = strengths.sum() ** 2 / (strengths**2).sum()
        assert 0.85 * exact < dof <= 1.001 * exact  # the short form errs a little toward fewer


def test_group_scores_are_the_slopes_of_each_groups_own_integral(absence):
    frame = absence[:128]
    fit = sltb.fit_mle(sltb.Linear("absence ~ support", group="school"), frame, sltb.RoundedBeta())
    u = np.linspace(-6, 6, 601)[:, None]

    def each_group(values):
        b0, b1, log_phi, variance = values
        mu = special.expit(b0 + b1 * frame.support.to_numpy() + np.sqrt(variance) * u)
        rows = pd.DataFrame(fit.family.logpdf(frame.absence, mu, np.exp(log_phi)).T)
        return special.logsumexp(rows.groupby(frame.school.to_numpy()).sum().to_numpy() - u.T**2 / 2, axis=1)

    at, solution = fit.summary().estimate.to_numpy(), fit.solution
    slopes = np.array([(each_group(at + step) - each_group(at - step)) / 2e-5 for step in 1e-5 * np.eye(4)])
    expected = solution.problem.report_jacobian(solution.estimate.theta).T @ slopes
    assert_allclose(solution.estimate.random_effects.scores, expected, atol=0.02 * np.abs(expected).max())


@pytest.mark.parametrize(
    "family", [sltb.SLTB(), sltb.RoundedBeta(), sltb.XBX(), sltb.ZOIB(), sltb.OrderedBeta()], ids=repr
)
def test_copies_of_a_row_add_nothing_when_clustered(family):
    frame = simulate_linear(150, coefficients=(0.5, -0.4, 0.4, 0), phi=2).assign(row=range(150))
    once = sltb.fit_mle(sltb.Linear("y ~ x1 + x2"), frame, family, intervals="robust")
    thrice = sltb.fit_mle(once.model, pd.concat([frame] * 3), family, intervals="robust", cluster="row")
    assert_allclose(thrice.summary()[["se", "df"]], once.summary()[["se", "df"]], rtol=5e-3)


def test_per_subject_robust_errors_are_welchs(discounting):
    model = sltb.Discounting("value", "delay", subject="subject", pooling="per-subject", rate="arm")
    frame = discounting[discounting.subject.str[1:].astype(int) % 3 > 0][:350]
    fit = sltb.fit_mle(model, frame, sltb.RoundedBeta(), intervals="robust")
    by_arm = fit.groups().log_k.groupby(frame.groupby("subject").arm.first())
    assert fit.summary().se.iloc[1] == pytest.approx(np.sqrt((by_arm.sem() ** 2).sum()), rel=1e-6)


def test_groups_within_clusters_count_the_clusters(absence):
    frame = absence.assign(town=pd.factorize(absence.school)[0] // 3)
    fit = sltb.fit_mle(sltb.Linear("absence ~ stage", group="school"), frame, intervals="robust", cluster="town")
    assert fit.summary().df.between(7, 9).all() and "10 levels of “town”" in fit.interval_words


def test_on_many_rows_a_rare_level_keeps_its_few_degrees_of_freedom():
    frame = simulate_linear(30_000).assign(rare=np.arange(30_000) < 8)
    dof = sltb.fit_mle(sltb.Linear("y ~ rare"), frame, sltb.Fractional()).summary().df
    assert dof.iloc[1] == pytest.approx(7, abs=0.1) and dof.iloc[0] > 20_000


def test_an_arm_with_one_cluster_is_flagged_and_gets_one_degree_of_freedom(clustered):
    frame = clustered.assign(arm=(clustered.site == clustered.site.mode()[0]).astype(int))
    fit = sltb.fit_mle(sltb.Linear("y ~ x + arm"), frame, sltb.Fractional(), cluster="site")
    assert [(flag.code, flag.terms) for flag in fit.warnings] == [("lone_cluster", ("arm",))]
    assert fit.summary().df["arm"] == 1 and fit.summary().df["x"] > 3


@pytest.mark.parametrize(
    ("cluster", "words"),
    [
        ("nowhere", "no column"),
        ("absence", "outcome"),
        ("same", "one value"),
        ("gappy", "empty in 1 row"),
        ("stage", "whole groups"),
        (["school"], "one name"),
    ],
)
def test_a_column_that_cannot_cluster_is_refused(cluster, words, absence):
    frame = absence.assign(same=1, gappy=absence.school.where(absence.index != 5))
    with pytest.raises(sltb.InputError, match=words):
        sltb.fit_mle(sltb.Linear("absence ~ support", group="school"), frame, intervals="robust", cluster=cluster)


@pytest.mark.long
def test_a_per_subject_fits_shared_precision_is_robust_too(caregiver):
    model = sltb.Discounting(
        "value", "delay_days", subject="id", pooling="per-subject", subject_precision=False, bounds=(0, 100)
    )
    plain, robust = (
        sltb.fit_mle(model, caregiver[:270], sltb.RoundedBeta(), intervals=kind) for kind in ("wald", "robust")
    )
    assert robust.summary().se["log_phi"] > 1.5 * plain.summary().se["log_phi"]
    assert (robust.groups().intervals == "from each subject's own points").all()


def subjects_and_items(seed=3):
    """The effect of x is 0 on average, and differs between subjects."""
    rng, (subject, item) = np.random.default_rng(seed), np.divmod(np.arange(144), 12)
    x = (subject + item) % 2 - 0.5
    logit = rng.normal(0, 0.5, 12)[subject] + rng.normal(0, 0.5, 12)[item] + rng.normal(0, 0.7, 12)[subject] * x
    return pd.DataFrame({"s": subject, "item": item, "x": x, "y": sltb.Beta().rvs(special.expit(logit), 30, seed=rng)})


@pytest.mark.parametrize("family", [sltb.Beta(), sltb.Fractional()], ids=repr)
@pytest.mark.parametrize("cluster", [None, "item"])
@pytest.mark.parametrize("groups", ["(1 | s) + (1 | item)", "(1 | item) + (1 | s)"])
def test_each_crossed_grouping_is_allowed_for(groups, cluster, family):
    frame = subjects_and_items()
    fit = sltb.fit_mle(sltb.Linear(f"y ~ x + {groups}"), frame, family, intervals="robust", cluster=cluster)
    each_subject = frame.groupby(["s", "x"]).y.mean().unstack().diff(axis=1)[0.5]
    effect = sltb.marginal_effects(fit).loc["x"]
    assert 0.9 < effect.se / each_subject.sem() < 1.25 and 9 < effect.df < 13
    assert "“s”" in fit.interval_words and "“item”" in fit.interval_words


def test_the_multiway_sandwich_is_the_largest_of_three():
    frame = subjects_and_items().assign(cell=range(144), z=lambda rows: rows.s % 2 + rows["item"] % 3)
    by = {
        column: sltb.fit_mle(sltb.Linear("y ~ x + z"), frame, sltb.Fractional(), cluster=column).summary().se ** 2
        for column in ("s", "item", "cell")
    }
    both = sltb.fit_mle(sltb.Linear("y ~ x + z + (1 | s) + (1 | item)"), frame, sltb.Fractional()).summary().se ** 2
    assert_allclose(both, np.max([by["s"], by["item"], by["s"] + by["item"] - by["cell"]], axis=0), rtol=1e-6)
