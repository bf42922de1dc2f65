"""Checks that the standard errors and confidence intervals can be trusted."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
from scipy import special

from ..inference.clusters import Clusters
from ..inference.scores import is_sampled
from ..inference.wald import variances
from ..messages.flags import Flag, Remedy, titled
from ..messages.formatting import quote, quoted
from ..numerics import weighted
from ..numerics.jets import Array
from ..results import responses
from ..results.effects.hypotheses import tests_of, type_two_hypothesis
from ..results.effects.wald_tests import wald_test
from ..results.solution import Solution
from .contrasts import contrasts_of, reported_contrasts
from .discounting import check_subjects_differ
from .precision import simpler_precision
from .remedies import random_effect_remedies, random_intercept_remedies, random_slopes

LEAST_RATIO = 1.15  # of the robust standard error to the model's. At that, a 95% interval covers 91% of the time
FALSE_ALARMS = 0.02  # for all the terms together, if the scores were normal
_DIFFERENCE_STEP = 1e-4
_SAMPLING_ERRORS = 2.5  # by which a ratio from a sample of the rows is lowered before it is judged
_USE_ROBUST = Remedy("Use robust intervals", {"intervals": "robust", "method": "mle"})


@titled(errors_too_small="The standard errors are too small")
def check_errors_too_small(solution: Solution) -> Iterator[Flag]:
    """Warn of terms whose sandwich standard error exceeds the model's, by a material and significant ratio.

    The ratio of variances is tested against χ²(df) / df, with Bonferroni's correction for the terms and groupings.
    """
    if solution.intervals == "robust" or not solution.is_finite or not solution.problem.family.is_density:
        return
    if solution.model.is_discounting and any(check_subjects_differ(solution)):
        # That check reports the same problem, and has a better remedy.
        return
    terms, gradients, _ = reported_contrasts(solution)
    gradients = _given_stretch(solution, gradients)
    if solution.problem.family.ends_apart and solution.clusters.column is not None:
        more_terms, more_gradients = _effects_on_overall_mean(solution)
        terms, gradients = np.append(terms, more_terms), np.hstack([gradients, more_gradients])
    # Compare with the small-sample variance, since ``check_few_units`` reports what is due to few units. If groups
    # differ less than chance would make them, the Wald variance is the larger, and a finer sandwich follows it.
    model_variances = np.maximum(
        solution.small_sample.variances(gradients), variances(solution.estimate.covariance, gradients)
    )
    # A few outer groups can hide what the many within them show, so cluster by each grouping, the finest first.
    sandwiches = sorted(
        [solution.sampled_robust, *solution.robust_by_each_grouping()], key=lambda each: -each.clusters.size
    )
    for robust in sandwiches:
        ratio = robust.variances(gradients) / model_variances
        lower_ratio = ratio - _SAMPLING_ERRORS * robust.sampling_error(gradients) / model_variances
        if not (lower_ratio > LEAST_RATIO**2).any():
            continue
        dof = robust.dof(gradients)
        significant = special.chdtrc(dof, dof * np.maximum(lower_ratio, 0)) < FALSE_ALARMS / (
            terms.size * len(sandwiches)
        )
        if (too_small := significant & (lower_ratio > LEAST_RATIO**2)).any():
            yield _errors_too_small_flag(
                solution, robust.clusters, tuple(dict.fromkeys(terms[too_small])), np.sqrt(ratio[too_small])
            )
            return


def may_need_random_slope(solution: Solution) -> bool:
    """Whether a term that could have a random slope, and has none, has a larger sandwich standard error.

    Leaving out such a slope makes intervals too narrow (Barr et al. 2013), and with a few dozen groups
    ``check_errors_too_small`` often cannot prove it. A warning needs that proof. Widening the intervals does not.
    """
    clusters = solution.clusters
    if solution.intervals == "robust" or solution.model.is_discounting or not solution.problem.groupings:
        return False
    if not solution.is_finite or not solution.model.mean_terms or clusters.size <= LEAST_DOF:
        return False
    terms, gradients, _ = reported_contrasts(solution)
    gradients = _given_stretch(solution, gradients)
    ratio = solution.sampled_robust.variances(gradients) / solution.small_sample.variances(gradients)
    return random_slopes(solution, clusters, tuple(terms[ratio > 1])) is not None


def _given_stretch(solution: Solution, gradients: Array) -> Array:
    """Adjust the contrasts so that they are uncorrelated with XBX's ν.

    ν rescales all the coefficients, and a few boundary values decide it, so its sandwich variance is mostly noise.
    """
    for block in solution.problem.blocks:
        at, covariance = block.span.start, solution.estimate.covariance
        if block.divergence_flag == "no_stretch" and covariance[at, at] > 0:
            gradients = gradients.copy()
            gradients[at] -= covariance[at] @ gradients / covariance[at, at]
    return gradients


def _effects_on_overall_mean(solution: Solution) -> tuple[Array, Array]:
    """The terms and gradients of each slope's approximate effect on ZOIB's mean, through all its parts.

    A group's errors in those parts can be correlated, although the model takes them as independent.
    """
    problem, rows = solution.problem, solution.problem.rows
    etas = problem.etas(solution.estimate.theta, rows, solution.effects())
    terms, _, is_slope = contrasts_of(solution, 0)
    mean = _overall_mean(solution, etas)
    total = np.zeros((problem.size, terms.size))
    for i, block in enumerate(problem.blocks):
        if block.design.names == problem.blocks[0].design.names:
            stepped = [eta + _DIFFERENCE_STEP * (j == i) for j, eta in enumerate(etas)]
            total += (_overall_mean(solution, stepped) - mean) / _DIFFERENCE_STEP * contrasts_of(solution, i).gradients
    is_kept = is_slope & ~solution.estimate.withheld(total.T)
    return terms[is_kept], total[:, is_kept]


def _overall_mean(solution: Solution, etas: list[Array]) -> float:
    return weighted.mean(responses.mean(solution.problem, etas, solution.problem.rows), solution.data.weights)


def _errors_too_small_flag(solution: Solution, clusters: Clusters, terms: tuple[str, ...], factors: Array) -> Flag:
    cause = "The outcome varies in a way that the family does not allow for."
    if (column := clusters.column) is not None:
        cause = (
            f"Rows with the same {quote(column)} are correlated in a way that the model leaves out, as when an effect "
            "differs between its levels."
        )
    by_mle = "" if solution.method == "mle" else ", by maximum likelihood"
    factor = f"{'up to' if len(terms) > 1 else 'about'} {factors.max():.1f}"
    finding = (
        f"The standard errors are too small for {quoted(terms)}, by a factor of {factor}, so the intervals are too "
        "narrow and the evidence for an effect is overstated"
    )
    remedies = random_effect_remedies(solution, clusters, terms)
    if (obstacle := obstacle_to_robust_intervals(solution)) is None:
        advice, remedies = f"Use robust intervals{by_mle}.", (_USE_ROBUST, *remedies)
    else:
        advice = f"Robust intervals would not help, because {obstacle}."
        if not remedies:
            remedies = random_intercept_remedies(solution, clusters)
        advice += f" {remedies[0].label}." if remedies else " Merge the smallest levels, or use fewer predictors."
    message, remedy = f"{finding}. {cause} {advice}", next(iter(remedies), None)
    return Flag(
        "errors_too_small", "warning", message, terms, remedy=remedy, alternatives=remedies[1:], finding=finding
    )


def obstacle_to_robust_intervals(solution: Solution) -> str | None:
    """Why robust intervals would have a warning of their own, or lose a test that this fit has. None if neither."""
    if is_sampled(solution.clusters):  # there are many independent rows, and the whole sandwich is slow
        return None
    robust = solution.with_intervals("robust")
    if robust.clusters.column is not None and any(check_lone_cluster(robust)):  # a lone row gets only a note
        return "some of the terms depend on a single cluster"
    if any(check_no_scatter(robust)):
        return "some of the rows do not vary at all"
    for test in tests_of(solution) if solution.has_one_likelihood and not _has_ample_dof(robust) else ():
        held = type_two_hypothesis(solution, test)
        if wald_test(robust, held).remark and not wald_test(solution, held).remark:
            return f"there are too few clusters or rows for them to test {quote(test.name)}"
    return None


def _has_ample_dof(solution: Solution) -> bool:
    """Whether every coefficient rests on so many clusters that any set of them can be tested together."""
    gradients = solution.problem.report_jacobian(solution.estimate.theta).T
    return bool((solution.inference.dof(gradients) > _DOF_FOR_EACH_TESTED * solution.problem.size).all())


_DOF_FOR_EACH_TESTED = 3  # a joint test needs about one
LEAST_DOF = 15  # under it, a comparison of two means is covered less than 91% of the time
COVERAGE_WARNING, COVERAGE_NOTE = 0.85, 0.93  # the expected coverage of a 95% Wald interval
_LEAST_FOR_A_PRECISION = 10  # degrees of freedom. A level of 11 rows with its own scatter is covered 91% of the time
_Z_95 = float(special.ndtri(0.975))
_AMPLE_DOF = 60  # with more, Wald intervals cover over 94% of the time


@titled(few_units="Small sample")
def check_few_units(solution: Solution) -> Iterator[Flag]:
    """Flag Wald intervals that rest on too few groups or rows.

    Their coverage is computed as if the small-sample t distribution were the true one.
    """
    if solution.intervals != "wald" or not solution.is_finite or not solution.problem.family.is_density:
        return
    small_sample = solution.small_sample
    if all(each.dof > _AMPLE_DOF and each.widening < 1 + 1 / _AMPLE_DOF for each in small_sample.strata):
        return
    terms, gradients, _ = reported_contrasts(solution)
    dof = small_sample.dof(gradients)
    shrinkage = variances(solution.estimate.covariance, gradients) / small_sample.variances(gradients)
    coverage = np.nan_to_num(2 * special.stdtr(dof, _Z_95 * np.sqrt(shrinkage)) - 1, nan=1.0)
    if not (undercovers := coverage < COVERAGE_NOTE).any():
        return
    worst = int(coverage.argmin())
    units = small_sample.scarcest_units(gradients[:, worst])
    if solution.method == "mle":
        finding = (
            f"With {units}, Wald intervals are too narrow: a 95% confidence interval for "
            f"{quoted(terms[undercovers], 3)} covers the true value as little as {coverage[worst]:.0%} of the time, "
            "and p-values are too small"
        )
        message = f"{finding}. Use small-sample intervals."
        is_serious = dof[worst] < LEAST_DOF or coverage[worst] < COVERAGE_WARNING
    elif dof[worst] < LEAST_DOF:
        finding = (
            f"With {units}, the variance is poorly estimated, so the prior largely sets the width of the credible "
            f"intervals for {quoted(terms[undercovers], 3)}"
        )
        message = f"{finding}. For intervals that need no prior, use small-sample intervals, by maximum likelihood."
        is_serious = False  # a posterior allows for not knowing a variance
    else:
        return
    remedy = Remedy("Use small-sample intervals", {"intervals": "small-sample", "method": "mle"})
    yield Flag(
        "few_units",
        "warning" if is_serious else "note",
        message,
        tuple(terms[undercovers]),
        remedy=remedy,
        finding=finding,
    )


@titled(few_for_precision="Few rows for a predictor of precision")
def check_few_for_precision(solution: Solution) -> Iterator[Flag]:
    """Warn of a predictor of precision that few rows inform. Small-sample intervals assume one shared precision."""
    problem = solution.problem
    if solution.intervals == "robust" or not solution.is_finite or not problem.family.is_density:
        return
    if problem.blocks[problem.precision].design.intercept_only:
        return
    terms, gradients, is_slope = contrasts_of(solution, problem.precision)
    if (has_few := is_slope & (solution.sampled_robust.dof(gradients) < _LEAST_FOR_A_PRECISION)).any():
        finding = (
            f"The precision for {quoted(terms[has_few])} is estimated from few rows or groups, so the intervals that "
            "depend on it are too narrow"
        )
        if (obstacle := obstacle_to_robust_intervals(solution)) is None:
            message = f"{finding}. Use robust intervals, or fewer predictors of precision."
            remedy = Remedy("Use robust intervals", {"intervals": "robust"})
        else:
            remedy = simpler_precision(
                solution, set(compress(problem.blocks[problem.precision].design.owners, has_few))
            )
            message = f"{finding}. Robust intervals would not help, because {obstacle}. {remedy.label}."
        yield Flag("few_for_precision", "warning", message, tuple(terms[has_few]), remedy=remedy, finding=finding)


_LONE_SHARE = 0.25  # the share of a term's variance that may rest on one cluster


@titled(lone_cluster="A term depends on one row or cluster")
def check_lone_cluster(solution: Solution) -> Iterator[Flag]:
    """Flag a robust interval that rests on one cluster, whose error the sandwich cannot estimate."""
    if solution.intervals != "robust" or not solution.is_finite:
        return
    problem = solution.problem
    gradients = problem.report_jacobian(solution.estimate.theta).T
    for robust in solution.robust_each_way:
        if (lone := (robust.lone_share(gradients) > _LONE_SHARE) & ~solution.withheld).any():
            yield _lone_cluster_flag(tuple(np.array(problem.terms, dtype=object)[lone]), robust.clusters.column)


def _lone_cluster_flag(terms: tuple[str, ...], column: str | None) -> Flag:
    unit = "row" if column is None else f"level of {quote(column)}"
    finding = (
        f"The estimates for {quoted(terms)} depend on a single {unit}, so their robust standard errors cannot be "
        "estimated"
    )
    message = (
        f"{finding}. Model-based standard errors are used instead, with very few degrees of freedom, and are "
        "unreliable. Merge that level with another, or leave it out."
    )
    return Flag("lone_cluster", "note" if column is None else "warning", message, terms, finding=finding)


_ZERO_VARIANCE = 1e-6  # a ratio of the robust variance to the model's that counts as 0
_AFFECTED_SHARE = 0.01  # a term is named if this share of its variance lies in such directions


@titled(no_scatter="Some rows do not vary")
def check_no_scatter(solution: Solution) -> Iterator[Flag]:
    """Warn if the sandwich variance is 0 in some direction, as when all the values of a level are equal."""
    span = solution.problem.blocks[0].span
    # With few clusters a sandwich is singular anyway, and its degrees of freedom say so.
    units = solution.data.n_observations if solution.clusters.codes is None else solution.clusters.size
    if solution.intervals != "robust" or not solution.is_finite or units < 2 * span.stop:
        return
    scores = solution.robust.scores
    part = scores.leverage.parts[0]
    whitened = np.hstack([part.whiten @ scores.values[span] * np.sqrt(scores.leverage.stands_for), part.lone_roots])
    ratios, directions = np.linalg.eigh(whitened @ whitened.T)
    if ratios[0] > _ZERO_VARIANCE:
        return
    loadings = (solution.problem.blocks[0].to_raw @ part.whiten @ directions) ** 2
    affected = loadings[:, ratios <= _ZERO_VARIANCE].sum(axis=1) > _AFFECTED_SHARE * loadings.sum(axis=1)
    terms = tuple(np.array(solution.problem.terms[span], dtype=object)[affected])
    finding = f"Some of the rows behind {quoted(terms)} do not vary at all, as when every value of a level is the same"
    message = (
        f"{finding}. Robust standard errors then miss part of the uncertainty, so the confidence intervals are too "
        "narrow. Merge such a level with another, or use small-sample intervals with a family other than fractional "
        "regression."
    )
    yield Flag("no_scatter", "warning", message, terms, finding=finding)


@titled(cluster_unused="The intervals are not clustered", population_mean="Random effects were replaced by clustering")
def check_clustering(solution: Solution) -> Iterator[Flag]:
    """Note where a cluster or a grouping was not used in the way that the user may expect."""
    model = solution.model
    has_effects = any(each.columns == (solution.cluster,) for each in solution.problem.groupings)
    if solution.cluster is not None and solution.intervals != "robust" and not has_effects:
        obstacle = obstacle_to_robust_intervals(solution) if model.mean_terms else "the mean has no fixed term"
        advice = f"Robust intervals are not advised here, because {obstacle}."
        message = (
            f"Only robust intervals are clustered. This fit's are not robust, so {quote(solution.cluster)} was used "
            f"only to check its standard errors. {advice if obstacle else 'Choose robust intervals to cluster by it.'}"
        )
        yield Flag("cluster_unused", "note", message, remedy=None if obstacle else _USE_ROBUST)
    if solution.problem.family.mean_only and (model.grouping is not None or model.group_terms):
        names = quoted(groups.ids.name for groups in solution.data.groups.values())
        differs = "Its k is that of the average curve, not of a typical subject. " if model.is_discounting else ""
        message = (
            f"Fractional regression has no random effects, so it treats the levels of {names} as clusters. It "
            f"estimates population-averaged effects, with cluster-robust standard errors. {differs}"
        )
        yield Flag("population_mean", "note", message.strip())
