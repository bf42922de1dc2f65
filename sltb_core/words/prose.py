"""A fit in words: a methods paragraph, and results in APA style. All plain text."""

import numpy as np
import pandas as pd

from ..curves import CURVES
from ..effects.averages import DIFFERENCE
from ..effects.findings import slopes, trends
from ..effects.predictors import curved_columns, predictors
from ..families import SLTB
from ..fit.result import Fit
from ..formula import factors_of, parse_groups, write_terms
from ..models import Discounting, Linear
from ..version import __version__
from ..wording import count, dof_text, listing, number, p_value
from .discounting import curve_text, in_rate_name, rates_sentence, setting_sentences, without_delay

CITATION = (
    "Kim, M., Kaplan, B. A., Koffarnus, M. N., & Franck, C. T. (2025). Scale-location-truncated beta regression: "
    "Expanding beta regression to accommodate 0 and 1. arXiv:2509.13167."
)
_FAMILIES = {
    "sltb": "the scale-location-truncated beta distribution (SLTB; Kim et al., 2025)",
    "beta": "the beta distribution (Ferrari & Cribari-Neto, 2004)",
    "rounded": "a beta distribution in which a value at a bound stands for the half recording step beside it",
    "xbx": "the extended-support beta mixture (XBX; Kosmidis & Zeileis, arXiv:2409.07233)",
    "zoib": "the zero-one-inflated beta distribution (Liu & Kong, 2015)",
    "ordered": "the ordered beta distribution (Kubinec, 2023)",
    "betabinomial": "the beta-binomial distribution",
    "fractional": "fractional regression (Papke & Wooldridge, 1996), which assumes a form for the mean μ alone",
    "normal": "a normal distribution of constant variance",
}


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
    return () if fit.sampling is None else fit.sampling.priors


def coding_words(fit: Fit) -> str:
    """How the categorical predictors were coded, if there are any."""
    found = predictors(fit, with_precision=True).items()
    references = [f"{name} = {coding.levels[coding.reference]}" for name, coding in found if coding]
    codes = "effect coding (−1/+1)" if fit.model.coding == "effect" else "treatment coding"
    return f"{codes}, with reference {listing(references, 20)}" if references else ""


def reading_aids(fit: Fit) -> list[str]:
    """What a reader of the table of coefficients could easily get wrong."""
    table, aids = slopes(fit), list[str]()
    for term, row in table[table.moved & table.se.notna()].iterrows():
        aids.append(
            f"In the table, {term} is the effect where the number that it interacts with is 0, which is outside the "
            f"data. Read {row['at']}, it is {number(row.estimate)}, {_interval(fit, row)}."
        )
    if curved := list(dict.fromkeys(curved_columns(fit).values())):
        aids.append(f"The coefficients of {listing(curved)} describe a curve together, and mean little one by one.")
    return aids


def methods(fit: Fit) -> str:
    model, family, (zeros, ones) = fit.model, fit.family, fit.n_at_ends
    low, high = model.bounds
    used = f"{fit.n:,} {'rows' if fit.weight_kind == 'frequency' else 'observations'}"
    used += f" of {fit.rows_given:,}" if fit.n < fit.rows_given else ""
    outcome = model.outcome if model.denominator is None else f"the share of {model.outcome} out of {model.denominator}"
    sentences = [
        f"We modelled {outcome} ({used}; bounds {low:g} and {high:g}, with {zeros:,} at {low:g} and "
        f"{ones:,} at {high:g}) on the 0-1 scale with {_FAMILIES.get(family.key, family.name)}."
    ]
    if isinstance(family, SLTB):
        sentences.append(f"Its scale was s = {family.s!r} and its location l = {family.l:.6g}.")
    elif family.label != family.name:
        sentences.append(f"The family as fitted was {family.label}.")
    if any(flag.code == "binomial" for flag in fit.flags):
        sentences.append("Its precision had no finite estimate.")
    if fit.weight_kind == "frequency":
        sentences.append(
            f"Each row counted as often as {model.weights} says, which makes {fit.n_observations:,} observations."
        )
    elif fit.weight_kind is not None:
        kind = "survey weight" if fit.weight_kind == "survey" else "weight"
        sentences.append(f"Each row's contribution was multiplied by its {kind}, {model.weights}.")
    if fit.looked is not None:
        sentences += filter(None, [fit.looked.sentence(family.name)])
    sentences += [
        *setting_sentences(fit),
        in_rate_name(_structure(fit), model),
        *(in_rate_name(sentence, model) for sentence in _group_terms(fit)),
        _estimation(fit),
        f"The analysis used sltb-dashboard {__version__}.",
    ]
    return " ".join([*sentences, *([caveat(fit)] if fit.warnings else [])])


def caveat(fit: Fit) -> str:
    findings = [flag.message.split(". ")[0].rstrip(".") for flag in fit.warnings]
    return f"The fit carries {count(len(findings), 'warning')}, so its results are provisional. {'. '.join(findings)}."


def result_sentences(fit: Fit, effects: pd.DataFrame | None = None) -> list[str]:
    """A sentence for each term of the mean, then for each marginal effect given. Any warning comes first."""
    sentences = [caveat(fit)] if fit.warnings else []
    provisional = " (provisional: see the warning)" if fit.warnings else ""
    if fit.model.delay_column and fit.is_finite:
        sentences.append(f"The discount rate {rates_sentence(fit)}{provisional}.")
    table = slopes(fit)
    if not fit.mean_terms(slopes_only=True):
        table = fit.summary().assign(df=fit.degrees_of_freedom(), at="").loc[fit.mean_terms()]
    for term, row in table.iterrows():
        subject = f"The coefficient of {in_rate_name(str(term), fit.model)}" + (f", {row['at']}," if row["at"] else "")
        if np.isnan(row.se) or not fit.is_finite:
            reason = "the fit has no finite answer for " + ("it" if np.isnan(row.se) else "some of its terms")
            if any(term in flag.terms for flag in fit.flags if flag.code == "empty_cells"):
                reason = "a combination of levels that it needs has no rows"
            sentences.append(f"The coefficient of {term} is not reported, because {reason}.")
            continue
        direction = "positive" if row.lower > 0 else "negative" if row.upper < 0 else "not distinguishable from zero"
        sentences.append(f"{subject} was {direction}, {_statistics(fit, row)}{provisional}.")
    sentences += [_trend(fit, str(term), row, provisional) for term, row in trends(fit).iterrows()]
    for term, row in () if effects is None else without_delay(effects, fit).dropna(subset="se").iterrows():
        change = row.change
        if change.startswith(DIFFERENCE):
            change = f"the difference between its two values,{change.removeprefix(DIFFERENCE)}"
        sentences.append(
            f"The average marginal effect of {term} ({change}) was {number(row.estimate)}, {_interval(fit, row)}, "
            f"on this scale: {row.scale}{provisional}."
        )
    return [*sentences, fit.looked.caveat] if fit.looked and fit.looked.caveat else sentences


def _trend(fit: Fit, term: str, row: pd.Series, provisional: str) -> str:
    """Its coefficients mean nothing one by one."""
    subject = f"The interaction {term}" if row.is_interaction else f"The curved trend in {term}"
    subject += f", {row['at']}," if row["at"] else ""
    if np.isnan(row.p):
        return f"{subject} is not reported, because the data cannot test all its coefficients."
    finding = "was distinguishable from none" if row.p < 0.05 else "was not distinguishable from none"
    if fit.method == "mcmc":
        return f"{subject} {finding}, by the joint 95% credible region of its coefficients{provisional}."
    test = f"χ²({row.df:g}) = {row.chi2:.2f}"
    if np.isfinite(row.df_error):
        test = f"F({row.df:g}, {dof_text(row.df_error)}) = {row.F:.2f}"
    return f"{subject} {finding}, Wald {test}, {_p(row.p)}{provisional}."


def _p(value: float) -> str:
    text = p_value(value)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def _interval(fit: Fit, row: pd.Series) -> str:
    kind = {"wald": "CI", "credible": "CrI"}.get(fit.intervals, f"{fit.intervals} CI")
    return f"95% {kind} [{number(row.lower)}, {number(row.upper)}]"


def _statistics(fit: Fit, row: pd.Series) -> str:
    if fit.method == "mcmc":
        return f"posterior M = {number(row.estimate)}, SD = {number(row.se)}, {_interval(fit, row)}"
    dof = row.df
    test = f"{'z' if np.isinf(dof) else f't({dof_text(dof)})'} = {row.z:.2f}".replace("-", "−")
    return f"b = {number(row.estimate)}, SE = {number(row.se)}, {_interval(fit, row)}, {test}, {_p(row.p)}"


def _structure(fit: Fit) -> str:
    model, n_groups = fit.model, 0 if fit.group_ids is None else len(fit.group_ids)
    terms = "an intercept alone" if model.mean_terms == ((),) else write_terms(model.mean_terms)
    coded = f" Categories had {words}." if (words := coding_words(fit)) else ""
    factors = factors_of(model.mean_terms + model.precision_terms)
    coded += "".join(f" {words}" for name, words in _BASES.items() if any(factor.has(name) for factor in factors))
    if isinstance(model, Linear) and fit.family.mean_only:
        return f"Through a {model.link} link, μ depended on {terms}.{coded}"
    if isinstance(model, Linear):
        group = (
            f", plus a normal random intercept for each of the {n_groups:,} levels of {model.group}"
            if model.group
            else ""
        )
        precision = (
            ("differed between groups only" if parse_groups(model.precision) else "was constant")
            if model.precision_terms == ((),)
            else f"depended, through a log link, on {write_terms(model.precision_terms)}"
        )
        return f"Through a {model.link} link, μ depended on {terms}{group}; the precision {precision}.{coded}"
    assert isinstance(model, Discounting)
    curve, own = CURVES[model.curve], "log k and log φ" if "var_log_phi" in fit.variance_terms else "log k"
    pooling = {
        "pooled": f"All points were pooled and treated as independent, with log k depending on {terms}",
        "per-subject": (
            f"Each of the {n_groups:,} subjects was fitted separately, and their log k were then regressed on {terms}"
        ),
        "hierarchical": (
            f"Each of the {n_groups:,} subjects had their own normally distributed {own}, with the mean of "
            f"log k depending on {terms}"
        ),
    }
    how = pooling[model.pooling]
    if model.pooling == "pooled" and fit.groupings:
        how = f"Log k depended on {terms}"
    if not fit.groupings and fit.intervals == "robust" and fit.cluster is not None:
        how = f"One curve was fitted to all subjects' points, with log k depending on {terms}"
    along = f"D = {model.delay}"
    if model.axis == "probability":
        along = f"θ = (1 − p)/p, the odds against, for the probability p in {model.delay}"
    return f"The discounting curve was {curve.label}, μ = {curve_text(model)}, with {along}. {how}.{coded}"


def _group_terms(fit: Fit) -> list[str]:
    """A sentence for each grouping that has more than the model's built-in effects."""
    sentences = []
    for name, each in fit.groupings.items():
        if any("|" in term for term in each.terms):
            correlated = [listing(members, 24) for members in each.sets if len(members) > 1]
            kind = "" if len(each.effects) == 1 else "correlated " if len(each.sets) == 1 else "independent "
            is_mixed = bool(correlated) and len(each.sets) > 1
            sentences.append(
                f"Each of the {len(each.ids):,} levels of {name} had {'' if is_mixed else kind}normal random effects "
                f"on: {listing(each.effects, 24)}."
            )
            if is_mixed:
                sentences.append(f"Only those on {', and those on '.join(correlated)} were correlated.")
    return sentences


def _intervals(fit: Fit) -> str:
    if fit.intervals == "robust":
        return (
            f"{fit.interval_words}, from a sandwich with Bell and McCaffrey's (2002) correction and Satterthwaite's "
            "degrees of freedom"
        )
    if fit.intervals == "small-sample":
        counted = f"{fit.model.group_word}s or rows" if fit.groupings else "rows"
        return (
            f"small-sample t intervals, from the {fit.information} information with variances widened for the number "
            f"of {counted} and of terms"
        )
    return f"Wald intervals from the {fit.information} information"


def _estimation(fit: Fit) -> str:
    run = fit.sampling
    if run is None:
        if not fit.has_one_likelihood:
            kind = _intervals(fit) if fit.intervals == "robust" else "t intervals"
            return f"Each subject's estimates are maximum likelihood, and the population's intervals are {kind}."
        rule = "Laplace's approximation" if fit.is_laplace else "adaptive Gauss-Hermite quadrature"
        integral = f", with the {fit.model.group_word} effects integrated out by {rule}" if fit.groupings else ""
        objective = "pseudo-likelihood" if fit.weight_kind == "survey" else "likelihood"
        objective = "quasi-likelihood" if fit.family.mean_only else objective
        return f"Estimation was by maximum {objective}{integral}; intervals are {_intervals(fit)}."
    return (
        f"The posterior was sampled with emcee (Foreman-Mackey et al., 2013): {run.walkers} walkers in {run.runs} "
        f"independent runs took {run.steps:,} steps after {run.warm_up:,} of warm-up, with seed {fit.seed}. The priors "
        f"were, for {'; for '.join(run.priors)}. {convergence(fit)}"
    )
