"""Several models in words, and their estimates in columns as journals print them."""

import numpy as np
import pandas as pd

from ..comparison.heldout import CONSTANT, HeldOut
from ..comparison.models import CLOSE_AIC, Lineup
from ..families import SLTB, Family
from ..messages.formatting import count, listing, number, quote, quoted
from ..results.fit import Fit
from ..spec.models import Model
from .labels import coding_words, term_labels
from .models import wording_for
from .plain import full_name

ESTIMATES_NOTE = (
    "Standard errors are in brackets. * p < .05, ** p < .01, *** p < .001. MCMC gives posterior means and SDs, with no "
    "stars. Coefficients compare only within one family, link and coding."
)
_STARS = (0.05, 0.01, 0.001)


def describe_model(model: Model, family: Family, method: str, automatic: bool = False) -> str:
    """A one-line description of a model, its family and its estimator."""
    parts = wording_for(model).settings()
    if model.coding == "effect":
        parts.append("effect coding")
    parts += [f"reference {name} = {level}" for name, level in (model.reference or {}).items()]
    parts.append("family chosen by automatic tuning" if automatic else family.label)
    if method == "mcmc":
        parts.append("MCMC")
    return "; ".join(parts)


def fit_statement(fit: Fit) -> dict[str, str]:
    """What was fitted, part by part."""
    model, family = fit.model, fit.family
    parts = wording_for(model).statement()
    groups = [f"{name} ({len(each.ids):,})" for name, each in fit.groupings.items()]
    if groups or fit.cluster is None:
        parts["Subjects" if model.is_discounting else "Random effects"] = listing(groups) or "none"
    else:
        parts["Clusters"] = fit.cluster
    parts["Family"] = full_name(family.label)
    if family == SLTB():
        parts["Margins"] = "the paper's default"
    return parts


def lineup_sentences(lineup: Lineup) -> list[str]:
    sentences = [*_by_aic(lineup), *_by_accuracy(lineup)]
    if lineup.left_out:
        rows = count(next(iter(lineup.fits.values())).n, "row")
        sentences.append(f"The models used different rows, so all figures here are for the {rows} that they share.")
    if warned := [name for name, fit in lineup.fits.items() if fit.warnings]:
        sentences.append(f"This is provisional, because of the warnings on {quoted(warned)}.")
    return sentences


def shared_labels(lineup: Lineup) -> dict[str, str]:
    """The term labels that are true of every model. A term that two models code differently is left out."""
    by_model = [term_labels(fit) for fit in lineup.fits.values()]
    merged = {term: label for labels in by_model for term, label in labels.items()}
    return {term: label for term, label in merged.items() if all(each.get(term, label) == label for each in by_model)}


def estimates_by_model(lineup: Lineup) -> pd.DataFrame:
    """A column of text for each model: its estimates, then what it is."""
    fits, shared = lineup.fits, shared_labels(lineup)
    # A term that means one thing in this model and another in that one gets a row for each meaning.
    row_names = {
        name: {term: term if term in shared else label for term, label in term_labels(fit).items()}
        for name, fit in fits.items()
    }
    columns = {name: _cells(fit).rename(row_names[name]) for name, fit in fits.items()}
    mean_terms = dict.fromkeys(
        row_names[name].get(term, term) for name, fit in fits.items() for term in fit.mean_terms()
    )
    terms = list(mean_terms | dict.fromkeys(term for each in columns.values() for term in each.index))
    cells = pd.DataFrame({name: each.reindex(terms, fill_value="") for name, each in columns.items()})
    facts = pd.DataFrame({name: _facts(fit, lineup.table.aic[name]) for name, fit in fits.items()})
    if len({(fit.model.coding, str(fit.model.reference or "")) for fit in fits.values()}) > 1:
        facts.loc["Categories"] = [coding_words(fit) for fit in fits.values()]
    return pd.concat([cells, facts[(facts != "").any(axis=1)]]).rename_axis(index="term", columns="model")


def _by_aic(lineup: Lineup) -> list[str]:
    gaps = lineup.table.delta_aic.dropna().sort_values()
    if gaps.empty:
        return [f"AIC does not compare these models{_why_not_after_the_rule(lineup)}."]
    among = "" if len(gaps) == len(lineup.fits) else f"Of the {len(gaps)} whose likelihoods compare, "
    opening = f"{among}{quote(gaps.index[0])} has the lowest AIC"
    if close := list(gaps.index[1:][gaps.iloc[1:] < CLOSE_AIC]):
        return [f"{opening}, but the data cannot tell it from {quoted(close)}."]
    return [f"{opening}, by {gaps.iloc[1]:,.1f}."]


def _why_not_after_the_rule(lineup: Lineup) -> str:
    """The user did not choose these families, and so may not know that they stand in the way."""
    chosen = {fit.family for fit in lineup.fits.values() if fit.chosen_by}
    if len(chosen) > 1:
        return ", because automatic tuning gave them different families or margins"
    if any(family.mean_only for family in chosen):
        return ", because automatic tuning took fractional regression, which has no likelihood"
    return ""


def _by_accuracy(lineup: Lineup) -> list[str]:
    held_out = lineup.held_out
    if not isinstance(held_out, HeldOut):
        return [held_out]
    leaders = held_out.leaders("crps" if held_out.table.crps.notna().all() else "mse")
    if not (names := [quote(name) for name in leaders if name != CONSTANT]):
        return ["In cross-validation, none predicts as well as using no predictors."]
    finding = "predicts best, by more than sampling error" if len(names) == 1 else "predict about equally well"
    tie = ", though no better than using no predictors" if CONSTANT in leaders else ""
    return [f"In cross-validation, {listing(names)} {finding}{tie}."]


def _cells(fit: Fit) -> pd.Series:
    def cell(row: pd.Series) -> str:
        if np.isnan(row.se) and row.estimate == 0:
            return "0"
        if np.isnan(row.se) or not fit.is_finite:
            return "withheld"
        stars = "*" * sum(row.get("p", np.nan) < level for level in _STARS)
        return f"{number(row.estimate, 3)} ({number(row.se, 2)}){stars}"

    return fit.summary().apply(cell, axis=1)


def _facts(fit: Fit, aic: float) -> dict[str, str]:
    return {
        "Family": fit.family.label,
        "Link or curve": wording_for(fit.model).link_or_curve,
        "Intervals": fit.intervals.replace("wald", "Wald"),
        "Rows": f"{fit.n:,}",
        "AIC": "" if np.isnan(aic) else f"{aic:,.1f}".replace("-", "−"),
        "Warnings": str(len(fit.warnings) or ""),
    }
