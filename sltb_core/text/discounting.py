"""A discounting study in the field's own words."""

import re

import numpy as np
import pandas as pd

from ..design.matrices import factor_name
from ..discounting.curve_ranking import CurveRanking
from ..discounting.rates import compared_by, discount_rates, ed50_ratios, leads_with_ed50, rate_ratios
from ..messages.formatting import listing, number, quote
from ..results.fit import Fit
from ..spec.curves import CURVES, FLAT_LINE, PRESENT_BIAS
from ..spec.factors import Factor
from ..spec.models import Discounting, Model
from .statistics import interval_name, limits_phrase, p_phrase

_MOST_RATIOS = 3
_H_COLUMNS = {"k": "h", "log_k": "log_h", "k_lower": "h_lower", "k_upper": "h_upper", "k_df": "h_df"}
_ED50_COLUMNS = ("ed50", "ed50_lower", "ed50_upper", "ed50_df")
_LOG_K = re.compile(r"(?<![^\W_])log_k\b")  # the parameter's identifier, within a term such as cor(log_k,log_phi|id)
_MEASURES = {"aic": "by AIC", "mse": "by cross-validation", "probability": "by the subjects' average probability"}


def rates_sentence(fit: Fit, for_paper: bool = False) -> str:
    """A sentence, without its full stop, that gives k and ED50. A paper's is in the past tense, and in APA style.

    If a categorical predictor has few levels, it gives them for each level of the first such, with the ratios of k.
    Where the subjects have exponents of their own, ED50 and its ratios come first.
    """
    factors, rates = compared_by(fit), _Rates(fit, for_paper)
    by = factors[0] if factors else None
    if leads_with_ed50(fit.model) and (table := discount_rates(fit, by)).ed50.notna().all():
        return rates.ed50_first(table, by)
    return rates.single() if by is None else rates.by_level(by)


def why_ed50(model: Model) -> str:
    """A sentence, without its full stop, on why ED50 is put before k."""
    assert isinstance(model, Discounting)
    shape = "β" if CURVES[model.curve].shape is PRESENT_BIAS else "exponent"
    return (
        f"Each subject has their own {shape}, so {model.rate_symbol} alone does not "
        "say who discounts more steeply, whereas ED50 does"
    )


class _Rates:
    def __init__(self, fit: Fit, for_paper: bool) -> None:
        self.fit, self.for_paper = fit, for_paper
        self.symbol, self.verb = fit.model.rate_symbol, "was" if for_paper else "is"
        is_odds = fit.model.is_over_probabilities
        self.unit = "as odds against" if is_odds else f"in the unit of {quote(fit.model.delay_column)}"

    def ed50_first(self, table: pd.DataFrame, by: str | None) -> str:
        if by is None:
            row = table.iloc[0]
            ed50 = f"{number(row.ed50, 3)} {self.unit}{self._interval(row.ed50_lower, row.ed50_upper)}"
            rate = f"{number(row.k)}{self._interval(row.k_lower, row.k_upper)}"
            return f"ED50 {self.verb} {ed50}, and {self.symbol} {self.verb} {rate}"
        values = [
            f"{number(row.ed50, 3)} ({self.symbol} {number(row.k, 3)}) for {quote(level)}"
            for level, row in table.iterrows()
        ]
        ratios = self._ratios(ed50_ratios(self.fit, by))
        return f"ED50 {self.verb} {listing(values, 6)}, {self.unit}. The ratio of ED50 for {ratios}"

    def single(self) -> str:
        model, row = self.fit.model, discount_rates(self.fit).iloc[0]
        assert isinstance(model, Discounting)
        unit = "" if model.is_over_probabilities or CURVES[model.curve].powers_delay else " for each unit of delay"
        sentence = f"{self.symbol} {self.verb} {number(row.k)}{unit}{self._interval(row.k_lower, row.k_upper)}"
        if np.isnan(row.ed50):
            return sentence
        odds = " (odds against)" if model.is_over_probabilities else ""
        return f"{sentence}, and ED50 {self.verb} {number(row.ed50, 3)}{odds}"

    def by_level(self, by: str) -> str:
        values = [
            f"{number(row.k, 3)} (ED50 {number(row.ed50, 3)}) for {quote(level)}"
            for level, row in discount_rates(self.fit, by).iterrows()
        ]
        rates = f"{self.symbol} {self.verb} {listing(values, 6)}, with ED50 {self.unit}"
        return f"{rates}. The ratio of {self.symbol} for {self._ratios(rate_ratios(self.fit, by))}"

    def _ratios(self, ratios: pd.DataFrame) -> str:
        phrases = []
        for pair, row in ratios[:_MOST_RATIOS].iterrows():
            has_p = self.for_paper and np.isfinite(row.get("p_holm", np.nan))
            remark = ", which includes 1" if row.lower <= 1 <= row.upper and not has_p else ""
            test = f", {p_phrase(row.p_holm, 'p' if len(ratios) == 1 else 'Holm-adjusted p')}" if has_p else ""
            interval = self._interval(row.lower, row.upper, remark)
            phrases.append(f"{pair} {self.verb} {number(row.estimate, 3)}{interval}{test}")
        return "; for ".join(phrases)

    def _interval(self, lower: float, upper: float, remark: str = "") -> str:
        if np.isnan(lower):
            return " (with no interval)"
        if self.for_paper:
            return f", {limits_phrase(self.fit, lower, upper)}{remark}"
        return f" (95% {interval_name(self.fit)} {number(lower, 3)} to {number(upper, 3)}{remark})"


def curve_verdict(ranking: CurveRanking) -> str:
    """Which discounting curve fits best and by how much, with any reasons for caution."""
    if not ranking.leaders:
        return "No curve's fit converged, so they cannot be ranked."
    best, *close = (CURVES[name].label for name in ranking.leaders)
    verdict = f"The best curve is {best}, {_MEASURES[ranking.measure]}"
    if close:
        verdict += f", but the data cannot tell it from {listing(close, 7)}"
    elif ranking.measure == "aic" and ranking.table.aic.count() > 1:
        verdict += f": the next is {ranking.table.delta_aic.iloc[1]:,.1f} behind"
    sentences = [f"{verdict}."]
    if ranking.measure != "mse" and ranking.fit.family.ends == "density" and (n_ends := sum(ranking.fit.n_at_ends)):
        sentences.append(
            f"SLTB gives great weight to values at a bound ({n_ends:,} here), so the rounded beta may rank the curves "
            "differently."
        )
    if any(CURVES[name].is_flat for name in ranking.leaders):
        sentences.append("A flat line does as well as any curve, so the points show no evidence of discounting.")
    if ranking.measure == "probability" and (n_flat := int(ranking.table.best_for.get(FLAT_LINE, 0))):
        units = "series" if ranking.fit.is_by_condition else "subjects"
        sentences.append(f"For {n_flat:,} of {len(ranking.subjects()):,} {units} a flat line is the most probable.")
    if ranking.fits[ranking.leaders[0]].warnings:
        sentences.append("Its fit has a warning.")
    if unranked := ranking.table.index[ranking.table[ranking.measure].isna()].tolist():
        sentences.append(f"The fit did not converge for {listing(CURVES[name].label for name in unranked)}.")
    return " ".join(sentences)


def with_curve_labels(table: pd.DataFrame) -> pd.DataFrame:
    """A ranking's tables, with the curves as the pages name them."""
    labels = {name: curve.label for name, curve in CURVES.items()}
    if "curve" not in table:
        return table.rename(index=labels)
    return table.assign(curve=table.curve.map(labels)).rename(
        columns={f"p_{name}": f"P({label})" for name, label in labels.items()}
    )


def with_rate_name(table: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Rename k to h in a table's columns and terms, if the model is of probability discounting."""
    if not model.is_over_probabilities:
        return table
    table = table.rename(columns=_H_COLUMNS)
    return table.rename(index=lambda term: term_as_shown(term, model)) if table.index.name == "term" else table


def rates_as_shown(table: pd.DataFrame, model: Model) -> pd.DataFrame:
    """``with_rate_name``, and in a table of ``discount_rates``, ED50 before k where it leads."""
    if leads_with_ed50(model) and "ed50_lower" in table:
        table = table[sorted(table, key=lambda name: name not in _ED50_COLUMNS)]
    return with_rate_name(table, model)


def term_as_shown(term: str, model: Model) -> str:
    """A term's name with the model's own symbol for the rate: ``var_log_h`` for ``var_log_k`` if that is h."""
    return _LOG_K.sub(f"log_{model.rate_symbol}", term)


def without_delay(effects: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """Average effects without that of one more day's delay, which says nothing that k does not."""
    delay = fit.model.delay_column
    return effects if delay is None else effects.drop(index=factor_name(Factor(delay)), errors="ignore")
