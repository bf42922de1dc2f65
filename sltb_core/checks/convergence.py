"""Checks that the estimation succeeded: a finite maximum by maximum likelihood, and a usable posterior by MCMC."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..estimation.mcmc.diagnostics import TARGET_ESS, TARGET_RHAT, room_for_steps, split_rhat
from ..estimation.records import Chains
from ..families import ZOIB
from ..messages.flags import Flag, Level, Remedy, titled
from ..messages.formatting import count, listing, number, quoted
from ..numerics.jets import Array
from ..results.boundary_levels import describe
from ..results.solution import Solution
from ..spec.formula import parse_groups, write_terms
from ..spec.models import Discounting
from .discounting import cause_of_failure
from .refits import Advice, has_failed, trial_fit
from .remedies import BOUNDARY_LEVEL_ADVICE, TUNING, next_step


@titled(not_converged="The fit did not converge")
def check_not_converged(solution: Solution) -> Iterator[Flag]:
    """Warn if the optimizer stopped before it reached a maximum."""
    if not solution.estimate.converged:
        finding = (
            "The optimizer stopped before it reached the maximum of the likelihood, so the estimates are not valid"
        )
        advice = next_step(solution)
        yield Flag("not_converged", "warning", f"{finding}. {advice.text}", remedy=advice.remedy, finding=finding)


def check_no_finite_maximum(solution: Solution) -> Iterator[Flag]:
    """Flag the terms whose estimates diverge. Each linear predictor names the flag that its terms raise."""
    problem = solution.problem
    codes = [block.divergence_flag for block in problem.blocks for _ in block.terms]
    codes += ["no_finite_maximum"] * len(problem.variance_places)
    diverged: dict[str, tuple[str, ...]] = {}
    for place in np.flatnonzero(solution.withheld & ~problem.may_diverge):  # the excluded have their own checks
        diverged[codes[place]] = (*diverged.get(codes[place], ()), problem.terms[place])
    for code, names in diverged.items():
        yield _DIVERGENCE_FLAGS[code](solution, names)


@titled(no_stretch="XBX reduces to the standard beta")
def _no_stretch(solution: Solution, names: tuple[str, ...]) -> Flag:
    message = (
        "XBX's stretch ν is estimated at 0, so this fit is the standard beta and ν has no standard error. That is "
        "usual when there are no boundary values."
    )
    return Flag("no_stretch", "note", message, names)


@titled(separation="Separation at a boundary")
def _separation(solution: Solution, names: tuple[str, ...]) -> Flag:
    finding = (
        "The predictors perfectly separate the rows that can reach a boundary from the rest, so the estimates "
        f"diverge for {quoted(names)}"
    )
    others = "; the other terms are not affected" if solution.estimate.converged else ""
    message = (
        f"{finding}. Their standard errors and p-values are withheld{others}. Give the boundary parts fewer "
        "predictors, or use the ordered beta."
    )
    return Flag("separation", "warning", message, names, remedy=_no_boundary_predictors(solution), finding=finding)


def _no_boundary_predictors(solution: Solution) -> Remedy | None:
    """Leave only an intercept, and any random effects, in each of ZOIB's boundary parts."""
    family = solution.problem.family
    if all(block.design.intercept_only for block in solution.problem.blocks if block.divergence_flag == "separation"):
        return None
    formulas = {extra.name: write_terms(((),), parse_groups(extra.predictors or "1")) for extra in family.extras}
    return Remedy(
        "Remove the predictors of the boundary values", {"family": ZOIB(zero="1", one="1").with_predictors(formulas)}
    )


@titled(no_finite_maximum="The estimates diverge")
def _no_maximum(solution: Solution, names: tuple[str, ...]) -> Flag:
    if solution.boundary_levels:
        advice = Advice(f"{describe(solution.boundary_levels, solution.model.bounds)}. {BOUNDARY_LEVEL_ADVICE}")
    else:
        advice = next_step(solution)
    finding = (
        f"The likelihood has no finite maximum: it keeps rising as {quoted(names)} "
        f"{'goes' if len(names) == 1 else 'go'} to infinity"
    )
    message = (
        f"{finding}. The estimates only show where the optimizer stopped, so their standard errors and p-values are "
        f"withheld. {advice.text}"
    )
    return Flag("no_finite_maximum", "warning", message, names, remedy=advice.remedy, finding=finding)


_DIVERGENCE_FLAGS = {"no_stretch": _no_stretch, "separation": _separation, "no_finite_maximum": _no_maximum}


@titled(flat_likelihood="Some estimates are poorly determined")
def check_flat_likelihood(solution: Solution) -> Iterator[Flag]:
    """Warn if a coefficient's 95% profile-likelihood interval is unbounded, as the optimizer has already found out."""
    if solution.estimate.flat:
        names = tuple(solution.problem.terms[i] for i in solution.estimate.flat)
        finding = (
            f"The likelihood is nearly flat in {quoted(names)}: ever more extreme values fit almost as well, so the "
            "95% profile-likelihood interval is unbounded on one side"
        )
        advice = next_step(solution)
        message = f"{finding}. The standard errors and p-values understate the uncertainty. {advice.text}"
        yield Flag("flat_likelihood", "warning", message, names, remedy=advice.remedy, finding=finding)


WORSE_THAN_CONSTANT = 1.02  # a ratio of MSEs. Above 1, since a good intercept-only fit can miss the average a little


@titled(worse_than_constant="The model predicts worse than the mean")
def check_worse_than_constant(solution: Solution) -> Iterator[Flag]:
    """Warn if the fitted values have a larger mean squared error than the outcome's average has."""
    if _is_worse_than_constant(solution):
        finding = (
            "The fitted values predict worse than the outcome's overall mean does: their mean squared error is "
            f"{number(solution.mse)} vs. {number(solution.outcome_variance)} (0-1 scale)"
        )
        text, remedy, alternatives = _with_flexible_curve(solution, next_step(solution))
        message = f"{finding}. {text}"
        yield Flag("worse_than_constant", "warning", message, remedy=remedy, alternatives=alternatives, finding=finding)


def _is_worse_than_constant(solution: Solution) -> bool:
    # A family of counts rightly follows the rows with many trials, at the cost of those with few.
    return not solution.problem.family.counts and solution.mse > WORSE_THAN_CONSTANT * solution.outcome_variance


def _with_flexible_curve(solution: Solution, advice: Advice) -> Advice:
    """For a curve with no exponent, add Rachlin's to the advice if it predicts better than a constant."""
    model = solution.model
    if not isinstance(model, Discounting) or solution.problem.precision > 1 or has_failed(solution):
        return advice
    flexible = replace(model, curve="rachlin")
    other = None if cause_of_failure(solution) else trial_fit(solution, flexible)
    if other is None or has_failed(other) or _is_worse_than_constant(other):
        return advice
    remedy = Remedy("Use Rachlin's curve", {"model": flexible})
    text = "The curve is too rigid for these points: Rachlin's, which has an exponent, follows them better."
    if advice.remedy is None:
        return Advice(text, remedy)
    return Advice(f"{text} Use that curve, or try {TUNING}.", advice.remedy, (remedy,))


_GROUP_RHAT = 1.1  # looser than for the terms: there are many random effects, and fewer of their draws are stored
_MOST_UNMIXED = 0.05  # the share of the groups that may exceed it by chance


@titled(poor_mixing="The chains did not converge")
def check_poor_mixing(solution: Solution) -> Iterator[Flag]:
    """Flag the terms, and the random effects, whose R-hat or effective sample size misses its target."""
    chains, terms = solution.estimate.chains, np.array(solution.problem.terms)
    assert chains is not None
    if (unmixed := (chains.rhat > TARGET_RHAT) | (chains.ess < TARGET_ESS)).any():
        finding = (
            f"The chains did not converge for {quoted(terms[unmixed])}: the smallest effective sample size is "
            f"{chains.ess.min():.0f} (it should reach {TARGET_ESS}) and the largest R-hat {chains.rhat.max():.3f} (it "
            f"should be at most {TARGET_RHAT})"
        )
        message = (
            f"{finding}. Another run could give different estimates. Allow more steps, use the weakly informative "
            "priors, or simplify the model."
        )
        yield Flag(
            "poor_mixing",
            "warning",
            message,
            tuple(terms[unmixed].tolist()),
            remedy=_more_steps(chains),
            finding=finding,
        )
    if chains.effects is not None and len(chains.effects) >= 4:
        for grouping, effects in zip(solution.problem.groupings, solution.problem.split(chains.effects), strict=True):
            yield from _unmixed_groups(grouping.ids, effects[..., 0], grouping.columns == (solution.model.cluster,))


def _unmixed_groups(ids: pd.Index, effects: Array, is_main: bool) -> Iterator[Flag]:
    """Flag the groups whose first random effect has a high R-hat. Only the main grouping's count as ``subjects``."""
    rhat = split_rhat(effects.transpose(2, 1, 0).astype(float))
    if (unmixed := rhat > _GROUP_RHAT).any():
        finding = (
            f"The chains did not converge for the random effects of {count(int(unmixed.sum()), 'group')} "
            f"({listing(ids[unmixed])}), with R-hat above {_GROUP_RHAT}"
        )
        message = f"{finding}. Allow more steps before you report estimates for those groups."
        level: Level = "warning" if unmixed.mean() > _MOST_UNMIXED else "note"
        yield Flag("poor_mixing", level, message, subjects=tuple(ids[unmixed]) if is_main else (), finding=finding)


def _more_steps(chains: Chains) -> Remedy | None:
    """Double the steps, if so many draws can be stored."""
    steps, walkers, terms = chains.theta.shape
    if 2 * steps > room_for_steps(walkers, terms):
        return None
    return Remedy("Double the number of steps", {"max_steps": 2 * steps})


_MEAN_SHIFT = 0.35  # posterior SDs by which a term's mean moves, for each unit of power on the prior
_LOG_SD_SHIFT = 0.15  # the same for the log of its SD; 0.5 if the posterior is the prior


@titled(prior_driven="The result depends on the prior")
def check_prior_driven(solution: Solution) -> Iterator[Flag]:
    """Flag the terms whose posterior is sensitive to the prior, by power-scaling (Kallioinen et al. 2024).

    With the prior raised to a power a, the derivative of E[g(θ)] at a = 1 is the posterior covariance of g(θ) with the
    log prior. So the existing draws give the sensitivity of each term's mean and SD.
    """
    problem, chains = solution.problem, solution.estimate.chains
    assert chains is not None
    draws, log_prior = problem.report(chains.theta).reshape(-1, problem.size), chains.log_prior.ravel()
    draws[:, problem.sd_places] = np.log(draws[:, problem.sd_places])
    standardized = (draws - draws.mean(axis=0)) / np.maximum(draws.std(axis=0), 1e-300)
    centred_log_prior = (log_prior - log_prior.mean()) / log_prior.size
    is_sensitive = (np.abs(centred_log_prior @ standardized) > _MEAN_SHIFT) | (
        np.abs(centred_log_prior @ standardized**2) / 2 > _LOG_SD_SHIFT
    )
    if is_sensitive.any():
        names = tuple(np.array(problem.terms)[is_sensitive].tolist())
        is_extra = ~problem.essential & (np.arange(problem.size) < problem.n_coefficients)
        finding = (
            f"The prior strongly influences the estimates for {quoted(names)}, because the data say little about them"
        )
        message = (
            f"{finding}. Another reasonable prior would give different results. Fit again with other priors and "
            "report both, or try another family."
        )
        yield Flag(
            "prior_driven",
            "note" if is_sensitive[is_extra].sum() == is_sensitive.sum() else "warning",
            message,
            names,
            finding=finding,
        )
