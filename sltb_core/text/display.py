"""Tables for reading: plain headings and rounded numbers, the same in the app, the report, Markdown and LaTeX."""

import numpy as np
import pandas as pd

from ..inference.two_stage import TwoStage
from ..messages.formatting import dof_text, level_name, listing, number, p_value
from ..results.diagnostics.variance import OF_SHARES
from ..results.effects.changes import change_words
from ..results.uncertainty import OF_RATIOS
from ..spec.presentation import ADJUSTMENTS
from .decimals import decimals_for
from .plain import Labels, plain_table
from .statistics import figure

HEADINGS = {
    "se": "SE",
    "lower": "95% lower",
    "upper": "95% upper",
    "z": "z",
    "t": "t",
    "p": "p",
    "p_holm": "p (Holm)",
    "p_adjusted": "p, adjusted",
    "p_positive": "P(above 0)",
    "rhat": "R-hat",
    "ess": "ESS",
    "chi2": "χ²",
    "df": "df",
    "F": "F",
    "df_error": "Error df",
    "k_df": "k, df",
    "ed50_df": "ED50, df",
    "fractional_se": "Fractional, SE",
    "fractional_lower": "Fractional, 95% lower",
    "fractional_upper": "Fractional, 95% upper",
    "gap_se": "SE of the difference",
    "largest_gap": "Largest difference from fractional, in SEs",
    "interval_kind": "Intervals",
    "n": "Rows",
    "sd": "SD",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "at_lower": "At lower bound",
    "at_upper": "At upper bound",
    "s": "s",
    "l": "l",
    "k": "k",
    "c": "c",
    "log_k": "log k",
    "log_phi": "log φ",
    "k_lower": "k, 95% lower",
    "k_upper": "k, 95% upper",
    "ed50": "ED50",
    "ed50_lower": "ED50, 95% lower",
    "ed50_upper": "ED50, 95% upper",
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "delta_aic": "AIC above lowest",
    "against": "Tested against",
    "auc": "AUC",
    "auc_log": "AUC, log",
    "auc_ordinal": "AUC, ordinal",
    "jb_rises": "Rises too much",
    "jb_no_decline": "Falls too little",
    "beta": "β",
    "log_ed50": "log ED50",
    "best_for": "Most probable for",
    "count": "Number",
    "new_lower": "New value, 95% lower",
    "new_upper": "New value, 95% upper",
    "p_zero": "P(lower bound)",
    "p_one": "P(upper bound)",
    "beyond": "Extrapolated",
    "at": "Evaluated",
    "mse": "MSE",
    "mse_ends": "MSE at the boundaries",
    "mse_gap": "MSE above lowest",
    "mse_gap_se": "SE of MSE difference",
    "crps": "CRPS",
    "crps_gap": "CRPS above lowest",
    "crps_gap_se": "SE of CRPS difference",
    "mse_truth": "MSE from the true mean",
    "gvif": "GVIF",
    "se_inflation": "SE inflation",
    "se_inflation_main": "SE inflation, main effects alone",
    "cooks_d": "Cook's distance",
    "shift": "Largest shift, in SEs",
}
HEADINGS |= {
    name.replace("k", "h"): HEADINGS[name].replace("k", "h") for name in ("k", "log_k", "k_lower", "k_upper", "k_df")
}
_STATISTICS = {  # the names in ``Fit.statistics`` that are displayed in other words
    "Rows at an end": "Boundary values",
    "MSE at the ends (0-1 scale)": "MSE at the boundaries (0-1 scale)",
}
_SHARES = ("coverage", "failed", "warned")
_COUNTS = ("ess", "n", "rank", "groups", "parameters", "best_for", "count", "missing", "at_lower", "at_upper")
_TWO_DECIMALS = ("gvif", "se_inflation", "se_inflation_main", "shift")
_DEGREES_OF_FREEDOM = ("df", "df_error", "k_df", "h_df", "ed50_df")


def heading(name: object) -> str:
    figure, _, effect = str(name).partition(":")
    if effect and figure in ("estimate", "se", "lower", "upper"):  # of one of a group's further effects
        return f"{effect}, {heading(figure)}"
    text = str(name).replace("_", " ")
    return HEADINGS.get(str(name), text[:1].upper() + text[1:])


def column_heading(table: pd.DataFrame, name: object) -> str:
    """The heading of one of a table's columns. A few depend on the kind of table."""
    if name == "p_positive" and table.attrs.get(OF_RATIOS):
        return "P(above 1)"
    if name == "n" and "q1" in table:  # descriptives count values, which need not be rows
        return "n"
    return "p of the difference" if name == "p" and "fractional" in table else heading(name)


def readable(table: pd.DataFrame, labels: Labels | None = None) -> tuple[pd.DataFrame, str]:
    """The table as text with its index as columns, and a note of its scale and of the fit's warnings.

    With a fit's ``labels`` it is for a page: in plain words, and with fixed decimals.
    """
    table = table if labels is None else plain_table(table, labels)
    if table.index.names == ["figure"]:
        table = table.rename(index=_STATISTICS)
    scale = f"Scale: {table['scale'].iloc[0]}." if "scale" in table and len(table) else ""
    kinds = list(table["intervals"].dropna().unique()) if "intervals" in table else []
    if len(kinds) == 1:  # otherwise they stay, as a column
        kind = kinds[0] if kinds[0] == TwoStage.WORDS else kinds[0][0].upper() + kinds[0][1:]  # t is never a capital
        scale, table = f"{scale} {kind}.".strip(), table.drop(columns="intervals")
    scale, table = " ".join(filter(None, [scale, *_method_notes(table)])), without_method_columns(table)
    if "fit_warnings" in table and len(table):
        scale = f"{scale} The fit has a warning: {table['fit_warnings'].iloc[0]}.".strip()
    names = [name for name in table.index.names if name is not None]
    columns = [
        [level_name(value) for value in table.index.get_level_values(table.index.names.index(name))] for name in names
    ]
    titles = [
        heading(name)
        if name
        in (
            "term",
            "family",
            "contrast",
            "values",
            "figure",
            "subjects",
            "model",
            "curve",
            "step",
            "predictor",
            "level",
        )
        else str(name)
        for name in names
    ]
    inputs = list(table.columns[: table.columns.get_loc("estimate")]) if "beyond" in table else []
    columns += [[_input(value) for value in table[name]] for name in inputs]
    titles += map(str, inputs)
    for name, values in table.drop(columns=inputs).items():
        is_blank = values.dtype.kind in "OT" and (values == "").all()
        if name in ("scale", "fit_warnings") or str(name).endswith("_mc") or is_blank:
            continue
        is_fixed = labels is not None and name not in ("value", "seconds", "margin")
        decimals = decimals_for(table, str(name)) if is_fixed else None
        decimals = 3 if table.attrs.get(OF_SHARES) else decimals
        cells = [_cell(str(name), value, decimals=decimals) for value in values]
        if f"{name}_mc" in table:
            cells = [
                f"{cell} ± {_cell(str(name), error, 2, decimals)}"
                for cell, error in zip(cells, table[f"{name}_mc"], strict=True)
            ]
        columns.append(cells)
        title = column_heading(table, name)
        titles.append(str(name) if table.columns.name == "model" else title)  # a model's name is the user's
    titles = [title + " " * titles[:i].count(title) for i, title in enumerate(titles)]
    return pd.DataFrame(dict(zip(titles, columns, strict=True))), scale


def adjustment_note(table: pd.DataFrame) -> str:
    """How a table of comparisons allows for their number."""
    adjust = table.adjustment.iloc[0]
    if adjust == "none":
        return "No adjustment was made for multiple comparisons." if len(table) > 1 else ""
    if np.allclose(table.p_adjusted, table.p, atol=0, equal_nan=True):  # each stands alone
        return ""
    method = "the false discovery rate" if adjust == "fdr" else f"{ADJUSTMENTS[adjust]}'s method"
    what = "The p-values and intervals" if adjust in ("tukey", "bonferroni") else "The p-values, but not the intervals,"
    return f"{what} are adjusted {'for' if adjust == 'fdr' else 'by'} {method}."


def _method_notes(table: pd.DataFrame) -> list[str]:
    if table.empty:
        return []
    return [
        f"The tests are of type {table.test_type.iloc[0]}." if "test_type" in table else "",
        adjustment_note(table) if "adjustment" in table else "",
        _letters_note(table) if "letters" in table else "",
    ]


def _letters_note(means: pd.DataFrame) -> str:
    again = (
        f", and the letters start again for each {listing(means.index.names[:-1])}" if means.index.nlevels > 1 else ""
    )
    return f"Two means differ, by the pairwise comparisons, if they have no letter in common{again}."


def without_method_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The table without the columns that its note puts in words, and with one adjusted p at most."""
    if "test_type" in table:
        has_f_tests = "F" in table and np.isfinite(table.df_error.dropna()).all()  # whose χ² is only df times F
        table = table.drop(columns=["test_type", *(["chi2"] if has_f_tests else [])])
    if "adjustment" not in table:
        return table
    is_same = np.allclose(table.p_adjusted, table.p, atol=0, equal_nan=True)
    return table.drop(columns=["adjustment", "p_holm", *(["p_adjusted"] if is_same else [])], errors="ignore")


def _input(value: object) -> str:
    """A value that the user gave, as they gave it."""
    return "–" if pd.isna(value) else f"{value:.8g}" if isinstance(value, float) else str(value)


def _cell(name: str, value: object, digits: int = 4, decimals: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if name == "change" and isinstance(value, str):
        return change_words(value)
    if not isinstance(value, int | float | np.number):
        return "–" if value is None else str(value)
    value = float(value)
    if name in ("p", "p_holm", "p_adjusted", "p_positive"):
        return p_value(value)
    if np.isfinite(value):
        if name in _SHARES:
            return f"{value:.1%}"
        if name in ("s", "l"):
            return f"{value:.10g}".replace("e-0", "e−")
        if name in _DEGREES_OF_FREEDOM:
            return dof_text(value)
        if name in _COUNTS or (name == "value" and value.is_integer()):
            return f"{value:,.0f}"
        if name in ("loglik", "aic", "delta_aic"):
            return f"{value:,.1f}".replace("-", "−")
        if name in ("z", "t", "F", "chi2", "largest_gap", "rhat", *_TWO_DECIMALS):
            return f"{value:.{3 if name == 'rhat' else 2}f}".replace("-", "−")
        if decimals is not None:
            return figure(value, decimals)
    return number(value, 2 if name == "seconds" else 6 if name == "value" and abs(value) > 10 else digits)
