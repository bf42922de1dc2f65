"""Average effects under several families. Each effect has a panel, since their units differ."""

import math
from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from ..comparison.cross_check import cross_check
from ..comparison.verdict import Comparison
from ..errors import InputError
from ..families import Fractional
from ..results.effects.predictors import averaging_note
from ..results.fit import Fit
from ..text.labels import effect_title
from .style import RULE, family_colour, finish, grid, text, whiskers

_MOST_PANELS = 12
_GAP_PIXELS, _ROW_PIXELS = 70, 28  # between rows of panels, and for each family


def cross_checked_effects(fit: Fit, checked: pd.DataFrame | None = None) -> go.Figure:
    """The fit's average marginal effects beside fractional regression's.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    checked : DataFrame, optional
        The result of ``cross_check(fit)``.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    checked = cross_check(fit) if checked is None else checked
    names = {"fractional": "estimate", "fractional_lower": "lower", "fractional_upper": "upper"}
    tables = {fit.family.name: checked, Fractional.name: checked[list(names)].rename(columns=names)}
    return _panels(fit, tables, checked.change, first=checked.disagrees)


def effects_by_family(comparison: Comparison) -> go.Figure:
    """The average marginal effects under each family.

    Parameters
    ----------
    comparison : Comparison
        The result of ``compare``.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    tables = {label: table for label, table in comparison.effects.items() if len(table)}
    changes = pd.concat([table.change for table in tables.values()]) if tables else pd.Series()
    changes = changes[~changes.index.duplicated()]
    return _panels(comparison.fit, tables, changes, first=pd.Series(False, changes.index))


def _panels(fit: Fit, tables: Mapping[str, pd.DataFrame], changes: pd.Series, first: pd.Series) -> go.Figure:
    """Where there are too many effects to draw, those marked ``first`` are among the ones drawn."""
    if changes.empty:
        raise InputError("There are no effects to draw. Add a predictor to the model.")
    kept = first.sort_values(ascending=False, kind="stable").index[:_MOST_PANELS]
    terms = [term for term in changes.index if term in kept]
    titles = [effect_title(fit, term, changes[term]) for term in terms]
    columns, row_height = 2 if len(terms) in (2, 4) else 3, _GAP_PIXELS + _ROW_PIXELS * len(tables)
    height = math.ceil(len(terms) / columns) * row_height
    spacing = {"horizontal_spacing": 0.06, "vertical_spacing": _GAP_PIXELS / max(height - _GAP_PIXELS, row_height)}
    figure, places, rows = grid(titles, columns, shared_yaxes=True, **spacing)
    for term, place in zip(terms, places, strict=True):
        for line, (label, table) in enumerate(tables.items()):
            row = table.reindex([term])
            marker = {
                "color": family_colour(label),
                "size": 10,
                "symbol": "circle-open" if row.lower.isna().all() else "circle",
            }
            errors = whiskers(row.estimate, row.lower, row.upper)
            figure.add_scatter(
                x=row.estimate,
                y=[line],
                mode="markers",
                marker=marker,
                error_x=errors,
                name=text(label),
                showlegend=False,
                **place,
            )
        figure.add_vline(0, line=RULE, **place)
    names = [text(label, 30) for label in tables]
    figure.update_yaxes(tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.4, -0.6])
    kind = "CI" if fit.method == "mle" else "CrI or CI"
    figure.update_xaxes(title_text=f"Average change<br>(95% {kind})", title_font_size=12, row=rows)
    note = f"{len(terms)} of {len(changes)} effects are drawn." if len(terms) < len(changes) else ""
    return finish(figure, 40 + height, note=f"{note} {averaging_note(fit)}".strip())
