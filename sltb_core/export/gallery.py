"""The figures of a fit by name, and a page that saves one as SVG or PNG."""

import json
from base64 import b64encode
from collections.abc import Callable
from functools import cache, partial
from html import escape
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from .. import figures
from ..comparison.cross_check import has_cross_check
from ..comparison.pairs import paired_sltb, sltb_beside
from ..comparison.verdict import Comparison
from ..discounting.by_delay import matching_summary, unit_word
from ..discounting.curve_ranking import CurveRanking
from ..errors import InputError
from ..families import SLTB, Beta
from ..figures.estimates import drawable_effects
from ..messages.formatting import count
from ..results.effects.predictors import predictors
from ..results.fit import Fit
from ..spec.presentation import FigureSettings
from ..text.labels import term_labels
from ..text.pairs import margins_phrase
from ..text.statistics import interval_name
from .omissions import Omissions

_OVER_OBSERVATIONS = "The observations, and the fitted values with their 95% confidence band."


class GalleryFigure(NamedTuple):
    draw: Callable[[], go.Figure]
    caption: str


def gallery(
    fit: Fit,
    comparison: Comparison | None = None,
    checked: pd.DataFrame | None = None,
    curves: CurveRanking | None = None,
    margins: SLTB | None = None,
) -> dict[str, GalleryFigure]:
    """Each figure is drawn when its function is called. One that cannot be drawn raises the reason.

    ``checked`` takes the fit's ``cross_check``, to save computing it again. ``margins`` is as in ``sltb_beside``.
    """
    found = {}
    found["The outcome"] = GalleryFigure(
        partial(figures.outcome_histogram, fit.observed, fit.model.bounds),
        "The distribution of the outcome. Values exactly at a bound have bars of their own.",
    )
    if fit.mean_terms():
        found["Coefficients"] = GalleryFigure(
            partial(figures.forest, fit),
            "The coefficients of the mean, on the scale of the link or of the log rate, with 95% "
            f"{interval_name(fit)}s.",
        )
    if fit.model.is_discounting:
        found |= _curve_figures(fit)
    else:
        found["The fit over the data"] = GalleryFigure(partial(figures.fitted_curve, fit), _OVER_OBSERVATIONS)
    found |= _pair_figures(fit, margins)
    found["Residuals vs. fitted values"] = GalleryFigure(
        partial(figures.residuals_against_fitted, fit), "Observed minus fitted values. Those at a bound are marked."
    )
    if predictors(fit):
        found["Residuals vs. predictors"] = GalleryFigure(
            partial(figures.residuals_against_predictors, fit),
            "Observed minus fitted values along each predictor, with a smooth or level means.",
        )
    if not fit.family.mean_only:
        found["Quantile residuals"] = GalleryFigure(
            partial(figures.quantile_plot, fit),
            "Ordered quantile residuals vs. those of a normal sample, with a pointwise 95% band.",
        )
    if has_cross_check(fit):
        found["Effects beside fractional regression's"] = GalleryFigure(
            partial(figures.cross_checked_effects, fit, checked),
            f"This fit's average marginal effects and their 95% {interval_name(fit)}s, beside fractional regression's.",
        )
    has_subjects = fit.model.group_word == "subject"
    for i, (name, effect) in enumerate(drawable_effects(fit)):
        draw = partial(figures.group_forest, fit, name, effect)
        if i == 0 and has_subjects:
            found["Subjects"] = GalleryFigure(
                draw, f"Each subject's estimate, in order, with its 95% {interval_name(fit)}."
            )
        else:
            found[f"Groups of {name}: {effect}" if i else "Groups"] = GalleryFigure(
                draw, f"Each group's estimated random effect, in order, with its 95% {interval_name(fit)}."
            )
    if has_subjects and fit.grouping is not None:
        found["Subjects' curves"] = GalleryFigure(
            partial(figures.subject_grid, fit), "Subjects' own points and fitted curves."
        )
    if curves is not None:
        found["Every curve"] = GalleryFigure(
            partial(figures.curves_overlay, curves),
            "Each discounting curve as fitted, over the median of the points. The best is the thickest.",
        )
    if fit.method == "mcmc":
        found["Traces"] = GalleryFigure(
            partial(figures.traces, fit), "One walker of each independent run, after warm-up."
        )
        found["Posterior densities"] = GalleryFigure(
            partial(figures.posterior_densities, fit), "The marginal posterior of each term."
        )
    return found if comparison is None else found | _comparison_figures(fit, comparison)


def _curve_figures(fit: Fit) -> dict[str, GalleryFigure]:
    """A discounting curve over the summaries at each delay and over every point, and its residuals by delay."""
    where = "at each value of the odds against" if fit.model.is_over_probabilities else "at each delay"
    interval = f"{where}, with its 95% confidence interval over the {unit_word(fit)}"
    curve = "a typical subject's fitted curve" if fit.groupings else "the fitted curve"
    found = {
        "The fit over the data": GalleryFigure(
            partial(figures.fitted_curve, fit, points="summary"),
            f"The {matching_summary(fit, 'typical')} {interval}, and {curve} with its 95% band.",
        )
    }
    if fit.groupings:
        found["The average curve over the means"] = GalleryFigure(
            partial(figures.fitted_curve, fit, groups="average", points="mean"),
            f"The mean {interval}, and the fitted curve averaged over subjects, with its 95% band.",
        )
    found["The fit over every point"] = GalleryFigure(partial(figures.fitted_curve, fit), _OVER_OBSERVATIONS)
    found["Residuals by delay"] = GalleryFigure(
        partial(figures.residuals_by_delay, fit), f"The mean of observed minus fitted values {interval}."
    )
    return found


def _pair_figures(fit: Fit, margins: SLTB | None) -> dict[str, GalleryFigure]:
    """SLTB beside the standard beta. The two are fitted once, when the first of these figures is drawn."""
    pair = cache(partial(sltb_beside, fit, margins=margins))
    fits = f"SLTB, with {margins_phrase(paired_sltb(fit, margins))}, and the standard beta, both by maximum likelihood."
    if left_out := int(fit.at_ends.sum()):
        fits += f" Both were fitted without the {count(left_out, 'row')} with a boundary value."
    if not isinstance(fit.family, SLTB | Beta):
        fits += f" Neither is the {fit.family.name} fit that is reported here."
    return {
        "Residual boxplots of SLTB and the standard beta": GalleryFigure(
            lambda: figures.residual_boxplots(pair()), f"Observed minus fitted values under {fits}"
        ),
        "Paired residuals of SLTB and the standard beta": GalleryFigure(
            lambda: figures.paired_residuals(pair()), f"Each line joins one row's residuals under {fits}"
        ),
    }


def _comparison_figures(fit: Fit, comparison: Comparison) -> dict[str, GalleryFigure]:
    found = {}
    if comparison.has_effects:
        found["Average effects by family"] = GalleryFigure(
            partial(figures.effects_by_family, comparison),
            "Average marginal effects under each family, with 95% confidence intervals.",
        )
    if comparison.sensitivity.table.sound.any():
        found["Sensitivity to margins"] = GalleryFigure(
            partial(figures.sensitivity_paths, comparison.sensitivity, term_labels(fit)),
            "SLTB's coefficients and 95% confidence intervals as its margins widen.",
        )
    found["Residuals by family"] = GalleryFigure(
        lambda: figures.residual_panels(list(comparison.side_by_side.some_fits().values())),
        "Observed minus fitted values under each family. Lines join one observation's residuals.",
    )
    found["Held-out accuracy"] = GalleryFigure(
        lambda: figures.held_out_scores(comparison.scores()),
        "Each family's cross-validated error above the lowest, with two standard errors.",
    )
    found["Predictive check"] = GalleryFigure(
        partial(_predictive_shares, comparison),
        "The observed shares of values, and those in data simulated from each fit, with 95% ranges.",
    )
    return found


def drawn(
    fit: Fit,
    comparison: Comparison | None,
    omissions: Omissions,
    checked: pd.DataFrame | None = None,
    curves: CurveRanking | None = None,
    margins: SLTB | None = None,
) -> dict[str, tuple[go.Figure, str]]:
    """The figures that can be drawn, each with its caption. The rest go into ``omissions``."""
    drawers, found = gallery(fit, comparison, checked, curves, margins), {}
    for done, (name, (draw, caption)) in enumerate(drawers.items()):
        omissions.progress(done / len(drawers), "Drawing the figures")
        with omissions.making(f"Figure: {name}"):
            found[name] = draw(), caption
    return found


def _predictive_shares(comparison: Comparison) -> go.Figure:
    if not comparison.checks:
        raise InputError("No family that data can be simulated from was fitted. Compare with other families.")
    return figures.predictive_shares(comparison.checks)


def result_html(fit: Fit, settings: FigureSettings, omissions: Omissions) -> str:
    """The figure of the result, with its caption and links that save it. Empty if the estimates are withheld."""
    if fit.is_finite:
        with omissions.making("Figure: The result"):
            drawing = figures.result_figure(fit, settings)
            svg = f"data:image/svg+xml;base64,{b64encode(drawing.svg().encode()).decode()}"
            png = f"data:image/png;base64,{b64encode(drawing.png()).decode()}"
            return (
                f'<figure id="result"><figcaption><b>{escape(drawing.title)}.</b> {escape(drawing.note)}</figcaption>'
                f'<img src="{svg}" alt="{escape(drawing.title)}"><p class="save"><a href="{svg}" download="figure.svg">'
                f'Download SVG</a> · <a href="{png}" download="figure.png">Download PNG</a></p></figure>'
            )
    return ""


def plotly_script() -> str:
    return f"<script>{get_plotlyjs()}</script>"


def embedded(figure: go.Figure, name: str, width: int) -> str:
    """A figure on white, with buttons that save it. The page must hold ``plotly_script()``; ``name`` is an id."""
    figure.update_layout(
        width=width, paper_bgcolor="white", plot_bgcolor="white", font={"family": "Arial, sans-serif", "color": "#222"}
    )
    data = json.dumps(json.loads(figure.to_json())).replace("<", "\\u003c")
    buttons = "".join(
        f"<button onclick=\"Plotly.downloadImage('{name}', {{format: '{kind}', scale: {scale}, filename: '{name}', "
        f'width: {width}, height: {figure.layout.height}}})">Save as {kind.upper()}</button> '
        for kind, scale in (("svg", 1), ("png", 3))
    )
    config = json.dumps({"displayModeBar": False, "responsive": False})
    script = f'Plotly.newPlot("{name}", {{...{data}, config: {config}}})'
    return f'<div id="{name}"></div><p class="save">{buttons}</p><script>{script}</script>'
