"""Advice that several checks share: as a sentence for the message, and as the ``Remedy`` that follows it."""

import numpy as np

from ..design.groups import supports_slope
from ..families import Fractional, RoundedBeta, fractional_remedy
from ..inference.clusters import Clusters
from ..messages.flags import Remedy
from ..messages.formatting import count, listing
from ..results.solution import Solution
from ..spec.formula import GroupTerm, Term, parse_groups, parse_terms, write_terms
from .discounting import cause_of_failure
from .precision import level_without_scatter
from .refits import Advice, fits_well, has_failed

TUNING = "tuning s and l to the data, or another family if that is not enough"
BOUNDARY_LEVEL_ADVICE = "Report that descriptively, and leave those rows out or merge the level with another."


def next_step(solution: Solution) -> Advice:
    """What to try after a fit has failed, from the likeliest cause."""
    if found := cause_of_failure(solution):
        culprit = (
            "the subjects whose points do not vary around their curves"
            if found.subjects
            else "that the values rise with delay"
        )
        return Advice(f"The cause is {culprit}: see that warning.", found.remedy)
    if solution.method == "mle" and has_failed(solution) and (advice := level_without_scatter(solution)):
        return advice
    if n_boundary := _boundary_values_with_density(solution):
        text = (
            f"The likely cause is the {count(n_boundary, 'boundary value')} ({n_boundary / solution.data.y.size:.0%} "
            f"of the rows), which SLTB weighs heavily. Try {TUNING}."
        )
        return Advice(text, automatic_remedy(solution))
    return Advice("Try fewer predictors, merge levels that have few rows, or compare the families.")


def automatic_remedy(solution: Solution) -> Remedy:
    """Hand the choice of s, l and the family to the automatic rule.

    It also names a family, for programs that apply a remedy's family themselves. ``Analysis.remedied`` does not use it.
    """
    family = RoundedBeta() if _needs_distribution(solution) else Fractional()
    changes = {"automatic": True, "family": family, "information": "observed"}
    return Remedy("Tune s and l, or change the family, automatically", changes)


def alternative_to_sltb(solution: Solution, is_warning: bool) -> tuple[str, Remedy]:
    """What to try when boundary values have too much influence on SLTB: its name in a sentence, and the remedy.

    A mere note does not move the automatic rule, so it names a family. That is fractional regression, or else the
    rounded beta, because only a family with a distribution gives each subject a curve, or each group an effect.
    """
    if is_warning:
        return TUNING, automatic_remedy(solution)
    if _needs_distribution(solution):
        return "the rounded beta", Remedy("Use the rounded beta", {"family": RoundedBeta(), "information": "observed"})
    return "fractional regression", fractional_remedy(solution.model)


def needs_random_effects(solution: Solution) -> bool:
    """Whether the fit has random effects and no predictors, so that fractional regression would leave nothing of it."""
    return bool(solution.problem.groupings) and not any(solution.model.mean_terms)


def _needs_distribution(solution: Solution) -> bool:
    return solution.model.is_discounting or needs_random_effects(solution)


def _boundary_values_with_density(solution: Solution) -> int:
    """The number of exact 0s and 1s if the family gives them a density, as SLTB does. Otherwise 0."""
    return int(np.isin(solution.data.y, (0, 1)).sum()) if solution.problem.family.ends == "density" else 0


def random_effect_remedies(solution: Solution, clusters: Clusters, terms: tuple[str, ...]) -> tuple[Remedy, ...]:
    """Add the random effects whose absence most likely made these terms' standard errors too small."""
    if clusters.columns is None or not solution.has_one_likelihood:
        return ()
    found = (random_slopes(solution, clusters, terms), _random_boundary_intercepts(solution, clusters.columns, terms))
    return tuple(remedy for remedy in found if remedy)


def random_intercept_remedies(solution: Solution, clusters: Clusters) -> tuple[Remedy, ...]:
    """Give the clusters a random intercept, if they have none and that fit succeeds."""
    model, columns = solution.model, clusters.columns
    if columns is None or model.is_discounting or any(each.columns == columns for each in solution.problem.groupings):
        return ()
    new = GroupTerm(((),), columns)
    mixed = model.with_group_term(new)
    return (Remedy(f"Add a random intercept for {new.name}", {"model": mixed}),) if fits_well(solution, mixed) else ()


def random_slopes(solution: Solution, clusters: Clusters, terms: tuple[str, ...]) -> Remedy | None:
    """Add a random slope for each main effect among these terms that the clusters can support."""
    model, block = solution.model, solution.problem.blocks[0]
    codes, columns = clusters.codes, clusters.columns
    assert codes is not None and columns is not None
    written = [term for term in model.mean_groups if set(term.columns) == set(columns)]
    existing = tuple(dict.fromkeys(each for term in written for each in term.terms))
    flagged_terms = dict.fromkeys(
        owner for name, owner in zip(block.terms, block.design.owners, strict=True) if name in terms
    )
    slopes: list[Term] = [
        term
        for term in flagged_terms
        if len(term) == 1
        and term not in existing
        and supports_slope(codes, solution.data.columns[term[0].column], term[0])
    ]
    if not slopes:
        return None
    new = GroupTerm(tuple(dict.fromkeys(((), *existing, *slopes))), columns)
    label = f"Add a random slope of {listing(term[0].column for term in slopes)} for {new.name}"
    return Remedy(label, {"model": model.with_group_term(new)})


def _random_boundary_intercepts(solution: Solution, columns: tuple[str, ...], terms: tuple[str, ...]) -> Remedy | None:
    """Add a random intercept to each of ZOIB's boundary probabilities that has one of these terms."""
    family, new = solution.problem.family, GroupTerm(((),), columns)
    changed = {}
    for extra in (extra for extra in family.extras if extra.bound):
        text = extra.predictors
        if any(term.startswith(f"{extra.name}:") for term in terms) and not (text and parse_groups(text)):
            changed[extra.name] = write_terms(parse_terms(text) if text else solution.model.mean_terms, [new])
    if not changed:
        return None
    label = f"Add a random intercept for {new.name} to the boundary parts"
    return Remedy(label, {"family": family.as_chosen().with_predictors(changed)})
