"""The Model page's controls."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from sltb_core import Discounting, Linear, Model
from sltb_core.helpers.columns import (
    is_numeric,
    kind_of,
    likely_delay,
    likely_outcome,
    likely_subject,
    outside_bounds,
    suggest_bounds,
)
from sltb_core.helpers.modelling import CURVES, LINK_NAMES, Factor, Term, factors_of, write_terms
from sltb_core.helpers.reading import DAYS
from sltb_core.helpers.text import count, markdown, quote

from ..shell.callbacks import callback
from ..shell.failures import TooEarly
from ..shell.session import Session
from ..shell.widgets import choose, choose_many, or_none, preview, switch
from .terms import formula_text, predictor_controls, reference_controls

Bounds = tuple[float, float]
_KINDS = {"linear": "Regression on predictors", "discounting": "Delay-discounting curve"}
_POOLINGS = {
    "hierarchical": "Hierarchical: each subject's k, informed by all",
    "per-subject": "Each subject separately",
    "pooled": "One curve for all",
}
_CODINGS = {"treatment": "Treatment (0/1): against the reference", "effect": "Effect (−1/+1): against the average"}
_OUTSIDE = {
    "refuse": "Stop, so that I can correct them",
    "clip": "Clip them to the nearer bound",
    "drop": "Drop their rows",
}


def model_controls(session: Session) -> Model:
    frame, old = session.shaped().frame, session.analysis.model
    guess = "discounting" if session.analysis.wide is not None or likely_delay(frame) else "linear"
    kind = switch("Kind of model", _KINDS, old.kind if old else guess)
    outcome, bounds = _outcome(session, frame, old)
    others = [name for name in frame if name != outcome]
    before: Any = old if old and old.kind == kind else session.drafts.get(kind)
    if kind == "linear":
        model = _linear(session, others, before or Linear(formula_text(outcome, ((),))), outcome, bounds)
    else:
        model = _discounting(session, others, before, outcome, bounds)
    session.drafts[kind] = model
    session.update(model=model)
    return model


def _outcome(session: Session, frame: pd.DataFrame, old: Model | None) -> tuple[str, Bounds]:
    numeric = [name for name in frame if kind_of(frame[name]) != "category"]
    if not numeric:
        raise TooEarly("No column holds numbers, so none can be the outcome. Check how the file was read.", "Data")
    first, second, third, fourth = st.columns([2.4, 1.2, 1.2, 2], vertical_alignment="bottom")
    with first:
        outcome = choose(
            "Outcome", numeric, old.outcome if old else session.drafts.get("outcome") or likely_outcome(frame)
        )
    start = old.bounds if old and old.outcome == outcome else suggest_bounds(frame[outcome])
    hint = (
        "The bounds are what the outcome could have been, not what it was: 0 and 1, 0 and 100, or 0 and the reward's "
        "amount."
    )
    low = second.number_input(
        "Lowest possible", value=start[0], step=1.0, format="%g", key=session.key(f"low {outcome}")
    )
    high = third.number_input(
        "Highest possible", value=start[1], step=1.0, format="%g", key=session.key(f"high {outcome}"), help=hint
    )
    choice = outcome, (float(low), float(high))
    if session.confirmed == choice:
        fourth.markdown(":green[:material/check: Bounds confirmed]")
    else:
        fourth.button("Confirm these bounds", type="primary", on_click=callback(setattr, session, "confirmed", choice))
        st.caption(hint + (" On 0 to 100, a 1 is 1%." if high == 100 else ""))
    return choice


def _shared(frame: pd.DataFrame, terms: tuple[Term, ...], old: Model | None) -> dict[str, Any]:
    reference = reference_controls(frame, terms, dict(old.reference or {}) if old else {})
    return {
        "reference": reference,
        "coding": choose("Coding of categories", list(_CODINGS), old.coding if old else None, _CODINGS.__getitem__),
    }


def _linear(session: Session, others: list[str], before: Linear, outcome: str, bounds: Bounds) -> Model:
    frame = session.shaped().frame
    terms = predictor_controls(session, frame, others, before.mean_terms, "Predictors")
    with st.expander("Groups, link, precision and reference levels", expanded=before.group is not None):
        left, right = st.columns(2)
        with left:
            hint = "For rows that belong together, such as pupils in a school. Each group gets a random intercept."
            group = choose("Groups", [None, *others], before.group, or_none, help=hint)
            link = choose(
                "Link",
                LINK_NAMES,
                before.link,
                help="The scale on which the predictors add up. Logit is the usual one.",
            )
            named = [factor.column for factor in factors_of(before.precision_terms)]
            spread = choose_many("Predictors of precision", others, named, help="Lets the scatter differ between rows.")
        as_in_mean = {factor.column: factor for factor in factors_of(terms)}
        precision = (
            before.precision_terms
            if spread == named
            else ((), *((as_in_mean.get(name, Factor(name)),) for name in spread))
        )
        with right:
            shared = _shared(frame, terms + precision, before)
    formula = (
        before.formula if (before.outcome, before.mean_terms) == (outcome, terms) else formula_text(outcome, terms)
    )
    return Linear(
        formula,
        precision=before.precision if spread == named else write_terms(precision),
        link=link,
        group=group,
        bounds=bounds,
        **shared,
    )


def _discounting(
    session: Session, others: list[str], before: Discounting | None, outcome: str, bounds: Bounds
) -> Model:
    if not others:
        raise TooEarly("A discounting curve needs a column of delays, and this table has only the outcome.", "Data")
    frame, cells = session.shaped().frame, [*st.columns(2), *st.columns(2)]
    with cells[0]:
        delay = choose("Delay", others, before.delay if before else likely_delay(frame))
    with cells[1]:
        guess = (session.analysis.wide or {}).get("subject") or likely_subject(frame)
        subject = choose(
            "Subject", [None, *(name for name in others if name != delay)], before.subject if before else guess, or_none
        )
    with cells[2]:
        curve = choose(
            "Curve", list(CURVES), before and before.curve, lambda name: f"{CURVES[name].label}: {CURVES[name].text}"
        )
    with cells[3]:
        pooling = choose(
            "Subjects' rates",
            list(_POOLINGS) if subject else ["pooled"],
            session.drafts.get("pooling", before.pooling if before and before.subject else None),
            _POOLINGS.__getitem__,
            key=f"pooling {bool(subject)}",
        )
    if subject:
        session.drafts["pooling"] = pooling
    options = [name for name in others if name not in (delay, subject)]
    terms = predictor_controls(session, frame, options, before.mean_terms if before else ((),), "Predictors of log k")
    with st.expander("Precision, units and reference levels"):
        own = st.checkbox(
            "Each subject has their own precision",
            before.subject_precision if before else True,
            disabled=pooling == "pooled",
            key=session.key("own"),
        )
        if not is_numeric(frame[delay]):
            session.update(
                delay_unit=choose(
                    "Unit of any delays written without one", [None, *DAYS], session.analysis.delay_unit, or_none
                )
            )
        shared = _shared(frame, terms, before)
    rate = before.rate if before and before.mean_terms == terms else write_terms(terms)
    settings: dict[str, Any] = {
        "subject": subject,
        "curve": curve,
        "pooling": pooling,
        "rate": rate,
        "subject_precision": own,
        "bounds": bounds,
    } | shared
    model = Discounting(outcome, delay, **settings)
    if repeats := session.repeats(model):
        return Discounting(
            outcome,
            delay,
            replicates=_ask_about_repeats(session, repeats, bool(before and before.replicates), model),
            **settings,
        )
    return model


def _ask_about_repeats(session: Session, repeats: tuple[str, list[str]], before: bool, model: Discounting) -> bool:
    message, causes = repeats
    with st.container(border=True):
        note = st.empty()
        replicates = st.checkbox(
            "They are replicates: repeated measurements of the same thing", before, key=session.key("replicates")
        )
        if not replicates:
            note.warning(markdown(message), icon=":material/help:", title="Conditions, or replicates?")
            for name in causes[:3]:
                if st.button(
                    markdown(f"They are conditions: make {quote(name)} a predictor of log k"), key=f"condition {name}"
                ):
                    rate = write_terms(
                        (*model.mean_terms, (Factor(name, ("factor",) * is_numeric(session.shaped().frame[name])),))
                    )
                    session.reset_widgets(model=Model.from_dict(model.to_dict() | {"rate": rate}))
                    st.rerun()
    return replicates


def outside_controls(session: Session, model: Model) -> None:
    """List the values outside the bounds. They are clipped or dropped only if the user says so."""
    frame = session.shaped().frame
    bad = outside_bounds(frame[model.outcome], model.bounds)
    if not bad.any():
        session.update(outside="refuse")
        return
    with st.container(border=True):
        st.markdown(
            markdown(
                f"{count(int(bad.sum()), 'value')} of {quote(model.outcome)} lie outside the bounds, in these rows:"
            )
        )
        preview(frame.iloc[np.flatnonzero(bad)])
        session.update(
            outside=switch(
                "What should happen to them?",
                _OUTSIDE,
                session.analysis.outside,
                key=f"outside {model.outcome} {model.bounds}",
            )
        )
