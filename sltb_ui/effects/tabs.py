"""The tabs of the Effects page."""

import pandas as pd
import streamlit as st

import sltb_core as sltb
from sltb_core.helpers.results import (
    GROUP_CHOICES,
    categorical,
    family_colour,
    interval_plot,
    no_tests,
    with_warnings,
)
from sltb_core.helpers.sentences import effect_headline

from ..shell.callbacks import deferred
from ..shell.curve_axes import GROUP_VIEWS, axis_controls
from ..shell.omissions import part
from ..shell.session import Result, Session
from ..shell.widgets import answer, chart, choose, section, show_table, switch, work
from .new_rows import new_rows

_MOST_SIMULATED = 2000


def average_effects(session: Session, result: Result) -> None:
    fit, top = result.fit, st.container()
    groups = _population(result, "effects")
    with top:
        table = work(
            session,
            "effects",
            (result, groups),
            lambda progress: sltb.marginal_effects(fit, groups=groups, progress=progress),
        )
        if table is None:
            return
        if table.empty:
            st.info("This model has no predictors, so it has no effects. Predictions gives its mean.")
            return
        answer(effect_headline(fit, table), "effects")
        with part("Figure: Average effects"):
            labelled = table.set_axis([f"{term}, {change}" for term, change in table.change.items()])
            axis = "Average change in the outcome, with its 95% interval"
            chart(interval_plot(labelled, family_colour(fit.family.label), axis), "Average effects")
        show_table(table)
        st.caption(
            "Each predictor is changed for every row in turn, with the others left as they are, and the changes in "
            "the mean are averaged. A number with only two values gets the difference between them."
        )


def group_means(session: Session, result: Result) -> None:
    fit, names = result.fit, categorical(result.fit)
    by = choose("Compare the levels of", names, None, key=f"levels of {names}") if names else None
    if fit.model.delay_column:
        section("k and ED50", "ED50 is the delay at which a reward has lost half its value.")
        with part("k and ED50"):
            show_table(session.remember("rates", (result, by), lambda: sltb.discount_rates(fit, by)))
        if by:
            with part(f"Ratios of k by {by}"):
                show_table(session.remember("ratios", (result, by), lambda: sltb.rate_ratios(fit, by)))
    if by is None:
        st.caption("With a categorical predictor in the model, its levels are compared here.")
        return
    section("Adjusted means", "The mean outcome if every row had this level, with its other predictors as they are.")
    groups = _population(result, "means")
    with part(f"Means by {by}"):
        means = work(session, "means", (result, by, groups), lambda _: sltb.adjusted_means(fit, by, groups=groups))
        if means is None:
            return
        with part("Figure: Adjusted means"):
            axis = f"Mean of {fit.model.outcome}, with its 95% interval"
            chart(interval_plot(means, family_colour(fit.family.label), axis, None), "Adjusted means")
        show_table(means)
    holm = "Holm's p allows for testing every pair; the intervals do not." if fit.method == "mle" else ""
    section("Differences", holm)
    with part(f"Contrasts of {by}"):
        pairs = work(session, "contrasts", (result, by, groups), lambda _: sltb.contrasts(fit, by, groups=groups))
        if pairs is not None:
            show_table(pairs)


def curves(session: Session, result: Result) -> None:
    fit = result.fit
    over, by, groups, group, log_delay = axis_controls(fit, "effects")
    if over is None:
        st.info("This model has no predictor to draw along.")
        return
    key = (result, over, by, groups, group)
    curve = work(session, "curve", key, lambda _: sltb.prediction_curve(fit, over, by, groups=groups, group=group))
    if curve is not None:
        chart(
            sltb.figures.prediction_bands(fit, curve, over, by, group=group, log_delay=log_delay), "Prediction curves"
        )
        st.caption(
            "The shaded band is where the mean lies. The dashed lines are where one new observation would fall, "
            "which is far less certain."
        )


def predictions(session: Session, result: Result) -> None:
    fit, groups = result.fit, "typical"
    if fit.model.grouping:
        groups = switch(
            "Predict for",
            {"known": "A group in the data"} | GROUP_VIEWS,
            groups,
            help="; ".join(GROUP_CHOICES.values()),
        )
    rows = new_rows(session, result, groups)
    if rows is None:
        return
    frame, key = rows
    simulated = len(frame) <= _MOST_SIMULATED
    found = work(
        session,
        "predictions",
        (result, key, groups),
        lambda _: sltb.predictions(fit, frame, groups=groups, new_observation=simulated),
    )
    if found is not None:
        show_table(found.set_axis(pd.RangeIndex(1, len(found) + 1, name="Row")))
        st.caption(
            "The first interval is for the mean, and the second for one new value. That one is simulated, so trust "
            "about two digits of it."
            if simulated
            else f"Ranges for new values are given for up to {_MOST_SIMULATED:,} rows."
        )
        both = pd.concat([frame, with_warnings(found, fit)], axis=1)
        st.download_button(
            "Predictions (CSV)",
            deferred(sltb.export.to_csv, both),
            "predictions.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )


def tests(session: Session, result: Result) -> None:
    st.caption(
        "Would the model fit clearly worse without this term? All the levels of a categorical predictor are tested "
        "together, and interactions that contain a term are left out while it is tested."
    )
    if reason := no_tests(result.fit):
        st.info(reason)
        return
    table = work(session, "tests", result, lambda progress: sltb.term_tests(result.fit, progress=progress))
    if table is None:
        return
    if len(table):
        show_table(table)
    else:
        st.info("This model has no terms to test.")


def _population(result: Result, place: str) -> str:
    if not result.fit.model.grouping:
        return "average"
    return switch("Group effects", GROUP_VIEWS, "average", key=f"population {place}")
