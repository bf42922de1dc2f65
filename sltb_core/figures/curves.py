"""Fitted curves over the data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..data.columns import as_numbers, column
from ..discounting.by_delay import has_banded_delays, matching_summary, summaries_by_delay, unit_word
from ..errors import InputError, require_choice
from ..messages.formatting import level_name
from ..numerics.jets import Array
from ..results.effects.predictions import prediction_curve, subject_rows
from ..results.effects.predictors import levels_of, predictors, settable_predictors, typical_row
from ..results.fit import Fit
from ..text.statistics import interval_name
from .style import (
    CROWD,
    GREY,
    band,
    dodge,
    faded,
    family_colour,
    finish,
    level_colour,
    sample_note,
    some_rows,
    text,
    whiskers,
)

_FEW_VALUES = 5  # a number with no more than these makes a poor axis
_MOST_SPLITS = 10  # one for each of the levels' colours
POINTS = ("all", "summary", "median", "mean")
BANDS_NOTE = "Similar delays are taken together."
_DODGE = 0.02  # of the axis: the width that several conditions' summaries share at one delay


def default_axes(fit: Fit) -> tuple[str | None, str | None]:
    """The predictor to draw along (the delay, or the most finely varied number), and one to split by."""
    codings, frame = predictors(fit), fit.frame
    numeric = [name for name in settable_predictors(fit) if not codings[name]]
    varied = [name for name in numeric if column(frame, name).nunique() > _FEW_VALUES]
    over = fit.model.delay_column or next(iter(varied or numeric or codings), None)
    splits = [name for name, coding in codings.items() if coding and len(coding.levels) <= _MOST_SPLITS]
    by = next((name for name in splits if name != over), None)
    return over, by


def fitted_curve(
    fit: Fit,
    over: str | None = None,
    by: str | None = None,
    *,
    groups: str = "typical",
    group: object = None,
    log_delay: bool = True,
    points: str = "all",
) -> go.Figure:
    """The fitted values along a predictor, with their 95% band.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    over : str, optional
        The predictor on the horizontal axis. If it is left out, both it and ``by`` are chosen.
    by : str, optional
        A predictor that splits the curve: by its levels, or at its 10th, 50th and 90th percentiles.
    groups : {"average", "typical"}
        Average over the random effects, or set them to zero.
    group : optional
        The group or subject whose curve is wanted.
    log_delay : bool, default True
        Whether a discounting curve's axis is logarithmic.
    points : {"all", "summary", "median", "mean"}, default "all"
        Draw every observation, or a discounting study's median or mean at each delay, with its 95% interval over the
        subjects. ``"summary"`` takes medians under a typical subject's curve and means under a population's. It takes
        every observation if the curve is one subject's, or is not drawn along the delay.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    require_choice("choice of points", points, POINTS)
    over, by = (over, by) if over else default_axes(fit)
    if points == "summary":
        points = matching_summary(fit, groups) if can_summarise(fit, over, group) else "all"
    elif points != "all" and not can_summarise(fit, over, group):
        raise InputError(
            f"The {points} at each delay belongs to a discounting curve that is drawn along the delay, for all "
            'subjects. For this figure, use points="all".'
        )
    if over is None:
        return _observed_against_fitted(fit)
    curve = prediction_curve(fit, over, by, groups=groups, group=group, kind="fitted", new_observation=False)
    if points != "all":
        return _curves_over_summaries(fit, curve, by, points, log_delay)
    return prediction_bands(fit, curve, over, by, group=group, log_delay=log_delay)


def can_summarise(fit: Fit, over: str | None, group: object) -> bool:
    """Whether the points under this curve can be shown as a median or mean at each delay."""
    return over is not None and over == fit.model.delay_column and group is None


def _curves_over_summaries(fit: Fit, curve: pd.DataFrame, by: str | None, summary: str, log_delay: bool) -> go.Figure:
    """Each curve, with the summaries of the rows that it describes. A split by a number has one set for all."""
    assert fit.axis is not None
    figure, along, splits = go.Figure(), fit.axis.from_column(as_numbers(curve.x)), list(dict.fromkeys(curve.split))
    is_described = at_held_levels(fit, [by])
    member = _places(column(fit.frame, by), splits) if by and predictors(fit)[by] else None
    for i, split in enumerate(splits):
        colour = level_colour(i) if by else family_colour(fit.family.label)
        name, is_own = text(f"{by} = {split}") if by else "Fitted curve", (curve.split == split).to_numpy()
        draw_estimate(figure, curve[is_own], along[is_own], colour, name, False)
        if member is not None:
            table = summaries_by_delay(fit, is_described & (member == i), summary)
            x = side_by_side(table.delay.to_numpy(), i, len(splits), along, log_delay)
            draw_summaries(figure, table, x, colour, name, showlegend=False)
    if member is None:
        table = summaries_by_delay(fit, is_described, summary)
        draw_summaries(figure, table, table.delay.to_numpy(), GREY, f"{summary.capitalize()} of the points")
    if log_delay:
        log_axis(figure, along)
    figure.update_yaxes(range=np.sort(fit.model.own_units(np.array([-0.03, 1.03]))))
    which = "" if is_described.all() else ", at the curves' levels of the other predictors"
    notes = [
        f"Points: {summary}s with 95% confidence intervals over {unit_word(fit)}{which}.",
        BANDS_NOTE if has_banded_delays(fit) else "",
        f"Scale: {curve.scale.iloc[0]}.",
    ]
    return finish(figure, 420, x=fit.axis.label, y=fit.outcome_label, note=" ".join(filter(None, notes)))


def at_held_levels(fit: Fit, shown: Sequence[str | None]) -> Array:
    """Which rows have the levels at which the curves hold the other categorical predictors."""
    held, is_held = typical_row(fit), np.ones(fit.n, dtype=bool)
    for name, coding in predictors(fit).items():
        if coding and name not in (*shown, fit.model.delay_column):
            is_held &= _places(column(fit.frame, name), [level_name(held[name])]) == 0
    return is_held


def side_by_side(delays: Array, i: int, count: int, along: Array, log_delay: bool) -> Array:
    """The delays of the i-th of several conditions, moved a little so that their intervals do not hide each other."""
    shift = dodge(i, count, _DODGE)
    return delays * (along.max() / along.min()) ** shift if log_delay else delays + shift * np.ptp(along)


def draw_summaries(figure: go.Figure, table: pd.DataFrame, x: Array, colour: str, name: str, **look: object) -> None:
    """A marker with its interval for each delay. Pointing at one gives its exact delay and its count."""
    figure.add_scatter(
        x=x,
        y=table.estimate,
        marker={"color": colour, "size": 9},
        error_y=whiskers(table.estimate, table.lower, table.upper) | {"color": colour, "thickness": 1.5},
        customdata=table[["delay", "n"]].to_numpy(),
        hovertemplate="%{y:.3g} at %{customdata[0]:,.4~g}, n = %{customdata[1]}",
        name=name,
        legendgroup=name,
        **{"mode": "markers"} | look,
    )


def prediction_bands(
    fit: Fit, curve: pd.DataFrame, over: str, by: str | None = None, *, group: object = None, log_delay: bool = True
) -> go.Figure:
    """A table from ``prediction_curve``, over the data: all of them, or those of one ``group``.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    curve : DataFrame
        The result of ``prediction_curve`` with the same ``over``, ``by`` and ``group``.
    over : str
        The predictor on the horizontal axis.
    by : str, optional
        A predictor that splits the curve: by its levels, or at its 10th, 50th and 90th percentiles.
    group : optional
        The group or subject whose curve is wanted.
    log_delay : bool, default True
        Whether a discounting curve's axis is logarithmic.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    data = fit.frame if group is None else subject_rows(fit, group)
    found, shown, figure = predictors(fit, with_precision=True), some_rows(len(data)), go.Figure()
    rows, splits = data.iloc[shown], list(dict.fromkeys(curve.split))
    y, axis = outcome_values(fit, rows), fit.axis if over == fit.model.delay_column else None
    levels = list(dict.fromkeys(curve.x)) if found[over] else None
    x = _places(column(rows, over), levels)
    if axis is not None and levels is None:
        x, curve = axis.from_column(x), curve.assign(x=axis.from_column(as_numbers(curve.x)))
    every = list(levels_of(fit, by)) if by and found[by] else splits  # a level keeps its colour when drawn alone
    member = _places(column(rows, by), splits) if by and found[by] else np.full(shown.size, -1)
    if (member < 0).any():
        figure.add_scatter(
            x=x + _jitter(x, levels, 0.2),
            y=y,
            mode="markers",
            marker=_dots(GREY, shown.size),
            name="Data",
            showlegend=False,
        )
    for i, split in enumerate(splits):
        part = curve[curve.split == split]
        colour = level_colour(every.index(split)) if by else family_colour(fit.family.label)
        name = text(f"{by} = {split}") if by else "Estimate"
        offset = dodge(i, len(splits), 0.7) if levels else 0.0
        own = member == i
        if own.any():
            at = x[own] + offset + _jitter(x[own], levels, 0.2 / len(splits))
            figure.add_scatter(
                x=at,
                y=y[own],
                mode="markers",
                marker=_dots(colour, shown.size),
                name=name,
                legendgroup=name,
                showlegend=False,
            )
        draw_estimate(figure, part, _places(part.x, levels) + offset, colour, name, levels is not None)
    if "new_lower" in curve:
        figure.add_scatter(
            x=[None],
            y=[None],
            mode="lines",
            line={"color": faded(GREY, 0.5), "width": 9},
            name=f"95% {interval_name(fit)} of the mean",
        )
        figure.add_scatter(
            x=[None],
            y=[None],
            mode="lines",
            line={"color": GREY, "width": 1, "dash": "dash"},
            name="95% prediction interval",
        )
    if levels:
        figure.update_xaxes(tickvals=list(range(len(levels))), ticktext=[text(level, 24) for level in levels])
    elif over == fit.model.delay_column and log_delay:
        log_axis(figure, as_numbers(curve.x))
    note = " ".join(filter(None, [f"Scale: {curve.scale.iloc[0]}.", sample_note(len(data))]))
    return finish(figure, 420, x=over if axis is None else axis.label, y=fit.outcome_label, note=note)


def outcome_values(fit: Fit, rows: pd.DataFrame) -> Array:
    """The observed outcome in some of the fit's rows, in the units of its fitted values."""
    values, total = as_numbers(column(rows, fit.model.outcome)), fit.model.denominator
    if fit.share_scale is not None:
        return fit.model.own_units(values / fit.share_scale)
    return values if total is None else values / as_numbers(column(rows, total))


def log_axis(figure: go.Figure, delays: Array, is_small: bool = False) -> None:
    low, high = np.log10([delays.min(), delays.max()])
    decades = np.inf if is_small else high - low
    if decades < 2.2:  # each limit keeps the ticks to about nine
        firsts = [1, 2, 5]
    elif decades < 4.5:
        firsts = [1, 3]
    else:
        firsts = [1]
    ticks = [first * 10.0**power for power in range(int(low) - 1, int(high) + 2) for first in firsts]
    figure.update_xaxes(type="log", tickvals=ticks, ticktext=[f"{tick:,g}" for tick in ticks])


def draw_estimate(figure: go.Figure, part: pd.DataFrame, x: Array, colour: str, name: str, discrete: bool) -> None:
    shared, dashed = {"x": x, "legendgroup": name, "name": name}, {"color": colour, "width": 1, "dash": "dash"}
    if "new_lower" in part and discrete:
        ends = np.column_stack([part.new_lower, part.new_upper, np.full(len(part), np.nan)]).ravel()
        figure.add_scatter(**shared | {"x": np.repeat(x, 3)}, y=ends, mode="lines", line=dashed, showlegend=False)
    elif "new_lower" in part:
        for end in (part.new_lower, part.new_upper):
            figure.add_scatter(**shared, y=end, mode="lines", line=dashed, showlegend=False)
    if discrete:
        errors = whiskers(part.estimate, part.lower, part.upper) | {"thickness": 7, "color": faded(colour, 0.5)}
        figure.add_scatter(
            **shared,
            y=part.estimate,
            mode="markers",
            marker={"color": colour, "size": 13, "symbol": "diamond"},
            error_y=errors,
        )
    else:
        figure.add_trace(band(x, part.lower.to_numpy(), part.upper.to_numpy(), colour, 0.22, legendgroup=name))
        figure.add_scatter(**shared, y=part.estimate, mode="lines", line={"color": colour, "width": 3})


def _observed_against_fitted(fit: Fit) -> go.Figure:
    shown, colour = some_rows(fit.n), family_colour(fit.family.label)
    figure = go.Figure(
        go.Scatter(x=shown + 1, y=fit.observed.iloc[shown], mode="markers", marker=_dots(GREY, shown.size), name="Data")
    )
    figure.add_scatter(
        x=shown + 1, y=fit.fitted.iloc[shown], mode="lines", line={"color": colour, "width": 2}, name="Fitted"
    )
    return finish(figure, x="Row", y=fit.outcome_label, note=sample_note(fit.n))


def _places(values: pd.Series, levels: list[str] | None) -> Array:
    """Where values stand on an axis: numbers as they are, and levels by their position, or -1 if not listed."""
    if levels is None:
        return as_numbers(values)
    names = values.astype(object).map(level_name)
    return pd.Index(levels).get_indexer(names).astype(float)


def _jitter(x: Array, levels: list[str] | None, width: float) -> Array:
    """Points at a level are spread sideways. Numbers stay where they are."""
    if not levels:
        return np.zeros(x.size)
    return np.random.default_rng(0).uniform(-width, width, x.size)


def _dots(colour: str, count: int) -> dict[str, object]:
    opacity, size = (0.65, 7) if count < CROWD else (0.3, 5)
    return {"color": faded(colour, opacity), "size": size}
