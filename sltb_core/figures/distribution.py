"""The outcome's histogram, and SLTB beside the beta that it is made from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..comparison.predictive import bin_of
from ..data.bounds import outside, snap_to_bounds, to_unit
from ..errors import without_numpy_warnings
from ..families import SLTB
from ..numerics.jets import Array
from ..numerics.special import beta_density
from ..results.fit import Fit
from .style import ENDS, FAMILY_COLOURS, GREY, RULE, faded, finish, grid

_BINS = 20
_STEPS = ("1. Beta", "2. Shift by l", "3. Scale by s", "4. Truncate")
_FRAMES = 8  # between two steps
_BETA_LINE: dict[str, Any] = {"color": FAMILY_COLOURS["beta"], "width": 3, "dash": "dash"}
_SLTB_LINE = {"color": FAMILY_COLOURS["sltb"], "width": 3}


def outcome_histogram(values: pd.Series, bounds: tuple[float, float] = (0, 1)) -> go.Figure:
    """A histogram of the outcome, with separate bars for values exactly at a bound.

    Parameters
    ----------
    values : Series
        The outcome, in its own units.
    bounds : (float, float)
        The outcome's bounds.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    bounds = min(bounds), max(bounds)  # losses run downward
    y = to_unit(values.dropna().to_numpy(dtype=float), bounds)
    counts = np.bincount(bin_of(snap_to_bounds(y[~outside(y)]), _BINS), minlength=_BINS + 2)
    width = (bounds[1] - bounds[0]) / _BINS
    x = bounds[0] + width * np.array([-0.8, *(np.arange(_BINS) + 0.5), _BINS + 0.8])
    labels = [f"{count:,} at {bound:g}" for count, bound in zip(counts[[0, -1]], bounds, strict=True)]
    between = go.Bar(x=x[1:-1], y=counts[1:-1], width=0.94 * width, marker_color=GREY, name="Between the bounds")
    ends = go.Bar(
        x=x[[0, -1]], y=counts[[0, -1]], width=0.94 * width, marker_color=ENDS, name="Exactly at a bound", text=labels
    )
    figure = go.Figure(
        [between, ends.update(textposition="outside", cliponaxis=False, constraintext="none", textfont_size=13)]
    )
    figure.update_xaxes(range=[x[0] - 1.3 * width, x[-1] + 1.3 * width]).update_yaxes(
        range=[0, 1.15 * max(counts.max(), 1)]
    )
    note = f"{outside(y).sum():,} values outside the bounds are not drawn." if outside(y).any() else ""
    return finish(figure.update_layout(barmode="overlay"), 300, x=str(values.name), y="Rows", note=note)


@without_numpy_warnings
def densities_over_data(values: pd.Series, bounds: tuple[float, float], fits: Sequence[Fit]) -> go.Figure:
    """The outcome's histogram, under the distribution that each of these fits with no predictors gives it.

    Parameters
    ----------
    values : Series
        The outcome, in its own units.
    bounds : (float, float)
        The outcome's bounds.
    fits : sequence of Fit
        Fits of the outcome with no predictors.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    figure = outcome_histogram(values, bounds)
    y, top = np.linspace(0.002, 0.998, 250), figure.layout.yaxis.range[1]
    for fit in fits:
        mu, phi = (fit.predict(fit.frame[:1], kind).iloc[0] for kind in ("mu", "precision"))
        rows = fit.family.pdf(y, to_unit(mu, fit.model.bounds), phi) * fit.n / _BINS
        line = _SLTB_LINE if isinstance(fit.family, SLTB) else _BETA_LINE
        figure.add_scatter(x=fit.model.own_units(y), y=np.minimum(rows, 3 * top), name=fit.family.name, line=line)
    return figure


@without_numpy_warnings
def density_overlay(family: SLTB, mu: float, phi: float) -> go.Figure:
    """The SLTB density, over the beta density that it is made from.

    Parameters
    ----------
    family : SLTB
        The distribution, with its s and l.
    mu : float
        The mean of the underlying beta distribution.
    phi : float
        Its precision.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    y = (1 - np.cos(np.linspace(0, np.pi, 301))) / 2
    ours, theirs = family.pdf(y, mu, phi), beta_density(y, mu * phi, (1 - mu) * phi)
    top = 1.15 * max(np.max(density[(y > 0.01) & (y < 0.99)]) for density in (ours, theirs))
    figure = go.Figure(
        [
            go.Scatter(x=y, y=np.minimum(ours, 3 * top), name="SLTB", line=_SLTB_LINE),
            go.Scatter(x=y, y=np.minimum(theirs, 3 * top), name="Beta", line=_BETA_LINE),
            go.Scatter(
                x=[0, 1],
                y=ours[[0, -1]],
                mode="markers",
                marker={"color": _SLTB_LINE["color"], "size": 10},
                showlegend=False,
                name="At a boundary",
            ),
        ]
    )
    return finish(
        figure.update_yaxes(range=[-0.03 * top, top]).update_xaxes(range=[-0.02, 1.02]), 330, x="Outcome", y="Density"
    )


@without_numpy_warnings
def end_zooms(family: SLTB, mu: float, phi: float) -> go.Figure:
    """The densities near 0 and 1, where the beta goes to 0 or infinity and SLTB does neither.

    Parameters
    ----------
    family : SLTB
        The distribution, with its s and l.
    mu : float
        The mean of the underlying beta distribution.
    phi : float
        Its precision.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    figure, places, _ = grid(["Zoom on 0", "Zoom on 1"], 2, horizontal_spacing=0.26)
    for end, (place, margin) in enumerate(zip(places, (family.l, family.upper_margin), strict=True)):
        gap = np.linspace(0, min(4 * margin, 0.3), 81)
        direction = -1 if end else 1  # at 1, the beta's shapes change places and the axis runs backward
        shapes = (mu * phi, (1 - mu) * phi)[::direction]
        ours, theirs = family.pdf(np.abs(end - gap), mu, phi), beta_density(gap, *shapes)
        top = 1.3 * max(ours.max(), theirs[10:].max(), 1e-300)
        only_the_first = [10] + [0] * (gap.size - 1)
        dot = {"size": only_the_first, "color": _SLTB_LINE["color"], "opacity": 1}
        figure.add_scatter(
            x=gap, y=ours, mode="lines+markers", marker=dot, name="SLTB", line=_SLTB_LINE, showlegend=not end, **place
        )
        figure.add_scatter(
            x=gap, y=np.minimum(theirs, 3 * top), name="Beta", line=_BETA_LINE, showlegend=not end, **place
        )
        figure.update_yaxes(range=[-0.04 * top, top], nticks=5, **place)
        figure.update_xaxes(
            title_text=f"Distance from {end}",
            range=(gap[-1] * np.array([-0.05, 1]))[::direction],
            nticks=3,
            tickangle=0,
            **place,
        )
    return finish(figure, 330)


@without_numpy_warnings
def four_steps(family: SLTB, mu: float, phi: float) -> go.Figure:
    """An animation of how SLTB is made: shift, scale and truncate a beta distribution.

    Parameters
    ----------
    family : SLTB
        The distribution, with its s and l.
    mu : float
        The mean of the underlying beta distribution.
    phi : float
        Its precision.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    shapes, kept = (mu * phi, (1 - mu) * phi), float(family.retained(mu, phi))
    low, high = family.l, 1 - family.upper_margin
    pieces = (  # the lower tail, the part that is kept, and the upper tail
        np.linspace(1e-4 * low, low, 15),
        np.linspace(low, high, 141),
        np.linspace(high, 1 - 1e-4 * family.upper_margin, 15),
    )
    densities = [beta_density(x, *shapes) for x in pieces]
    top = 1.15 * densities[1][1:-1].max() * max(1, 1 / (kept * family.s))
    frames = _frames(family, kept, pieces, densities, ceiling=3 * top)
    traces = _first_traces(frames[0], pieces[1], densities[1])
    figure = go.Figure(traces, frames=frames)
    edge = 0.06 + family.s * max(low, family.upper_margin)
    figure.update_layout(
        sliders=[_slider(len(frames))],
        shapes=[{"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": RULE} for x in (0, 1)],
        xaxis_range=[-edge, 1 + edge],
        yaxis_range=[0, top],
    )
    finish(figure, 420, y="Density")
    for i, label in enumerate(_STEPS):
        figure.add_annotation(
            text=label,
            x=0.06 + 0.88 * i / 3,
            y=0,
            yshift=-92,
            xref="paper",
            yref="paper",
            xanchor="center",
            showarrow=False,
            font_size=13,
        )
    return figure.update_layout(margin={"b": 105, "t": 36}, legend={"y": 1, "yanchor": "top"})


def _frames(
    family: SLTB, kept: float, pieces: Sequence[Array], densities: Sequence[Array], ceiling: float
) -> list[dict[str, Any]]:
    """The three pieces of the curve at each stop of the slider."""
    frames = []
    for i in range(3 * _FRAMES + 1):
        shift, stretch, cut = np.clip(i / _FRAMES - np.arange(3), 0, 1)  # how far each move has gone, from 0 to 1
        scale = 1 + stretch * (family.s - 1)
        tail, middle = 1 - cut, 1 + cut * (1 / kept - 1)  # the tails sink, and the middle takes up their mass
        data = []
        for x, density, height in zip(pieces, densities, (tail, middle, tail), strict=True):
            moved, raised = scale * (x - shift * family.l), np.minimum(height * density / scale, ceiling)
            data.append({"type": "scatter", "x": moved.astype(np.float32), "y": raised.astype(np.float32)})
        frames.append({"name": str(i), "data": data, "traces": [0, 1, 2]})
    return frames


def _first_traces(frame: dict[str, Any], x: Array, beta: Array) -> list[dict[str, Any]]:
    """The first frame's pieces with their looks, and the beta that stays behind them."""
    looks = [
        (ENDS, "Cut off in step 4", True),
        (_SLTB_LINE["color"], "Kept", True),
        (ENDS, "Cut off", False),
    ]
    traces = [
        curve
        | {
            "mode": "lines",
            "fill": "tozeroy",
            "fillcolor": faded(str(colour), 0.35),
            "line": {"color": colour, "width": 3},
            "name": name,
            "showlegend": shown,
        }
        for curve, (colour, name, shown) in zip(frame["data"], looks, strict=True)
    ]
    traces.append(
        {
            "type": "scatter",
            "x": x,
            "y": beta,
            "line": _BETA_LINE | {"width": 1.5},
            "name": "The beta",
        }
    )
    return traces


def _slider(count: int) -> dict[str, Any]:
    at_once = {"mode": "immediate", "frame": {"duration": 0, "redraw": False}, "transition": {"duration": 0}}
    stops = [{"method": "animate", "args": [[str(i)], at_once], "label": "", "value": str(i)} for i in range(count)]
    return {
        "steps": stops,
        "currentvalue": {"visible": False},
        "x": 0.05,
        "len": 0.9,
        "y": 0,
        "pad": {"t": 34},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": _SLTB_LINE["color"],
        "activebgcolor": _SLTB_LINE["color"],
        "bordercolor": GREY,
    }
