"""Sentences on R², collinearity, influence, and a run of several outcomes or subsets."""

import pandas as pd

from ..messages.formatting import count, level_name, listing, quote, quoted, row_name
from ..results.diagnostics.collinearity import HIGH_INFLATION
from ..results.diagnostics.variance import CONDITIONAL, ICC, MARGINAL
from ..results.fit import Fit

_DISCOVERY_RATE = 0.05


def variance_sentence(fit: Fit, table: pd.DataFrame) -> str:
    """For the result of ``variance_explained``."""
    shares, cause = table.estimate, "The curve and its predictors" if fit.model.is_discounting else "The predictors"
    sentence = f"{cause} explain {shares[MARGINAL]:.0%} of the variance of {fit.outcome_label}"
    if pd.isna(shares[CONDITIONAL]):
        return f"{sentence}."
    return (
        f"{sentence}, and with the random effects {shares[CONDITIONAL]:.0%}. The random effects account for "
        f"{shares[ICC]:.0%} of the variance that the predictors leave unexplained."
    )


def r_squared_sentence(table: pd.DataFrame) -> str:
    """The same for a paper, or empty if there is no figure to give."""
    shares = {name: f"{share:.2f}".removeprefix("0") for name, share in table.estimate.dropna().items()}
    if MARGINAL not in shares:
        return ""
    if CONDITIONAL not in shares or ICC not in shares:
        return f"On the outcome's scale, R² was {shares[MARGINAL]}."
    return (
        f"On the outcome's scale, the marginal R² was {shares[MARGINAL]}, the conditional R² {shares[CONDITIONAL]} and "
        f"the intraclass correlation {shares[ICC]}."
    )


def collinearity_sentence(table: pd.DataFrame) -> str:
    """For the result of ``collinearity``. An interaction's overlap with its own main effects does not count."""
    has_interaction = "se_inflation_main" in table
    inflation = table.se_inflation_main.dropna() if has_interaction else table.se_inflation
    if len(inflation) < 2:
        return "These terms are collinear through their interactions, by an amount that depends on their coding."
    what, high = "main effects" if has_interaction else "predictors", inflation[inflation > HIGH_INFLATION]
    if high.empty:
        return (
            f"The {what} show little collinearity: it inflates no standard error by a factor of more than "
            f"{inflation.max():.2f}."
        )
    return (
        f"The {what} are collinear enough to make the standard errors of {quoted(high.index)} up to {high.max():.1f} "
        "times as large. The intervals allow for that, but separate effects are hard to tell apart."
    )


def unit_word(fit: Fit, table: pd.DataFrame) -> str:
    """What the rows of a result of ``influence`` are."""
    if "n" not in table:
        return "row"
    return fit.model.group_word if table.index.name == fit.model.cluster else "group"


def unit_names(table: pd.DataFrame) -> list[str]:
    """The names of the rows or groups of a result of ``influence``."""
    if "n" not in table:
        return [row_name(label) for label in table.index]
    grouping, levels = str(table.index.name), map(level_name, table.index)
    return [level if level.lower().startswith(grouping.lower()) else f"{grouping} {level}" for level in levels]


def influence_sentence(fit: Fit, table: pd.DataFrame) -> str:
    """For the result of ``influence``."""
    word, flagged, lone = unit_word(fit, table), int(table.influential.sum()), table[table.cooks_d.isna()]
    sentences = [
        f"{flagged or 'None'} of the {count(len(table), word)} {'has' if flagged < 2 else 'have'} a Cook's distance "
        "above the customary limit."
    ]
    if len(lone) < len(table):
        top = table.nlargest(1, "cooks_d")
        sentences.append(
            f"The largest is that of {unit_names(top)[0]}, without which {quote(top.term.iloc[0])} would move by about "
            f"{abs(top['shift'].iloc[0]):.1f} of its standard errors."
        )
    if len(lone):
        sentences.append(f"A coefficient depends entirely on {listing(unit_names(lone), 3)}.")
    return " ".join(sentences)


def refit_sentence(table: pd.DataFrame) -> str:
    """For the effects or coefficients of ``refit_without``: the largest change, and any change of conclusion."""
    before, after = (rows.set_index("label") for _, rows in table.groupby(level="fit"))
    before, after = (rows[~rows.index.duplicated()].dropna(subset="lower") for rows in (before, after))
    lost = before.index.difference(after.index)
    gone = f" There is no longer an interval for {quoted(lost)}." if len(lost) else ""
    before, after = before.align(after, join="inner", axis=0)
    if before.empty:
        return "The two fits cannot be compared, as no estimate has an interval in both."
    moves = ((after.estimate - before.estimate) / before.se).abs()
    sides = [(rows.lower > 0).astype(int) - (rows.upper < 0) for rows in (before, after)]
    changed = before.index[sides[0] != sides[1]]
    verdict = (
        f"The conclusion changes for {quoted(changed)}: see whether the two intervals include 0."
        if len(changed)
        else "No conclusion changes: each interval still includes 0, or still excludes it."
    )
    return f"The largest change is in {quote(moves.idxmax())}, by {moves.max():.1f} standard errors. {verdict}{gone}"


def each_sentence(table: pd.DataFrame) -> str:
    """For the result of ``fit_each``."""
    fits, tested = table[~table.index.droplevel("term").duplicated()], table[table.lower.notna()]
    failed, warned = int((fits.family == "").sum()), int((fits.warnings != "").sum())
    if failed == len(fits):
        return "No fit succeeded. The reasons follow."
    effects = f"of the {count(len(tested), 'effect')}"
    if "p_adjusted" in table:
        found = int((tested.p_adjusted < _DISCOVERY_RATE).sum())
        claim = f"{'is' if found < 2 else 'are'} statistically significant at a false discovery rate of 5%"
    else:
        found = int(((tested.lower > 0) | (tested.upper < 0)).sum())
        claim = f"{'has' if found < 2 else 'have'} a credible interval that excludes 0"
    doubts = [f"{warned:,} {'has' if warned == 1 else 'have'} a warning"] if warned else []
    doubts += [f"{failed:,} could not be made"] if failed else []
    caution = f" Of the {count(len(fits), 'fit')}, {listing(doubts)}." if doubts else ""
    return f"{found or 'None'} {effects} {claim}.{caution}"
