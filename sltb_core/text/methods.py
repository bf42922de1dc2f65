"""A fit's methods paragraph, as plain text."""

import re
from collections.abc import Iterator

from ..data.table import PREPARATION
from ..families import FAMILIES, SLTB, Family
from ..messages.citations import Citation, Passage, paragraph
from ..messages.formatting import count, listing
from ..results.effects.findings import boundary_predictors
from ..results.fit import Fit
from ..spec.formula import factors_of
from ..suggestions.ids import ignored_id, repeated_ids
from ..version import __version__
from .caveat import caveat
from .discounting import term_as_shown
from .labels import coding_words, term_labels, term_phrases
from .models import wording_for
from .references import BELL_MCCAFFREY, EMCEE
from .selection import selection_method

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOG_K = re.compile(r"(?<![^\W_])([Ll]og[ _])k\b")
_BASES = {
    "poly": "Here poly(x, n) is an orthogonal polynomial of degree n.",
    "spline": "Here spline(x, n) is a natural cubic spline with n degrees of freedom and knots at quantiles.",
}


def convergence(fit: Fit) -> str:
    run = fit.sampling
    assert run is not None
    verdict = "The chains converged" if run.has_mixed else "The chains did not converge"
    return (
        f"{verdict}: the smallest effective sample size was {run.smallest_ess:,.0f} (target {run.target_ess}) and the "
        f"largest R-hat {run.largest_rhat:.3f} (target at most {run.target_rhat})."
    )


def prior_words(fit: Fit) -> tuple[str, ...]:
    """The sampler's descriptions of its priors, with the parameters' symbols as a reader knows them."""
    descriptions = () if fit.sampling is None else fit.sampling.priors
    symbol = rf"\g<1>{fit.model.rate_symbol}"
    return tuple(_LOG_K.sub(symbol, each).replace("log_phi", "log φ") for each in descriptions)


def likelihood_name(family: Family, weight_kind: str | None) -> str:
    """The name of the objective that ``fit_mle`` maximizes for this family and kind of weight."""
    if family.mean_only:
        return "quasi-likelihood"
    return "pseudo-likelihood" if weight_kind == "survey" else "likelihood"


def methods(fit: Fit) -> str:
    """Write a Method paragraph for a fit, ending with a caveat if it has warnings.

    Parameters
    ----------
    fit : Fit
        The fitted model.

    Returns
    -------
    str

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mle(sltb.Linear("accuracy ~ dyslexia + iq"), frame, sltb.Beta())
    >>> sltb.export.methods(fit).startswith("We modelled accuracy")
    True
    """
    text = paragraph(methods_passages(fit)).text
    return f"{text} {caveat(fit)}" if fit.warnings else text


def methods_passages(fit: Fit) -> list[Passage]:
    """A paragraph on the outcome and its distribution, and one on the model. Neither has the fit's warnings."""
    wording = wording_for(fit.model)
    distribution: list[Passage | str] = [
        _preparation(fit),
        _outcome_and_family(fit),
        *_family_settings(fit),
        selection_method(fit),
        *_weights(fit),
        *_family_selection(fit),
    ]
    model: list[Passage | str] = [
        *wording.data_sentences(fit),
        wording.structure(fit),
        *_codings(fit),
        *_boundary_models(fit),
        *_random_effects(fit),
        _ignored_id(fit),
        _estimation(fit),
        f"The analysis used sltb-dashboard {__version__}.",
    ]
    return [paragraph(distribution), paragraph(model)]


def _ignored_id(fit: Fit) -> str:
    """An assumption that a reader should know of, where a column looks like the ids of subjects or sites."""
    if fit.model.is_per_subject:
        return ""
    found = ignored_id(fit.frame, repeated_ids(fit.frame), fit.model, fit.cluster)
    if found is None:
        return ""
    return f"Several rows share each value of {found.column}, for which there was no random effect or clustering."


def _outcome_and_family(fit: Fit) -> Passage:
    model, family = fit.model, fit.family
    low, high = model.bounds
    n_low, n_high = fit.n_at_ends
    used = f"{fit.n:,} {'rows' if fit.weight_kind == 'frequency' else 'observations'}"
    if fit.n < fit.rows_given:
        used += f" of {fit.rows_given:,}"
    outcome = model.outcome if model.denominator is None else f"the share of {model.outcome} out of {model.denominator}"
    if fit.share_scale is not None:
        outcome = f"{model.outcome}, converted to the nearest whole count out of {model.trials}"
    at_low, at_high = (f"{n:,}" if n else "none" for n in (n_low, n_high))
    at_bounds = f"{at_low} at {low:g} and {at_high} at {high:g}" if n_low or n_high else "no value at either"
    sentence = (
        f"We modelled {outcome} ({used}; bounds {low:g} and {high:g}, with {at_bounds}) on the 0-1 scale with "
        f"{family.describe()}."
    )
    return Passage(sentence, _cited_by(family.description, family.citation))


def _cited_by(template: str, citation: Citation | None) -> tuple[Citation, ...]:
    """A family's citation, if this template of its description has a placeholder for it."""
    return (citation,) if citation and "{citation}" in template else ()


def _preparation(fit: Fit) -> str:
    notes = fit.frame.attrs.get(PREPARATION, ())
    return f"The data were prepared in {count(len(notes), 'step')}. {' '.join(notes)}" if notes else ""


def _family_settings(fit: Fit) -> Iterator[str]:
    family = fit.family
    if isinstance(family, SLTB):
        yield f"Its scale was s = {_scale(family.s)} and its location l = {_constant(family.l)}."
        if fit.chosen_by is None and SLTB(family.s, family.l) != SLTB():
            yield "Both were set by the analyst."
    elif family.label != family.name:
        yield f"The family as fitted was {family.label}."
    if any(flag.code == "binomial" for flag in fit.flags):
        yield "Its precision had no finite estimate."


def _weights(fit: Fit) -> Iterator[str]:
    column = fit.model.weights
    if fit.weight_kind == "frequency":
        yield f"Each row counted as often as {column} says, which makes {fit.n_observations:,} observations."
    elif fit.weight_kind is not None:
        kind = "survey weight" if fit.weight_kind == "survey" else "weight"
        yield f"Each row's contribution was multiplied by its {kind}, {column}."


def _family_selection(fit: Fit) -> Iterator[Passage]:
    """Disclose any other families that were fitted before this one was reported."""
    if fit.looked is None:
        return
    compared = [each for each in FAMILIES.values() if each.name in fit.looked.compared]
    descriptions = {each.name: each.describe(short=True) for each in compared}
    citations = tuple(work for each in compared for work in _cited_by(each.short_description, each.citation))
    reported = None if fit.chosen_by else fit.family.name
    yield Passage(fit.looked.sentence(reported, descriptions), citations)


def _codings(fit: Fit) -> Iterator[str]:
    """Say how categorical predictors, polynomials and splines were coded."""
    if words := coding_words(fit):
        yield f"Categories had {words}."
    factors = factors_of(fit.model.mean_terms + fit.model.precision_terms)
    yield from (sentence for name, sentence in _BASES.items() if any(factor.has(name) for factor in factors))


def _scale(s: float) -> str:
    return f"{s:.4g}" if s >= 1.01 else f"1 + {_constant(s - 1)}"


def _constant(value: float) -> str:
    """To three figures, as in 3.16 × 10⁻⁹."""
    if value >= 1e-4:
        return f"{value:.3g}"
    figures, power = f"{value:.2e}".split("e")
    return f"{float(figures):g} × 10{str(int(power)).translate(_SUPERSCRIPTS)}".removeprefix("1 × ")


def _boundary_models(fit: Fit) -> Iterator[str]:
    """Describe the separate models, such as ZOIB's, for the probability of a value at each bound."""
    by_bound = boundary_predictors(fit)
    if by_bound:
        yield "Here μ is the mean of the values between the bounds."
    for bound, names in by_bound.items():
        condition = ", among values above the lower," if bound == "upper" and "lower" in by_bound else ""
        model = f"followed a logistic regression on {listing(names, 50)}" if names else "had no predictors"
        yield f"The probability of the {bound} bound{condition} {model}."


def _random_effects(fit: Fit) -> Iterator[str]:
    """Describe each grouping that has more than the model's built-in random effects."""
    labels = term_labels(fit) | term_phrases(fit) | {"Intercept": "the intercept", "log_phi": "the precision"}

    def named(effects: tuple[str, ...]) -> str:
        return listing((labels.get(effect) or term_as_shown(effect, fit.model) for effect in effects), 24)

    for name, grouping in fit.groupings.items():
        if not any("|" in term for term in grouping.terms):  # built-in effects have plain names, such as var_group
            continue
        correlated = [named(members) for members in grouping.sets if len(members) > 1]
        is_partly_correlated = bool(correlated) and len(grouping.sets) > 1
        if is_partly_correlated or len(grouping.effects) == 1:
            kind = "normal"
        else:
            kind = "correlated normal" if len(grouping.sets) == 1 else "independent normal"
        levels = f"{len(grouping.ids):,} levels of {name}"
        yield f"Each of the {levels} had {kind} random effects on {named(grouping.effects)}."
        if is_partly_correlated:
            yield f"Only those on {', and those on '.join(correlated)} were correlated."


def _intervals(fit: Fit) -> Passage:
    if fit.intervals == "robust":
        return Passage(
            f"{fit.interval_words}, from a sandwich with Bell and McCaffrey's (2002) correction and Satterthwaite's "
            "degrees of freedom",
            (BELL_MCCAFFREY,),
        )
    if fit.intervals == "small-sample":
        counted = f"{fit.model.group_word}s or rows" if fit.groupings else "rows"
        return Passage(
            f"small-sample t intervals, from the {fit.information} information with variances widened for the number "
            f"of {counted} and of terms"
        )
    return Passage(f"Wald intervals from the {fit.information} information")


def _estimation(fit: Fit) -> Passage:
    if (run := fit.sampling) is not None:
        sampling = (
            f"The posterior was sampled with emcee ({EMCEE.in_text}): {run.walkers} walkers in {run.runs} independent "
            f"runs took {run.steps:,} steps after {run.warm_up:,} of warm-up, with seed {fit.seed}. The priors were, "
            f"for {'; for '.join(prior_words(fit))}. {convergence(fit)}"
        )
        if not fit.has_one_likelihood:
            sampling += " The regression took the subjects' posterior means as its data, and had flat priors."
        return Passage(sampling, (EMCEE,))
    intervals, citations = _intervals(fit)
    if not fit.has_one_likelihood:
        kind = intervals if fit.intervals == "robust" else "t intervals"
        sentence = f"Each subject's estimates are maximum likelihood, and the population's intervals are {kind}."
        return Passage(sentence, citations)
    rule = "the Laplace approximation" if fit.is_laplace else "adaptive Gauss-Hermite quadrature"
    integral = f", with the random effects integrated out by {rule}" if fit.groupings else ""
    objective = likelihood_name(fit.family, fit.weight_kind)
    return Passage(f"Estimation was by maximum {objective}{integral}; intervals are {intervals}.", citations)
