"""The checks of shape, of standard errors and of few units: each warns where it should, and seldom elsewhere."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import sltb_core as sltb
from benchmarks.intervals import CURVES, one_shuffle
from sltb_core.simulation.data import simulate_linear

ARMS = sltb.Linear("y ~ arm")
THREE = {"shape_moves_effects", "errors_too_small", "few_units"}


def codes(fit):
    return {flag.code for flag in fit.warnings}


def two_shapes(rng):
    """One arm lies near a half, and the other is spread out with its mean there too, but skewed."""
    y = np.append(rng.beta(20, 20, 100), np.where(rng.random(100) < 0.3, rng.beta(1, 200, 100), rng.beta(20, 8, 100)))
    return sltb.Analysis(model=ARMS), pd.DataFrame({"arm": np.arange(200) // 100, "y": y})


def crowding_one(rng):
    """Unrounded draws, some so near 1 that SLTB takes them for 1. The slope is 1."""
    x = np.tile(np.arange(5.0), 200)
    frame = pd.DataFrame({"x": x, "y": rng.beta(2 * special.expit(x), 2 * special.expit(-x))})
    return sltb.Analysis(model=sltb.Linear("y ~ x")), frame


def clustered_zeros(rng):
    site = np.repeat(np.arange(30), 20)
    u = rng.normal(size=30)[site]
    y = np.where(rng.random(600) < special.expit(-1 - 1.5 * u), 0, sltb.Beta().rvs(special.expit(u / 2), 12, seed=rng))
    frame = pd.DataFrame({"site": site, "arm": site % 2, "y": y})
    return sltb.Analysis(model=sltb.Linear("y ~ arm", group="site"), family=sltb.ZOIB()), frame


def condition_within_subjects(rng):
    cells = [
        (subject, reward, delay) for subject in range(30) for reward in "ab" for delay in (7, 30, 90, 180, 365, 730)
    ]
    frame = pd.DataFrame(cells, columns=["id", "reward", "delay"])
    log_k = -5 + rng.normal(0, 1, 30)[frame.id] + np.repeat(rng.normal(0, 0.8, 60), 6)
    frame["value"] = sltb.Beta().rvs(1 / (1 + np.exp(log_k) * frame.delay), 30, seed=rng).round(2)
    model = sltb.Discounting(
        "value", "delay", subject="id", pooling="hierarchical", rate="reward", subject_precision=False
    )
    return sltb.Analysis(model=model, family=sltb.RoundedBeta()), frame


def six_groups(rng):
    group = np.repeat(np.arange(6), 15)
    y = sltb.Beta().rvs(special.expit(rng.normal(0, 0.6, 6)[group]), 20, seed=rng)
    frame = pd.DataFrame({"group": group, "arm": group % 2, "y": y})
    return sltb.Analysis(model=sltb.Linear("y ~ arm", group="group"), family=sltb.Beta()), frame


def six_rows(rng):
    return sltb.Analysis(model=ARMS, family=sltb.Beta()), pd.DataFrame({"arm": [0, 1] * 3, "y": rng.beta(10, 10, 6)})


CASES = [
    (two_shapes, "shape_moves_effects"),
    (clustered_zeros, "errors_too_small"),
    (condition_within_subjects, "errors_too_small"),
    (six_groups, "few_units"),
    (six_rows, "few_units"),
    (crowding_one, "depends_on_margins"),
]


@pytest.mark.parametrize(("make", "code"), CASES)
@pytest.mark.parametrize("seed", range(3))
def test_it_warns_and_its_remedy_answers_it(make, code, seed):
    analysis, frame = make(np.random.default_rng(seed))
    (flag,) = (flag for flag in analysis.fit(frame).warnings if flag.code == code)
    assert code not in codes(analysis.remedied(flag.remedy).fit(frame))


@pytest.mark.parametrize(("make", "code"), CASES[:4])
def test_a_posterior_is_checked_too(make, code):
    analysis, frame = make(np.random.default_rng(0))
    fit = sltb.fit_mcmc(analysis.model, frame, analysis.family, seed=1, max_steps=60)
    (flag,) = (flag for flag in fit.flags if flag.code == code)
    assert flag.level == ("note" if code == "few_units" else "warning")
    assert flag.remedy.changes["automatic"] if code == "shape_moves_effects" else flag.remedy.changes["method"] == "mle"


@pytest.mark.parametrize("family", [sltb.SLTB(), sltb.RoundedBeta(0.01), sltb.OrderedBeta(), sltb.ZOIB()], ids=repr)
def test_data_from_the_family_seldom_raise_them(family):
    """A rate of 3% gives more than 9 of 120 about once in a thousand tries."""
    rng, arm = np.random.default_rng(0), np.arange(200) % 2
    extras = [extra.simulated for extra in family.extras]
    samples = (family.rvs(special.expit(0.6 * arm - 1), 4, *extras, seed=rng) for _ in range(120))
    fits = (sltb.fit_mle(ARMS, pd.DataFrame({"arm": arm, "y": y}), family) for y in samples)
    assert sum(bool(codes(fit) & THREE) for fit in fits) <= 9


def test_on_the_pensions_a_miss_is_seldom_silent(k401k):
    frame = pd.DataFrame({"y": k401k.prate / 100, "arm": (k401k.mrate > k401k.mrate.median()).astype(int)})
    truth, rng, found = frame.groupby("arm").y.mean().diff().iloc[1], np.random.default_rng(0), []
    for _ in range(80):
        sample = frame.iloc[rng.integers(len(frame), size=200)]
        for family in (sltb.RoundedBeta(), sltb.Fractional()):
            fit = sltb.fit_mle(ARMS, sample, family)
            effect = sltb.marginal_effects(fit).iloc[0]
            found.append((family.key, not effect.lower <= truth <= effect.upper, bool(fit.warnings)))
    table = pd.DataFrame(found, columns=["family", "missed", "warned"]).set_index("family")
    rounded, fractional = table.loc["rounded"], table.loc["fractional"]
    assert rounded.missed.mean() > 0.2 and (rounded.missed & ~rounded.warned).mean() < 0.12
    assert fractional.missed.mean() < 0.12 and not fractional.warned.any()


@pytest.mark.long
def test_shuffled_caregivers_give_no_silent_false_positive(outside):
    frame = pd.read_csv(outside("dd_caregiver_long.csv"))
    wald, silent, warned, robust = np.sum(
        [one_shuffle(frame, CURVES, sltb.RoundedBeta(), seed) for seed in range(8)], axis=0
    )
    assert wald >= 2 and silent == 0 and warned == 8 and robust <= 2


def test_on_many_rows_only_a_gap_of_practical_size_is_a_warning():
    frame = simulate_linear(60_000, step=0.05)
    model = sltb.Linear("y ~ x1 * x2")
    slight = sltb.fit_mle(model, frame, sltb.RoundedBeta(0.04))
    checked = sltb.cross_check(slight)
    assert checked.p.min() < 1e-3 and not checked.disagrees.any() and not slight.warnings
    assert "shape_moves_effects" in codes(sltb.fit_mle(model, frame))


def test_on_many_rows_a_rare_level_that_scatters_more_is_seen():
    rng, arm = np.random.default_rng(0), np.arange(40_000) < 60
    frame = pd.DataFrame({"arm": arm, "y": sltb.Beta().rvs(0.5, np.where(arm, 8, 40), seed=rng)})
    assert codes(sltb.fit_mle(ARMS, frame, sltb.Beta())) == {"errors_too_small"}


def test_a_named_cluster_is_checked_against_and_said_to_be_unused(absence):
    fit = sltb.fit_mle(sltb.Linear("absence ~ stage"), absence, sltb.RoundedBeta(), cluster="school")
    assert "errors_too_small" in codes(fit) and "cluster_unused" in [flag.code for flag in fit.flags]


def test_a_trend_across_groups_is_not_blamed_on_the_shape():
    rng, group = np.random.default_rng(0), np.repeat(np.arange(40), 15)
    u = rng.normal(size=40)[group]
    x = 0.6 * rng.normal(size=600) - u
    frame = pd.DataFrame({"group": group, "x": x, "y": sltb.Beta().rvs(special.expit(u + 0.4 * x), 30, seed=rng)})
    fit = sltb.fit_mle(sltb.Linear("y ~ x", group="group"), frame, sltb.Beta())
    checked = sltb.cross_check(fit).iloc[0]
    assert checked.fractional < 0 < checked.estimate and not checked.disagrees
    assert [(flag.code, flag.level) for flag in fit.flags] == [("within_and_between", "note")]
    assert sltb.compare(fit, [fit.family, sltb.Fractional()], folds=2).ranking().index[0] == "Beta"


def test_a_level_of_five_rows_with_its_own_precision():
    frame = pd.DataFrame({"arm": np.arange(105) < 5, "y": np.random.default_rng(0).beta(10, 10, 105)})
    analysis = sltb.Analysis(model=sltb.Linear("y ~ arm", precision="arm"), intervals="small-sample")
    (flag,) = analysis.fit(frame).warnings
    assert flag.code == "few_for_precision" and analysis.remedied(flag.remedy).fit(frame).summary().df.iloc[1] < 10


@pytest.mark.parametrize("family", [sltb.Fractional(), sltb.Beta()], ids=repr)
def test_a_level_with_no_scatter_under_robust_intervals(family):
    frame = pd.DataFrame({"arm": np.repeat(["a", "b", "c"], [20, 20, 3]), "y": np.random.default_rng(0).beta(5, 5, 43)})
    assert "no_scatter" not in codes(sltb.fit_mle(ARMS, frame, family, intervals="robust"))
    fit = sltb.fit_mle(ARMS, frame.assign(y=frame.y.where(frame.arm != "c", 0.6)), family, intervals="robust")
    assert [flag.terms for flag in fit.warnings if flag.code == "no_scatter"] == [("arm[c]",)]


def test_a_posterior_is_checked_against_a_named_cluster(absence):
    analysis = sltb.Analysis(model=sltb.Linear("absence ~ stage"), cluster="school", method="mcmc", max_steps=50)
    assert "errors_too_small" in codes(analysis.fit(absence))
