"""Comparisons and average effects in sentences, in the outcome's units."""

import pandas as pd

from ..messages.formatting import count, listing, quote
from ..results.effects.changes import Change, ChangeKind, changes_by_term
from ..results.effects.means import pairs_of
from ..results.effects.planned import Plan
from ..results.effects.predictors import levels_of
from ..results.effects.term_tests import SIGNIFICANCE_LEVEL
from ..results.fit import Fit
from .decimals import decimals_for
from .statistics import figure, limits_phrase, p_phrase

_NOT_ESTIMATED = (ChangeKind.DERIVED, ChangeKind.ASSUMED_ZERO)
_MOST_SENTENCES = 4  # for one predictor's comparisons, or for the average effects; the table has the rest


def comparison_sentences(fit: Fit, plan: Plan, contrasts: pd.DataFrame, control: str | None) -> list[str]:
    """The pairs that differ, or the largest of them, and a summary of the rest. There are no full stops."""
    labels = list(levels_of(fit, plan.by))
    _, weights = pairs_of(labels, "−", control)
    pairs = [(labels[row.argmax()], labels[row.argmin()]) for row in weights] * (len(contrasts) // len(weights))
    held = [label[:-1] if plan.within else () for label in contrasts.index]
    table = contrasts.reset_index(drop=True).assign(pair=pairs, held=held)
    known, decimals = table.dropna(subset="lower"), decimals_for(contrasts, "estimate")
    clear = known[is_clear(known)]
    shown = known if len(table) <= _MOST_SENTENCES and len(labels) == 2 else clear
    shown = shown.loc[shown.estimate.abs().nlargest(_MOST_SENTENCES).index.sort_values()]

    sentences, last_place = [], None
    p_name = "adjusted p" if _is_adjusted(known) else "p"
    for _, row in shown.iterrows():
        first, second = row.pair
        opening = f"At {_place(plan.within, row.held)}," if plan.within else "On average,"
        subject = "It" if opening == last_place else f"{opening} {fit.outcome_label}"
        finding = _finding(fit, row, Change(plan.by, ChangeKind.LEVEL, second, first), decimals, p_name)
        sentences.append(f"{subject} {finding}")
        last_place = opening
    if len(clear) > len(shown):
        opening = f"Of the {len(known)} comparisons of {plan.by}, {len(clear)} {_were_clear(fit)}"
        sentences.insert(0, f"{opening}; the {len(shown)} largest follow")
    elif len(shown) < len(known):
        sentences.append(_no_differences(fit, plan, known.drop(index=shown.index), not shown.empty, control))
    if missing := len(table) - len(known):
        sentences.append(f"The data gave no estimate for {count(missing, 'comparison')} of {plan.by}")
    return sentences


def effect_sentences(fit: Fit, effects: pd.DataFrame) -> list[str]:
    """Each average effect; or if there are many, the clearest and a list of the rest. There are no full stops."""
    changes, known = changes_by_term(fit), effects.dropna(subset="se")
    clear = known[is_clear(known)]
    shown = known if len(known) <= _MOST_SENTENCES else clear
    strongest = set((shown.estimate / shown.se).abs().nlargest(_MOST_SENTENCES).index)
    sentences: list[str] = []
    for term, row in shown[shown.index.isin(strongest)].iterrows():
        decimals = decimals_for(known.loc[[term]], "estimate")
        subject = "It" if sentences else f"On average, {fit.outcome_label}"
        sentences.append(f"{subject} {_finding(fit, row, changes[term], decimals)}")

    def names(terms: pd.Index) -> str:
        return listing((_effect_name(changes[term]) for term in terms if term not in strongest), 12)

    if rest := names(clear.index):
        sentences.append(f"Further effects that {_were_clear(fit)} were those of {rest}")
    if rest := names(known.index.difference(clear.index, sort=False)):
        sentences.append(f"The effects that {_were_clear(fit, negated=True)} were those of {rest}")
    unestimated = [term for term, change in changes.items() if change.kind in _NOT_ESTIMATED]
    if rest := names(effects.index[effects.se.isna()].difference(unestimated, sort=False)):
        sentences.append(f"The data gave no estimate for the average effect of {rest}")
    return sentences


def slope_sentences(fit: Fit, plan: Plan, slopes: pd.DataFrame) -> list[str]:
    """A numeric predictor's effect at each level of another; or at the two where it is lowest and highest."""
    changes, known = changes_by_term(fit), slopes.dropna(subset="se")
    is_cut = len(known) > _MOST_SENTENCES
    shown = known.loc[[known.estimate.idxmin(), known.estimate.idxmax()]] if is_cut else known
    decimals = decimals_for(known, "estimate")
    sentences = [f"The effect of {plan.by} was lowest and highest at these two levels"] if is_cut else []
    for (value, term), row in shown.iterrows():
        finding = _finding(fit, row, changes[term], decimals)
        sentences.append(f"At {_place(plan.within, (value,))}, {fit.outcome_label} {finding}")
    return sentences


def is_clear(table: pd.DataFrame) -> pd.Series:
    """Which rows are statistically significant, after any adjustment; for a posterior, whose interval excludes 0."""
    if "p" not in table:
        return (table.lower > 0) | (table.upper < 0)
    return table.get("p_adjusted", table.p) < SIGNIFICANCE_LEVEL


def _no_differences(fit: Fit, plan: Plan, rest: pd.DataFrame, follows_others: bool, control: str | None) -> str:
    against = "" if control is None else f" with {_level(control)}"
    within = f" within a level of {listing(plan.within)}" if plan.within else ""
    subject = f"No {'other ' if follows_others else ''}comparison of {plan.by}{against}{within}"
    if fit.method == "mcmc":
        return f"{subject} had a credible interval that excluded zero"
    name = "smallest adjusted p" if _is_adjusted(rest) else "smallest p"
    return f"{subject} was statistically significant, {p_phrase(rest.p_adjusted.min(), name)}"


def _were_clear(fit: Fit, negated: bool = False) -> str:
    if fit.method == "mcmc":
        return f"had credible intervals that {'included' if negated else 'excluded'} zero"
    return f"were {'not ' if negated else ''}statistically significant"


def _is_adjusted(table: pd.DataFrame) -> bool:
    return "p_adjusted" in table and bool((table.p_adjusted > table.p).any())


def _finding(fit: Fit, row: pd.Series, change: Change, decimals: int | None, p_name: str = "p") -> str:
    """A sentence's predicate, with the row's figures as its table has them."""
    size = figure(row.estimate, decimals) + (" percentage points" if fit.model.bounds == (0, 100) else "")
    estimate = f"slope = {size} per unit" if change.kind is ChangeKind.SLOPE else f"difference = {size}"
    parts = [_direction(fit, row, change), estimate, limits_phrase(fit, row.lower, row.upper, decimals)]
    if "p" in row:
        parts.append(p_phrase(row.get("p_adjusted", row.p), p_name))
    return ", ".join(parts)


def _direction(fit: Fit, row: pd.Series, change: Change) -> str:
    has_direction = bool(is_clear(row.to_frame().T).iloc[0])
    adverb = "credibly" if fit.method == "mcmc" else "significantly"
    if change.kind is ChangeKind.LEVEL:
        first, second = f"{change.column} {_level(change.end)}", _level(change.start)
        if has_direction:
            return f"was {'lower' if row.estimate < 0 else 'higher'} for {first} than for {second}"
        return f"did not differ {adverb} between {first} and {second}"
    verb = ("fell" if row.estimate < 0 else "rose") if has_direction else f"did not change {adverb}"
    if change.kind is ChangeKind.SLOPE:
        return f"{verb} as {change.column} increased"
    return f"{verb} as {change.column} went {change.from_to}"


def _effect_name(change: Change) -> str:
    return f"{change.column} {_level(change.end)}" if change.kind is ChangeKind.LEVEL else change.column


def _place(names: tuple[str, ...], values: tuple[str, ...]) -> str:
    return listing(f"{name} {_level(value)}" for name, value in zip(names, values, strict=True))


def _level(label: object) -> str:
    """A level that is a word is quoted, and a number is not."""
    return str(label) if str(label).lstrip("-").replace(".", "", 1).isdecimal() else quote(label)
