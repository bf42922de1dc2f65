"""Mixed models' false positives, and the calibration of their sampler: ``python -m benchmarks.mixed [study ...]``."""

import numpy as np
import pandas as pd
from scipy import special, stats

import sltb_core as sltb
from sltb_core.parallel import run_all

from .intervals import CURVES, shuffled
from .shared import outside, run_studies, show

_PRIORS = {"Intercept": (0.0, 0.5), "x": (0.0, 0.5), "log_phi": (3.0, 0.3)}
_SD_SCALE, _RANKS, _BINS = 2.5, 19, 5


def clustered_zeros(seed: int) -> float:
    """The p-value of an arm, given to whole sites, that does nothing to their share of zeros."""
    rng, site = np.random.default_rng(seed), np.repeat(np.arange(30), 20)
    u = rng.normal(size=30)[site]
    between = sltb.Beta().rvs(special.expit(u / 2 - 0.5), 12, seed=rng)
    frame = pd.DataFrame(
        {"site": site, "arm": site % 2, "y": between * (rng.random(600) > special.expit(-1 - 1.5 * u))}
    )
    family = sltb.ZOIB(zero="arm + (1 | site)")
    return (
        sltb.fit_mle(sltb.Linear("y ~ arm + (1 | site)"), frame, family, intervals="small-sample")
        .summary()
        .p["logit_zero:arm"]
    )


def condition_within_subjects(seed: int) -> float:
    """That of two rewards whose k differ for each subject, but not on average."""
    rng, delays = np.random.default_rng(seed), (7, 30, 90, 180, 365, 730)
    frame = pd.DataFrame(
        [(i, reward, delay) for i in range(30) for reward in "ab" for delay in delays],
        columns=["id", "reward", "delay"],
    )
    log_k = -5 + rng.normal(0, 1, 30)[frame.id] + np.repeat(rng.normal(0, 0.8, 60), len(delays))
    frame["value"] = sltb.Beta().rvs(1 / (1 + np.exp(log_k) * frame.delay), 30, seed=rng).round(2)
    settings = {"subject": "id", "pooling": "hierarchical", "rate": "reward + (1 | id:reward)"}
    model = sltb.Discounting("value", "delay", subject_precision=False, **settings)  # type: ignore[arg-type]
    return sltb.fit_mle(model, frame, sltb.RoundedBeta(), intervals="small-sample").summary().p["log_k:reward[b]"]


def caregivers(seed: int) -> float:
    model = CURVES.with_mean(CURVES.mean_terms, sltb.Linear("y ~ (1 + commodity | id)").mean_groups)
    frame = shuffled(outside("dd_caregiver_long.csv"), seed)
    return sltb.fit_mle(model, frame, sltb.RoundedBeta(), intervals="small-sample").summary().p.iloc[1]


def false_positives() -> None:
    rows: list[list[object]] = []
    for name, study, count in (
        ("Zeros clustered in sites: `(1 \\| site)` in the mean and in `zero`", clustered_zeros, 150),
        ("A condition within subjects: `(1 \\| id:reward)`", condition_within_subjects, 150),
        ("The shuffled caregiver data: `(1 + commodity \\| id)`", caregivers, 450),
    ):
        p = np.array(run_all(study, [(seed,) for seed in range(count)], None, "Samples", 2))
        rows.append([name, count, f"{np.mean(p < 0.05):.1%}", int(np.isnan(p).sum())])
    show("False positives, with the right group terms", ["Design", "Samples", "p < .05", "No answer"], rows)


def ranks(seed: int) -> pd.Series:
    """Draw a truth from the priors and data from it; then count the posterior draws that lie below the truth."""
    rng = np.random.default_rng(seed)
    subject, item = np.divmod(np.arange(48), 4)
    x = np.where((subject + item) % 2, 1.0, -1.0)  # standardised already, so the priors apply to it as it is
    truth = {term: rng.normal(*prior) for term, prior in _PRIORS.items()}
    sds, r = np.abs(rng.normal(0, _SD_SCALE, 3)), 2 * rng.beta(2, 2) - 1
    own = rng.multivariate_normal([0, 0], np.outer(sds[:2], sds[:2]) * [[1, r], [r, 1]], 12)[subject]
    mu = special.expit(truth["Intercept"] + (truth["x"] + own[:, 1]) * x + own[:, 0] + rng.normal(0, sds[2], 4)[item])
    # The rounded beta's exact ends keep the likelihood true however far out the priors send a mean.
    family = sltb.RoundedBeta(1e-3)
    y = family.rvs(mu.clip(1e-300, 1 - 1e-16), np.exp(truth["log_phi"]), seed=rng)
    model = sltb.Linear("y ~ x + (1 + x | subject) + (1 | item)")
    frame = pd.DataFrame({"subject": subject, "item": item, "x": x, "y": y})
    try:
        draws = sltb.fit_mcmc(model, frame, family, seed=seed, priors=_PRIORS, max_steps=250).draws()
    except sltb.InputError:  # every value lies at an end. Leaving such data out biases no rank
        return pd.Series()
    kept = draws.iloc[np.linspace(0, len(draws) - 1, _RANKS).astype(int)]
    return (kept < [*truth.values(), sds[0] ** 2, sds[1] ** 2, r, sds[2] ** 2]).sum()


def calibration(count: int = 50) -> None:
    """Simulation-based calibration (Talts et al. 2018): with a right sampler, every rank is as likely as any other."""
    found = pd.DataFrame(run_all(ranks, [(seed,) for seed in range(count)], None, "Samples", 2)).dropna().astype(int)
    rows: list[list[object]] = []
    for term, own in found.items():
        counts = np.bincount(own * _BINS // (_RANKS + 1), minlength=_BINS)
        rows.append(
            [f"`{term}`".replace("|", "\\|"), ", ".join(map(str, counts)), f"{stats.chisquare(counts).pvalue:.2f}"]
        )
    show(f"Ranks of the truth in {len(found)} posteriors", ["Term", "Counts, by fifth", "p of their being even"], rows)


STUDIES = {"false_positives": false_positives, "calibration": calibration}

if __name__ == "__main__":
    run_studies(STUDIES)
