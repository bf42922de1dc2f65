"""Checks of discounting models."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..data.columns import as_numbers, assigned
from ..design.groups import owners
from ..design.screening import delay_coverage
from ..errors import InputError, silent
from ..estimation.optimize.per_subject import NEAR_LIMIT, separate_fits
from ..families import SLTB, Family, Normal, RoundedBeta
from ..likelihood.structures import ED50, WithEd50
from ..messages.flags import Flag, Remedy, titled
from ..messages.formatting import count, level_name, listing, quote, quoted
from ..numerics.jets import Array
from ..results.solution import Solution, SubjectSolution
from ..results.solve import by_maximum_likelihood
from ..spec.models import Discounting
from .refits import fits_well, has_failed

EXACT_FIT = 1e-4  # a root mean square distance from a curve, on the 0-1 scale. Whole percentages leave 30 times as much
RISING = 3.0  # standard errors by which the values must rise with log delay, within series
# Several checks ask for the cause, and finding it can take refits, so it is kept while the solution lives.
_CAUSES: WeakKeyDictionary[Solution, Flag | None] = WeakKeyDictionary()


def check_discounting_causes(solution: Solution) -> Iterator[Flag]:
    """Warn of data that no discounting curve can fit: values that rise, or subjects with no residual scatter."""
    if flag := cause_of_failure(solution):
        yield flag


def cause_of_failure(solution: Solution) -> Flag | None:
    """The warning that explains why a discounting fit went wrong, if the data show why. None for other models.

    Other checks see only the symptoms, so they take their advice from here.
    """
    if not isinstance(solution.model, Discounting):
        return None
    if solution not in _CAUSES:
        _CAUSES[solution] = _rising(solution, solution.model) or _without_scatter(solution, solution.model)
    return _CAUSES[solution]


@titled(values_rise="The values rise with delay")
def _rising(solution: Solution, model: Discounting) -> Flag | None:
    """Warn if the values rise with log delay, by a t test of their correlation within series."""
    data = solution.data
    assert data.delay is not None
    series = np.zeros(data.y.size, dtype=int) if data.group is None else data.series(model).codes
    if 2 * (series.max() + 1) > series.size:  # too few points in each to show a trend
        series = np.zeros(data.y.size, dtype=int)
    x, y = _centred_within(series, np.log(data.delay)), _centred_within(series, data.y)
    correlation = x @ y / max(np.sqrt((x @ x) * (y @ y)), 1e-300)
    if correlation * np.sqrt(y.size - series.max() - 2) <= RISING * np.sqrt(max(1 - correlation**2, 0)):
        return None
    along = "the odds against" if model.is_over_probabilities else quote(model.delay)
    finding = (
        f"The values rise with {along}, but every discounting curve falls, so this {model.rate_symbol} is meaningless"
    )
    message = (
        f"{finding}. On Model, say so if that column holds probabilities, if the values are losses stored as negative "
        "amounts, or if the rewards differ in size."
    )
    return Flag("values_rise", "warning", message, remedy=next(_other_readings(solution, model), None), finding=finding)


def _centred_within(series: Array, values: Array) -> Array:
    means = np.bincount(series, values) / np.bincount(series)
    return values - means[series]


def _other_readings(solution: Solution, model: Discounting) -> Iterator[Remedy]:
    """Other ways to read the columns, under which the values would fall."""
    low, high = model.bounds
    if low < high == 0:
        yield Remedy("They are losses", {"model": replace(model, bounds=(0, low))})
    elif model.is_over_probabilities:
        yield Remedy("They are delays, or odds already", {"model": replace(model, axis="delay")})
    elif as_numbers(solution.data.columns[model.delay]).max() <= 100:
        yield Remedy("They are probabilities", {"model": replace(model, axis="probability")})


@titled(subjects_break_fit="Some subjects make the fit fail")
def _without_scatter(solution: Solution, model: Discounting) -> Flag | None:
    """If a fit has failed, name the subjects who lie exactly on a curve or wholly at the bounds."""
    data = solution.data
    if data.group is None or data.ids is None or not solution.problem.groupings or not has_failed(solution):
        return None
    at_bounds = np.bincount(data.group, ~np.isin(data.y, (0, 1))) == 0
    exact = _on_their_curves(solution, model) & ~at_bounds
    kinds = ((exact, "exactly on a curve"), (at_bounds, "at a bound"))
    found = [
        f"every point of {count(int(who.sum()), 'subject')} ({listing(map(level_name, data.ids[who]))}) lies {what}"
        for who, what in kinds
        if who.any()
    ]
    if not found:
        return None
    remedy = _working_remedy(solution, model)
    advice = (
        "No model that was tried fits with them, so leave them out."
        if remedy is None
        else f"{remedy.label}: that fit converges."
    )
    finding = f"The fit fails because {', and '.join(found)}"
    message = f"{finding}. Such points have no variation from which to estimate the precision. {advice}"
    return Flag(
        "subjects_break_fit",
        "warning",
        message,
        subjects=tuple(data.ids[exact | at_bounds]),
        remedy=remedy,
        finding=finding,
    )


def _on_their_curves(solution: Solution, model: Discounting) -> Array:
    """Which subjects a least-squares curve fits exactly. A series counts only with more points than parameters."""
    data = solution.data
    assert data.group is not None
    alone = replace(model, pooling="per-subject", rate="1", correlated=False, subject_exponent=False)
    alone = replace(alone, subject_precision=False, replicates=True, drop_nonsystematic=False)
    series = data.series(model).codes
    try:
        fitted = by_maximum_likelihood(
            alone, assigned(data.frame, {str(model.subject): series}), Normal(), silent
        ).fitted
    except InputError:
        return np.zeros(data.group.max() + 1, dtype=bool)
    sizes, parameters = np.bincount(data.group), len(model.mean_predictors)
    has_spare = np.bincount(data.group, np.bincount(series)[series] > parameters) > 0
    return has_spare & (np.bincount(data.group, (data.y - fitted) ** 2) / sizes < EXACT_FIT**2)


def _working_remedy(solution: Solution, model: Discounting) -> Remedy | None:
    """The smallest change whose maximum-likelihood fit succeeds, found by fitting each in turn."""
    current = solution.problem.family
    families: list[Family] = [current, RoundedBeta()] if isinstance(current, SLTB) else [current]
    for family in families:
        for subject_precision in dict.fromkeys((model.subject_precision, False)):
            other = replace(model, pooling="hierarchical", subject_precision=subject_precision)
            if (other, family) != (model, current) and fits_well(solution, other, family):
                return _remedy(model, other, None if family is current else family)
    return None


def _remedy(model: Discounting, other: Discounting, family: Family | None) -> Remedy:
    steps = [] if model.pooling == other.pooling else ["the hierarchical model"]
    steps += [] if model.subject_precision == other.subject_precision else ["a shared precision"]
    changes: dict[str, object] = {"model": other}
    if family is not None:
        steps.append("the rounded beta")
        changes |= {"family": family, "information": "observed"}
    return Remedy(f"Use {listing(steps)}", changes)


def check_diverged_subjects(solution: Solution) -> Iterator[Flag]:
    """In a per-subject fit, warn of subjects, or population terms, with no finite estimate."""
    assert isinstance(solution, SubjectSolution)
    effects = solution.estimate.random_effects.by_grouping[0]
    if solution.withheld.any():
        names = tuple(np.array(solution.problem.terms)[solution.withheld].tolist())
        finding = f"Too few subjects' fits converged to estimate {quoted(names)}"
        message = f"{finding}. Use the hierarchical model, which pools information across subjects."
        yield Flag(
            "no_finite_maximum", "warning", message, names, remedy=_hierarchical_remedy(solution), finding=finding
        )
    if effects.diverged.any():
        finding = (
            f"For {_some_series(solution, effects.diverged)} the likelihood has no finite maximum: their points are "
            "too few, fit a curve exactly, or lie nearly all at 0 or 1"
        )
        message = (
            f"{finding}. Their k is withheld and is left out of the population estimates, which may bias them. The "
            "hierarchical model gives every subject a finite k."
        )
        diverged = _subjects_of(solution, effects.diverged)
        yield Flag(
            "no_finite_maximum",
            "warning",
            message,
            subjects=diverged,
            remedy=_hierarchical_remedy(solution),
            finding=finding,
        )


def check_prior_driven_subjects(solution: Solution) -> Iterator[Flag]:
    """In a per-subject posterior, warn of subjects whose k only the prior keeps finite."""
    assert isinstance(solution, SubjectSolution)
    diverged = separate_fits(solution.stage.first, silent).diverged
    if diverged.any():
        finding = (
            f"For {_some_series(solution, diverged)} the likelihood has no finite maximum, so the prior alone keeps "
            "their k finite and influences the population estimates"
        )
        message = f"{finding}. Use the hierarchical model."
        yield Flag(
            "prior_driven",
            "warning",
            message,
            subjects=_subjects_of(solution, diverged),
            remedy=_hierarchical_remedy(solution),
            finding=finding,
        )


@titled(incomplete_subjects="Some subjects lack a condition")
def check_incomplete_subjects(solution: Solution) -> Iterator[Flag]:
    """In a per-subject fit by condition, note the subjects who have fewer estimates than the others."""
    ids = solution.data.ids
    assert isinstance(solution, SubjectSolution) and ids is not None
    sizes = np.bincount(solution.subject_of_series, ~solution.estimate.random_effects.by_grouping[0].diverged)
    if solution.is_by_condition and (lacking := sizes < sizes.max()).any():
        rate = solution.model.rate_symbol
        message = (
            f"For {_some_subjects(ids, lacking)} there is no {rate} in some condition. Their other estimates are used "
            f"in a mixed model, so a condition's {rate} is not exactly the geometric mean in the subjects' table, and "
            "the tests are approximate. For the classical paired or repeated-measures test, leave these subjects out."
        )
        yield Flag("incomplete_subjects", "note", message, subjects=tuple(ids[lacking]))


FAR_BEYOND = 1000.0  # times the longest delay, or under the shortest by this factor: an ED50 that the points cannot fix


@titled(no_ed50="Some subjects have no ED50", ed50_extrapolated="Some ED50s lie far beyond the delays")
def check_own_ed50(solution: Solution) -> Iterator[Flag]:
    """In a per-subject fit with exponents, warn of subjects whose ED50 is missing from its mean, or dominates it."""
    assert isinstance(solution, SubjectSolution) and solution.data.delay is not None
    if not isinstance(solution.problem.structure, WithEd50):
        return
    is_finite = ~solution.estimate.random_effects.by_grouping[0].diverged
    log_ed50, log_delay = solution.stage.values[:, ED50], np.log(solution.data.delay)
    if (lacking := is_finite & np.isnan(log_ed50)).any():
        finding = (
            f"For {_some_series(solution, lacking)} β is a half or less, so they have no ED50 and are left out of the "
            "population's ED50, which biases it upward"
        )
        message = f"{finding}. Compare β and {solution.model.rate_symbol} instead, or use another curve."
        yield Flag("no_ed50", "warning", message, subjects=_subjects_of(solution, lacking), finding=finding)
    beyond = np.maximum(log_ed50 - log_delay.max(), log_delay.min() - log_ed50)
    if (far := is_finite & (beyond > np.log(FAR_BEYOND))).any():
        finding = (
            f"For {_some_series(solution, far)} ED50 lies outside the measured range by a factor of over "
            f"{FAR_BEYOND:,.0f}, and such values can dominate the population's ED50 and its curve"
        )
        message = f"{finding}. Use the hierarchical model, or leave out the subjects who fail screening."
        subjects, remedy = _subjects_of(solution, far), _hierarchical_remedy(solution)
        yield Flag("ed50_extrapolated", "warning", message, subjects=subjects, remedy=remedy, finding=finding)


@titled(no_present_bias="No present bias")
def check_present_bias(solution: Solution) -> Iterator[Flag]:
    """Note that the beta-delta curve's β has reached 1, so that the curve is the exponential."""
    model, problem = solution.model, solution.problem
    assert isinstance(model, Discounting)
    if not problem.may_diverge.any() or not solution.is_finite:
        return
    logit_beta = solution.estimate.theta[problem.blocks[1].span.start]
    if isinstance(solution, SubjectSolution):
        (effects,) = solution.estimate.random_effects.by_grouping
        if (high := (solution.stage.values[:, 1] > NEAR_LIMIT) & ~effects.diverged).any():
            message = (
                f"For {_some_series(solution, high)} β is above 0.99, so their curve is the exponential. "
                "In the population's β, theirs counts as 0.99."
            )
            yield Flag("no_present_bias", "note", message, subjects=_subjects_of(solution, high))
    elif logit_beta > NEAR_LIMIT:
        message = (
            "β is estimated at or near 1, so this is the exponential curve, and “logit_beta” is poorly determined. "
            "The other estimates are valid."
        )
        remedy = Remedy("Use the exponential curve", {"model": model.with_curve("exponential")})
        yield Flag("no_present_bias", "note", message, ("logit_beta",), remedy=remedy)


@titled(nonsystematic="Some subjects have nonsystematic data")
def check_nonsystematic(solution: Solution) -> Iterator[Flag]:
    """Note the subjects who fail a screening criterion of Johnson and Bickel (2008)."""
    model = solution.model
    assert isinstance(model, Discounting)
    if not solution.problem.groupings or model.grouping is None:
        return
    marks, ids = solution.data.screened(model), solution.data.ids
    assert ids is not None
    if (failing := (marks.jb_rises | marks.jb_no_decline).to_numpy()).any():
        message = (
            f"{_some_subjects(ids, failing)} fail a screening criterion of Johnson and Bickel (2008): for "
            f"{marks.jb_rises.sum():,} a point rises by more than {100 * model.max_rise:g}% of the amount, and for "
            f"{marks.jb_no_decline.sum():,} the last point is not {100 * model.min_decline:g}% below the first. They "
            "are kept in the fit. To see whether they matter, compare the result without them."
        )
        yield Flag("nonsystematic", "note", message, subjects=tuple(ids[failing]))


@titled(delays_differ="Some AUCs are not comparable")
def check_delays_differ(solution: Solution) -> Iterator[Flag]:
    """Note the subjects whose areas under the curve are over other delays than the rest's."""
    data = solution.data
    if data.group is None or data.ids is None or data.delay is None:
        return
    series = data.series(solution.model)
    coverage = delay_coverage(series, data.columns, data.delay).groupby(owners(series.codes, data.group)).any()
    differs, ends_early = coverage.differs.to_numpy(), coverage.ends_early.to_numpy()
    if not differs.any():
        return
    message = (
        f"The points of {_some_subjects(data.ids, differs)} are at fewer or other delays than those of the others, so "
        "their areas under the curve are not directly comparable."
    )
    if ends_early.any():
        message += f" The areas are withheld where the last delay is missing ({listing(data.ids[ends_early])})."
    if (skips := coverage.has_gaps.to_numpy() & ~ends_early).any():
        message += (
            f" Where an earlier delay is missing ({listing(data.ids[skips])}), the ordinal area is withheld, and the "
            "other two bridge the gap with a straight line."
        )
    yield Flag("delays_differ", "note", f"{message} The fit uses all their points.", subjects=tuple(data.ids[differs]))


LEAST_INFLATION = 1.5  # of the mean's variance. At that, a 95% interval covers 89% of the time


@titled(subjects_differ="The pooled model ignores differences between subjects")
def check_subjects_differ(solution: Solution) -> Iterator[Flag]:
    """In a pooled fit that names its subjects, warn if the residuals are correlated within them."""
    group = solution.data.group
    if group is None or solution.problem.groupings or solution.intervals == "robust":
        return
    errors = solution.data.y - solution.fitted
    errors = errors - errors.mean()
    inflation = float((np.bincount(group, errors) ** 2).sum() / max(errors @ errors, 1e-300))
    # Under independence this ratio of variances is about 1, give or take sqrt(2 / subjects).
    if inflation > max(LEAST_INFLATION, 1 + 3 * np.sqrt(2 / np.bincount(group).size)):
        finding = "The points of each subject are correlated, but a pooled fit treats them as independent"
        message = (
            f"{finding}. Its standard errors are too small by a factor of about {np.sqrt(inflation):.1f}, so its "
            "intervals are too narrow. Use the hierarchical model."
        )
        yield Flag("subjects_differ", "warning", message, remedy=_hierarchical_remedy(solution), finding=finding)


def _hierarchical_remedy(solution: Solution) -> Remedy:
    """Use the hierarchical model, unless the cause of the failure has a remedy of its own."""
    assert isinstance(solution.model, Discounting)
    if (found := cause_of_failure(solution)) and found.remedy:
        return found.remedy
    return Remedy("Use the hierarchical model", {"model": replace(solution.model, pooling="hierarchical")})


def _some_subjects(ids: pd.Index, chosen: Array) -> str:
    return f"{chosen.sum():,} of {count(len(ids), 'subject')} ({listing(ids[chosen])})"


def _some_series(solution: SubjectSolution, chosen: Array) -> str:
    """Name some of a per-subject fit's curves: by subject, or by subject and condition."""
    ids = solution.problem.grouping.ids
    if not solution.is_by_condition:
        return _some_subjects(ids, chosen)
    return f"{chosen.sum():,} of {len(ids):,} series ({listing(ids[chosen])})"


def _subjects_of(solution: SubjectSolution, chosen: Array) -> tuple[object, ...]:
    assert solution.data.ids is not None
    return tuple(solution.data.ids[np.unique(solution.subject_of_series[chosen])])
