"""Colours, escaping and layout that all figures share."""

import html
import math
import textwrap
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ..families import FAMILIES
from ..numerics.jets import Array

# For colour-blind readers: Okabe and Ito's palette for families, and Paul Tol's for levels. Each has a few of our own
# added, which have not been checked for that.
FAMILY_COLOURS = {
    "sltb": "#0072B2",
    "beta": "#E69F00",
    "rounded": "#009E73",
    "xbx": "#CC79A7",
    "zoib": "#D55E00",
    "ordered": "#56B4E9",
    "normal": "#9A8F3C",
}
LEVEL_COLOURS = (
    "#3388CC",
    "#EE7733",
    "#009988",
    "#EE3377",
    "#33BBEE",
    "#CC3311",
    "#999999",
    "#AA4499",
    "#999933",
    "#885522",
)
GREY, ENDS = "#8A8F98", "#EE3377"
MOST_POINTS = 3000
RULE = {"color": GREY, "width": 1, "dash": "dot"}


def text(value: object, most: int = 60) -> str:
    """Users' text as a Plotly label, which would otherwise render some HTML, and LaTeX between dollars."""
    plain = str(value)
    return html.escape(plain if len(plain) <= most else plain[: most - 1] + "…", quote=False).replace("$", "&#36;")


def family_colour(label: str) -> str:
    """The colour of the family whose label this is."""
    return next(
        (FAMILY_COLOURS.get(key, GREY) for key, family in FAMILIES.items() if label.startswith(family.name)), GREY
    )


def level_colour(i: int) -> str:
    return LEVEL_COLOURS[i % len(LEVEL_COLOURS)]


def faded(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:], 16)},{opacity})"


def some_rows(n: int, most: int = MOST_POINTS) -> Array:
    """The positions of the rows to draw: all, or a fixed random sample."""
    return np.arange(n) if n <= most else np.sort(np.random.default_rng(0).choice(n, most, replace=False))


def sample_note(n: int) -> str:
    if n <= MOST_POINTS:
        return ""
    return f"{MOST_POINTS:,} of {n:,} rows are drawn, chosen at random; the statistics use all."


def grid(titles: Sequence[object], columns: int = 3, **options: object) -> tuple[go.Figure, list[dict[str, int]], int]:
    """A panel for each title: the figure, each panel's place, and the number of rows."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = make_subplots(
        rows, columns, subplot_titles=[text(title, 44) for title in titles], vertical_spacing=0.36 / rows, **options
    )
    figure.update_annotations(font_size=14)
    return figure, [{"row": i // columns + 1, "col": i % columns + 1} for i in range(len(titles))], rows


def band(x: Array, lower: Array, upper: Array, colour: str, opacity: float, **options: object) -> go.Scatter:
    known = np.isfinite(np.asarray(lower + upper, dtype=float))
    x, lower, upper = (np.asarray(values)[known] for values in (x, lower, upper))
    outline = {"x": np.append(x, x[::-1]), "y": np.append(lower, upper[::-1])}
    settings = {"showlegend": False} | options
    return go.Scatter(
        **outline,
        mode="lines",
        fill="toself",
        fillcolor=faded(colour, opacity),
        line_width=0,
        hoverinfo="skip",
        **settings,
    )


def whiskers(estimate: Array, lower: Array, upper: Array) -> dict[str, object]:
    estimate, lower, upper = (np.asarray(values, dtype=float) for values in (estimate, lower, upper))
    return {"type": "data", "array": upper - estimate, "arrayminus": estimate - lower, "width": 0, "thickness": 2}


def finish(
    figure: go.Figure, height: int = 380, *, x: str | None = None, y: str | None = None, note: str = ""
) -> go.Figure:
    """The shared layout. ``x``, ``y`` and ``note`` are plain text; the note goes above the figure."""
    titled = any(annotation.yref == "paper" for annotation in figure.layout.annotations)
    legend = sum(trace.showlegend is not False for trace in figure.data) > 1
    lines = [text(line, 100) for line in textwrap.wrap(note, 90, max_lines=3)]
    top = 16 + 26 * titled + 16 * len(lines) + 10 * bool(lines)
    figure.update_layout(
        template="none",
        height=height + 30 * legend,
        margin={"l": 10, "r": 16, "t": top, "b": 10},
        showlegend=legend,
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "x": 0},
        title={
            "text": f'<span style="font-weight:400">{"<br>".join(lines)}</span>',
            "font": {"size": 12, "weight": 400},
            "x": 0,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 16 if len(lines) > 1 else 8, "l": 4},
        },
        hovermode="closest",
    )
    axes = {"automargin": True, "zeroline": False, "gridcolor": faded(GREY, 0.18), "exponentformat": "power"}
    figure.update_xaxes(**axes, **({"title_text": text(x, 90)} if x else {}))
    return figure.update_yaxes(**axes, **({"title_text": text(y)} if y else {}))
