"""The checks that every fit goes through. Each finding says what happened, where, and what to try."""

from collections.abc import Iterator

import numpy as np

from ..flags import MOST_ROWS, Flag
from ..numerics.jets import Array
from ..prepare.design import Categorical
from ..wording import count, level_name, listing, number, quote, quoted, row_name
from .chain_checks import chain_flags
from .end_levels import describe
from .margin_check import margin_flags
from .screening import screen
from .solution import Solution

WORSE_THAN_CONSTANT = 1.02
GAP_NOTE, GAP_WARNING = 0.01, 0.05
_END_LEVEL_REMEDY = "Report that as it stands, and leave those rows out or merge the level with another."


def check(solution: Solution) -> tuple[Flag, ...]:
    """Warnings first, then notes."""
    flags = [
        *(_maximum(solution) if solution.estimate.chains is None else chain_flags(solution)),
        *_levels_at_an_end(solution),
        *_accuracy(solution),
        *margin_flags(solution),
        *_truncation(solution),
        *_subjects(solution),
        *_lone_levels(solution),
        *_pooled_subjects(solution),
        *solution.data.flags,
    ]
    if not solution.problem.family.is_density:
        message = (
            "The published normalizer adds log Z where the density subtracts it. That matches the paper's reading "
            "table, but it is not a probability model, so there is no AIC and the intervals have no guarantee. "
            "Use it to reproduce the paper, and the exact normalizer for new work."
        )
        flags.insert(0, Flag("not_a_density", "warning", message))
    return tuple(sorted(flags, key=lambda flag: flag.level != "warning"))


def _way_on(solution: Solution) -> str:
    y = solution.data.y
    ends = int(((y == 0) | (y == 1)).sum())
    if solution.problem.family.ends == "density" and ends:
        return (
            f"The likely cause is the {count(ends, 'value')} at an end ({ends / y.size:.0%} of the rows), which "
            "SLTB weighs heavily. Try the rounded beta or wider margins, and compare the families."
        )
    return "Try fewer predictors, merge levels that have few rows, or compare the families."


def _maximum(solution: Solution) -> Iterator[Flag]:
    problem, estimate = solution.problem, solution.estimate
    terms = problem.terms
    if not estimate.converged:
        message = (
            f"The search stopped before it reached a maximum, so no number here can be trusted. {_way_on(solution)}"
        )
        yield Flag("not_converged", "warning", message)
    if solution.withheld.any():
        yield from _runaways(solution)
    if estimate.flat:
        names = tuple(terms[i] for i in estimate.flat)
        message = (
            f"The likelihood is nearly flat in {quoted(names)}: values without limit on one side fit almost as "
            "well, so the 95% profile interval has no end there. The standard errors and p-values overstate what "
            f"the data say. {_way_on(solution)}"
        )
        yield Flag("flat_likelihood", "warning", message, names)
    if estimate.rough:
        message = (
            "The finest integration rule still changed the estimates, so they are approximate. Some groups' "
            "effects are far from normal, often because all their values lie at one end. Check the fit by MCMC."
        )
        yield Flag("rough_integration", "warning", message)
    for i in problem.variance_places:
        if estimate.theta[i] == 0 and solution.has_one_likelihood:
            message = (
                f"{terms[i]} is estimated at 0: the groups differ no more than chance would make them, so it has "
                "no standard error. The other estimates are those of the model without it."
            )
            yield Flag("zero_variance", "note", message, (problem.terms[i],))


def _runaways(solution: Solution) -> Iterator[Flag]:
    problem, lost = solution.problem, solution.withheld
    causes = [block.runaway for block in problem.blocks for _ in block.terms]
    causes += ["no_finite_maximum"] * len(problem.variance_places)
    for cause in dict.fromkeys(cause for cause, gone in zip(causes, lost, strict=True) if gone):
        names = tuple(
            term for term, why, gone in zip(problem.terms, causes, lost, strict=True) if gone and why == cause
        )
        if not solution.has_one_likelihood:
            message = (
                f"Too few subjects have a finite fit to estimate {quoted(names)}. Use the hierarchical model, "
                "in which the subjects support each other."
            )
        elif cause == "no_stretch":
            message = (
                "XBX's stretch ν went to 0, so this is the standard beta and log_nu has no standard error. "
                "That is usual when no value lies at an end."
            )
        elif cause == "separation":
            message = (
                f"Separation: the predictors say exactly which rows can reach an end, so {quoted(names)} ran off to "
                "infinity. Their standard errors and p-values are withheld; the other terms are not affected. "
                "Give the end parts fewer predictors, or use the ordered beta."
            )
        else:
            message = (
                f"The likelihood has no finite maximum: it keeps rising as {quoted(names)} run off to infinity. The "
                "estimates are only where the search stopped, and their standard errors and p-values are "
                f"withheld. {_runaway_cause(solution)}"
            )
        yield Flag(cause, "note" if cause == "no_stretch" else "warning", message, names)


def _runaway_cause(solution: Solution) -> str:
    if not solution.end_levels:
        return _way_on(solution)
    return f"{describe(solution.end_levels, solution.model.bounds)}. {_END_LEVEL_REMEDY}"


def _levels_at_an_end(solution: Solution) -> Iterator[Flag]:
    """For the fits in which such a level did not run off. Otherwise ``no_finite_maximum`` names it."""
    levels = solution.end_levels
    if not levels or solution.has_run_off:
        return
    message = (
        f"{describe(levels, solution.model.bounds)}. Such rows cannot show how near that end their mean lies, or "
        "how they scatter, so what the fit says of them comes from the prior or from the model's form. "
        f"{_END_LEVEL_REMEDY}"
    )
    rows = np.unique(np.concatenate([level.rows for level in levels]))[:MOST_ROWS]
    yield Flag("level_at_end", "warning", message, rows=tuple(solution.data.frame.index[rows]))


def _accuracy(solution: Solution) -> Iterator[Flag]:
    constant = float(solution.data.y.var())
    if solution.mse > WORSE_THAN_CONSTANT * constant:
        message = (
            f"The fitted values predict worse than the plain average does: their mean squared error is "
            f"{number(solution.mse)}, against {number(constant)} for a constant (0-1 scale). {_way_on(solution)}"
        )
        yield Flag("worse_than_constant", "warning", message)


def _truncation(solution: Solution) -> Iterator[Flag]:
    problem, gap = solution.problem, np.zeros(solution.data.y.size)
    if problem.family.ends != "density":
        return
    for index, rows in problem.rows.chunks():
        etas = problem.etas(solution.estimate.theta, rows, solution.effects())
        gap[index] = np.abs(problem.family.mean_gap(problem.parameters(etas, rows)))
    worst = int(gap.argmax())
    if gap[worst] > GAP_NOTE:
        threshold = GAP_WARNING if gap[worst] > GAP_WARNING else GAP_NOTE
        labels = solution.data.frame.index
        message = (
            f"In {count(int((gap > threshold).sum()), 'row')} the truncation moves the exact mean more than "
            f"{threshold} from μ (0-1 scale), and by {gap[worst]:.3f} in {row_name(labels[worst])}. There the fitted "
            "values and coefficients describe μ, which is not the mean. Report effects on the outcome's scale, which "
            "use the exact mean, or try the rounded beta."
        )
        touched = tuple(labels[np.flatnonzero(gap > threshold)[:MOST_ROWS]])
        yield Flag("truncation_bites", "warning" if threshold == GAP_WARNING else "note", message, rows=touched)


def _lone_levels(solution: Solution) -> Iterator[Flag]:
    codings = {
        factor.column: coding for block in solution.problem.blocks for factor, coding in block.design.codings.items()
    }
    for name in (name for name, coding in codings.items() if isinstance(coding, Categorical)):
        series = solution.data.columns[name]
        if (lone := series[~series.duplicated(keep=False).to_numpy()]).size:
            message = (
                f"In {quote(name)}, only one row has the level {quoted(map(level_name, lone))}, as in "
                f"{row_name(lone.index[0])}. If that is a misspelling, correct it. If not, its coefficient rests on "
                "that one row."
            )
            yield Flag("lone_level", "note", message, rows=tuple(lone.index))


def _pooled_subjects(solution: Solution) -> Iterator[Flag]:
    group = solution.data.group
    if group is None or solution.problem.groupings:
        return
    errors = solution.data.y - solution.fitted
    errors = errors - errors.mean()
    inflation = float((np.bincount(group, errors) ** 2).sum() / max(errors @ errors, 1e-300))
    # Under independence this ratio of variances is about 1, give or take sqrt(2 / subjects).
    if inflation > max(1.5, 1 + 3 * np.sqrt(2 / np.bincount(group).size)):
        message = (
            "Each subject's points lie together above or below the curve, but a pooled fit treats them as "
            f"independent. Its standard errors are too small by a factor of about {np.sqrt(inflation):.1f}, so its "
            "intervals are too narrow. Use the hierarchical model."
        )
        yield Flag("subjects_differ", "warning", message)


def _subjects(solution: Solution) -> Iterator[Flag]:
    ids, effects = solution.data.ids, solution.estimate.effects
    if ids is None or solution.data.delay is None:
        return

    def some(chosen: Array) -> str:
        return f"{chosen.sum():,} of {count(len(ids), 'subject')} ({listing(ids[chosen])})"

    if effects is not None and effects.lost.any():
        message = (
            f"For {some(effects.lost)} the likelihood has no finite maximum: their points are too few, fit a curve "
            "exactly, or lie nearly all at 0 or 1. Their k is withheld and is left out of the population figures, "
            "which may bias those. The hierarchical model gives every subject a finite k."
        )
        yield Flag("no_finite_maximum", "warning", message, subjects=tuple(ids[effects.lost]))
    if solution.problem.groupings:
        marks = screen(solution)
        if (failing := (marks.jb_rises | marks.jb_no_decline).to_numpy()).any():
            message = (
                f"{some(failing)} fail a screening criterion of Johnson and Bickel (2008): for "
                f"{marks.jb_rises.sum():,} a point rises by more than 20% of the amount, and for "
                f"{marks.jb_no_decline.sum():,} the last point is not 10% below the first. They are kept in the "
                "fit. To see whether they matter, filter them out and fit again."
            )
            yield Flag("nonsystematic", "note", message, subjects=tuple(ids[failing]))
