"""Does the default analysis hold on real outcomes? ``python -m benchmarks.automatic_rule [STUDY ...] [--samples N]``.

Samples from real populations, whose effects are known without a model, are fitted by ``fit_auto``.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sltb_core as sltb
from sltb_core.parallel import run_all

from . import grouped_outcomes, real_outcomes
from .shared import show, show_row


class Study(NamedTuple):
    title: str
    rows: int = real_outcomes.ROWS
    several: bool = False  # three predictors in place of one
    shuffled: bool = False  # the two groups' labels, which leaves no effect
    grouped: str | None = None  # whether the predictor varies "between" or "within" the groups


STUDIES = {
    "50": Study("50 rows", rows=50),
    "200": Study("200 rows"),
    "1000": Study("1,000 rows", rows=1000),
    "several": Study("200 rows, three predictors", several=True),
    "shuffled": Study("200 rows, labels shuffled", shuffled=True),
    "between": Study("30 groups, predictor between them", grouped="between"),
    "within": Study("30 groups, predictor within them", grouped="within"),
}


def one_sample(model: sltb.Model, sample: pd.DataFrame, truth: pd.Series) -> dict[str, object]:
    plain_seconds, _ = _timed(lambda: sltb.fit_mle(model, sample, intervals="small-sample"))
    seconds, fit = _timed(lambda: sltb.fit_auto(model, sample))
    effects = sltb.marginal_effects(fit)
    return {
        "covers": float(((effects.lower <= truth) & (truth <= effects.upper)).mean()),
        "warnings": " ".join(flag.code for flag in fit.warnings),
        "family": fit.family.name,
        "time": seconds / plain_seconds,
    }


def _timed(fit: Callable[[], sltb.Fit]) -> tuple[float, sltb.Fit]:
    began = time.process_time()
    result = fit()
    return time.process_time() - began, result


def one_outcome(number: int, outcome: dict[str, Any], study: Study, samples: int) -> pd.DataFrame:
    rng = np.random.default_rng(number)
    if study.grouped:
        population = grouped_outcomes.grouped_population(outcome, study.grouped)
        model, truth = sltb.Linear("y ~ g", group="group"), grouped_outcomes.true_difference(population)
        drawn = [grouped_outcomes.grouped_sample(population, rng) for _ in range(samples)]
    else:
        population = real_outcomes.population(outcome, study.several)
        model = sltb.Linear("y ~ g + x + h" if study.several else "y ~ g")
        truth = real_outcomes.true_effects(model, population)
        drawn = [population.sample(study.rows, replace=True, random_state=rng) for _ in range(samples)]
    drawn = [sample for sample in drawn if sample.nunique().min() > 1]  # a constant column cannot be fitted
    if study.shuffled:
        drawn, truth = [sample.assign(g=rng.permutation(sample.g)) for sample in drawn], 0 * truth
    results = pd.DataFrame(one_sample(model, sample.reset_index(drop=True), truth) for sample in drawn)
    return results.assign(outcome=f"{outcome['data']}: {outcome['outcome']}", set=outcome["set"])


def summary(title: str, results: pd.DataFrame) -> list[object]:
    on_sltb = results[results.family == sltb.SLTB.name]
    shares = [(results.warnings == "").mean(), results.covers.mean(), len(on_sltb) / len(results)]
    shares.append(on_sltb.covers.mean())
    return [title, f"{len(results):,}", *(f"{share:.1%}" for share in shares), f"{results.time.median():.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"by default all: {', '.join(STUDIES)}")
    parser.add_argument("--samples", type=int, default=25, help="from each outcome")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--save", help="a CSV file for every sample's results")
    options = parser.parse_args()
    header = ["Design", "Samples", "No warning", "Covers", "Ends on SLTB", "Covers, on SLTB", "Time, in SLTB fits"]
    show("The automatic rule", header, [])
    everything = []
    for study in (STUDIES[name] for name in options.studies or STUDIES):
        outcomes = pd.read_csv(grouped_outcomes.OUTCOMES if study.grouped else real_outcomes.OUTCOMES)
        tasks = [(number, dict(row), study, options.samples) for number, row in outcomes.iterrows()]
        results = pd.concat(run_all(one_outcome, tasks, None, "Outcomes", options.workers))
        show_row(summary(study.title, results))
        if study == STUDIES["200"] or study.grouped:
            for name, part in results.groupby("set"):
                show_row(summary(f"… the {name} {part.outcome.nunique()} outcomes", part))
        everything.append(results.assign(study=study.title))
    if options.save:
        pd.concat(everything).to_csv(options.save, index=False)


if __name__ == "__main__":
    main()
