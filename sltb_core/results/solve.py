"""From a model and its data to a solution. The estimator that suits the model's pooling is chosen here, once."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..errors import InputError, Progress
from ..estimation.mcmc.priors import Choice
from ..estimation.optimize.mle import with_expected_information
from ..estimation.optimize.outlying_rows import best_maximum
from ..estimation.optimize.per_subject import separate_fits
from ..estimation.optimize.warm_start import WarmStart
from ..estimation.second_stage import after_maximum_likelihood, after_sampling
from ..families import Family
from ..inference.clusters import clusters_of
from ..likelihood.build import build
from ..spec.models import Model
from .boundary_levels import boundary_levels, diverging_terms, with_diverging_levels
from .solution import Solution, SubjectSolution

_LEAST_SAMPLED_SUBJECTS = 6


def by_maximum_likelihood(
    model: Model,
    frame: pd.DataFrame,
    family: Family,
    progress: Progress,
    information: str = "observed",
    intervals: str = "wald",
    cluster: str | None = None,
    warm_start: WarmStart | None = None,
    is_reported: bool = True,
) -> Solution:
    """A fit that is not reported is not profiled."""
    problem, data = build(model, frame, family)
    clusters_of(model, data, cluster)  # so that a bad column is refused before the work
    kind: Callable[..., Solution] = Solution
    if model.is_per_subject:  # a level of boundary values has its subjects' k withheld, so no term needs to be
        stage, estimate = after_maximum_likelihood(problem, data, separate_fits(problem, progress))
        kind, problem = partial(SubjectSolution, stage=stage), stage.problem
        levels = boundary_levels(problem, data)
    else:
        levels = boundary_levels(problem, data)
        profiled = ~diverging_terms(problem, levels) & is_reported
        problem, estimate = best_maximum(problem, progress, warm_start, profiled)
        estimate = with_diverging_levels(problem, estimate, levels)
    if information == "expected":
        estimate = with_expected_information(problem, estimate)
    intervals = "robust" if is_always_robust(model, family) else intervals
    return kind(model, problem, data, estimate, levels, intervals, cluster)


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
    if model.is_per_subject and data.ids is not None and len(data.ids) < _LEAST_SAMPLED_SUBJECTS:
        raise InputError(
            f"With {len(data.ids)} subjects, the posterior of their spread has no finite mean. A per-subject fit by "
            f"MCMC needs {_LEAST_SAMPLED_SUBJECTS} or more. Use maximum likelihood, or the hierarchical model."
        )
    from ..estimation.mcmc.run import sample, sampler_class  # here, since emcee is slow to import

    estimate = sample(sampler_class(problem, model.is_per_subject), problem, priors, seed, max_steps, progress)
    kind: Callable[..., Solution] = Solution
    if model.is_per_subject:
        stage, estimate = after_sampling(problem, data, estimate, seed)
        kind, problem = partial(SubjectSolution, stage=stage), stage.problem
    return kind(model, problem, data, estimate, boundary_levels(problem, data), cluster=cluster)


def interval_settings(solution: Solution) -> dict[str, Any]:
    """The keywords for a maximum-likelihood fit with intervals like these. The nearest to MCMC's are small-sample."""
    return {
        "intervals": solution.intervals if solution.method == "mle" else "small-sample",
        "cluster": solution.cluster or _cluster_outside_the_mean(solution),
    }


def _cluster_outside_the_mean(solution: Solution) -> str | None:
    """The clustering column, if only the precision or a family's extra parameters name it, so that a refit could
    lose it.
    """
    model, columns = solution.model, solution.clusters.columns
    in_mean = {
        (model.cluster if model.is_discounting else model.built_in_grouping,),
        *(each.columns for each in model.mean_groups),
    }
    return columns[0] if columns is not None and len(columns) == 1 and columns not in in_mean else None


def warm_start_from(solution: Solution) -> WarmStart | None:
    is_usable = solution.method == "mle" and solution.has_one_likelihood and solution.is_finite
    return WarmStart.of(solution.problem, solution.estimate) if is_usable else None
