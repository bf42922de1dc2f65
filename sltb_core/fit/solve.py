"""From a model and its data to a solution. The estimator that suits the model's pooling is chosen here, once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import InputError, Progress
from ..estimate.ensemble import Ensembles
from ..estimate.far_rows import best_maximum
from ..estimate.hierarchy import Hierarchy
from ..estimate.joint_mcmc import JointSampler
from ..estimate.mcmc import Sampler, sample
from ..estimate.mle import with_expected_information
from ..estimate.priors import Choice
from ..estimate.records import Estimate
from ..estimate.separate import Separate
from ..estimate.subjects import separate_fits
from ..families import Family
from ..inference.clusters import clusters_of
from ..likelihood.build import build
from ..likelihood.problem import Problem
from ..models import Discounting, Linear, Model
from ..prepare.prepared import Prepared
from .end_levels import EndLevel, end_levels, with_runaways
from .solution import Solution, SubjectSolution

Maximum = tuple[Problem, Estimate, tuple[EndLevel, ...]]


@dataclass(frozen=True)
class Estimator:
    maximize: Callable[[Problem, Prepared, Progress], Maximum]
    sampler: type[Sampler]
    solution: type[Solution]


def by_maximum_likelihood(
    model: Model,
    frame: pd.DataFrame,
    family: Family,
    progress: Progress,
    information: str = "observed",
    intervals: str = "wald",
    cluster: str | None = None,
) -> Solution:
    problem, data = build(model, frame, family)
    clusters_of(model, data, cluster)  # so that a bad column is refused before the work
    estimator = _estimator_for(model, problem)
    problem, estimate, levels = estimator.maximize(problem, data, progress)
    if information == "expected":
        estimate = with_expected_information(problem, estimate)
    intervals = "robust" if is_always_robust(model, family) else intervals
    return estimator.solution(model, problem, data, estimate, levels, intervals, cluster)


def is_always_robust(model: Model, family: Family) -> bool:
    return family.mean_only or model.weight_kind == "survey"


def by_mcmc(
    model: Model,
    frame: pd.DataFrame,
    family: Family,
    progress: Progress,
    priors: Choice,
    seed: int,
    max_steps: int | None,
    cluster: str | None,
) -> Solution:
    problem, data = build(model, frame, family)
    clusters_of(model, data, cluster)
    if family.mean_only:
        raise InputError(
            f"{family.name} regression models the mean alone, so it has no posterior. Fit it by maximum likelihood, or "
            "use a family with a distribution."
        )
    if model.weight_kind == "survey":
        raise InputError("Survey weights give no likelihood, and so no posterior. Fit by maximum likelihood.")
    if not family.is_density:
        raise InputError(f"{family.label} has no posterior. Fit it by maximum likelihood, or use the exact normalizer.")
    estimator = _estimator_for(model, problem)
    estimate = sample(problem, estimator.sampler, priors, seed, max_steps, progress)
    return estimator.solution(model, problem, data, estimate, end_levels(problem, data), cluster=cluster)


def interval_settings(solution: Solution) -> dict[str, Any]:
    """The keywords for a maximum-likelihood fit with intervals like these. The nearest to MCMC's are small-sample."""
    return {
        "intervals": solution.intervals if solution.method == "mle" else "small-sample",
        "cluster": solution.cluster or _cluster_outside_the_mean(solution),
    }


def _cluster_outside_the_mean(solution: Solution) -> str | None:
    """A column that only the precision or a family's own parts name. Another family would forget it."""
    model, columns = solution.model, solution.clusters.columns
    in_mean = {
        (model.group if isinstance(model, Linear) else model.cluster,),
        *(each.columns for each in model.mean_groups),
    }
    return columns[0] if columns is not None and len(columns) == 1 and columns not in in_mean else None


def _estimator_for(model: Model, problem: Problem) -> Estimator:
    if isinstance(model, Discounting) and model.pooling == "per-subject":
        return Estimator(_each_subject, Separate, SubjectSolution)
    if problem.needs_laplace:
        return Estimator(_all_at_once, JointSampler, Solution)
    return Estimator(_all_at_once, Hierarchy if problem.groupings else Ensembles, Solution)


def _all_at_once(problem: Problem, data: Prepared, progress: Progress) -> Maximum:
    problem, estimate = best_maximum(problem, progress)
    levels = end_levels(problem, data)
    return problem, with_runaways(problem, estimate, levels), levels


def _each_subject(problem: Problem, data: Prepared, progress: Progress) -> Maximum:
    """The subjects of a level at an end each have their own k withheld, so no term needs to be."""
    return problem, separate_fits(problem, progress), end_levels(problem, data)
