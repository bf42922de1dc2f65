"""Choosing the kind of model, and the settings of each kind."""

from typing import Any

import pandas as pd
import streamlit as st

from sltb_core import Discounting, Linear, Model
from sltb_core.helpers.columns import (
    is_numeric,
    likely_delay,
    likely_subject,
)
from sltb_core.helpers.groups import supports_slope
from sltb_core.helpers.modelling import (
    CURVES,
    LINK_NAMES,
    Factor,
    GroupTerm,
    Term,
    factors_of,
    parse_groups,
    write_terms,
)
from sltb_core.helpers.reading import DAYS
from sltb_core.helpers.text import markdown, quote

from ..shell.failures import TooEarly
from ..shell.session import Session
from ..shell.widgets import choose, choose_many, or_none, switch
from .groups import Before
from .outcome import Bounds, Outcome, outcome_controls
from .terms import INTERCEPT, formula_text, predictor_controls, reference_controls
from .weights import weight_controls

_MOST_CAUSES = 3  # columns that are offered as the reason for repeated delays
_KINDS = {"linear": "Regression on predictors", "discounting": "Delay-discounting curve"}
_POOLINGS = {
    "hierarchical": "Hierarchical: each subject's k, informed by all",
    "per-subject": "Each subject separately",
    "pooled": "One curve for all",
}
_CODINGS = {"treatment": "Treatment (0/1): against the reference", "effect": "Effect (−1/+1): against the average"}


def model_controls(session: Session) -> Model:
    frame, old = session.shaped().frame, session.analysis.model
    guess = "discounting" if session.analysis.wide is not None or likely_delay(frame) else "linear"
    kind = switch("Kind of model", _KINDS, old.kind if old else guess)
    outcome, bounds, _ = chosen = outcome_controls(session, frame, old, can_count=kind == "linear")
    others = [name for name in frame if name != outcome]
    before: Any = old if old and old.kind == kind else session.drafts.get(kind)
    if kind == "linear":
        model = _linear(session, others, before or Linear(formula_text(outcome, (INTERCEPT,))), chosen)
    else:
        model = _discounting(session, others, before, outcome, bounds)
    session.drafts[kind] = model
    session.update(model=model)
    return model


def _shared(frame: pd.DataFrame, terms: tuple[Term, ...], old: Model | None) -> dict[str, Any]:
    reference = reference_controls(frame, terms, dict(old.reference or {}) if old else {})
    return {
        "reference": reference,
        "coding": choose("Coding of categories", list(_CODINGS), old.coding if old else None, _CODINGS.__getitem__),
    }


def _linear(session: Session, others: list[str], before: Linear, chosen: Outcome) -> Model:
    frame, (outcome, bounds, trials) = session.shaped().frame, chosen
    had = (*(_intercepts(before.group) if before.group else ()), *before.mean_groups)
    terms, groups = predictor_controls(session, frame, others, Before(before.mean_terms, had), "Predictors")
    with st.expander("Link, precision, weights and reference levels"):
        left, right = st.columns(2)
        with left:
            hint = "The scale on which the predictors add up. Logit is the usual one."
            link = choose("Link", LINK_NAMES, before.link, help=hint)
            precision_terms, precision = _precision(session, others, before, terms, groups)
        with right:
            shared = _shared(frame, terms + precision_terms, before) | weight_controls(session, others, before)
    formula, group = before.formula, before.group  # the user's own spelling is kept
    if (before.outcome, before.mean_terms, set(had)) != (outcome, terms, set(groups)):
        # One column's intercepts are the model's own ``group``, as they are for a script that never types them.
        group = groups[0].columns[0] if groups and groups == _intercepts(groups[0].columns[0]) else None
        formula = formula_text(outcome, terms, () if group else groups)
    return Linear(formula, precision=precision, link=link, group=group, bounds=bounds, trials=trials, **shared)


def _intercepts(column: str) -> tuple[GroupTerm, ...]:
    return (GroupTerm((INTERCEPT,), (column,)),)


def _precision(
    session: Session, others: list[str], before: Linear, terms: tuple[Term, ...], groups: tuple[GroupTerm, ...]
) -> tuple[tuple[Term, ...], str]:
    """Its terms, and its formula."""
    named, had = [factor.column for factor in factors_of(before.precision_terms)], parse_groups(before.precision)
    spread = choose_many("Predictors of precision", others, named, help="Lets the scatter differ between rows.")
    options = {group.name: GroupTerm((INTERCEPT,), group.columns) for group in groups} | {
        each.name: each for each in had
    }
    varying = (
        choose_many("Own precision for each level of", list(options), [each.name for each in had]) if options else []
    )
    if (spread, varying) == (named, [each.name for each in had]):
        return before.precision_terms, before.precision
    precision_terms = before.precision_terms if spread == named else _as_in_the_mean(spread, terms)
    return precision_terms, write_terms(precision_terms, (options[name] for name in varying))


def _as_in_the_mean(columns: list[str], mean_terms: tuple[Term, ...]) -> tuple[Term, ...]:
    """An intercept and a term for each column, transformed as it is in the mean."""
    in_mean = {factor.column: factor for factor in factors_of(mean_terms)}
    factors = [in_mean.get(name, Factor(name)) for name in columns]
    return (INTERCEPT, *((factor,) for factor in factors))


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
    terms, groups = _rate(session, options, before, subject if pooling == "hierarchical" else None, pooling)
    with st.expander("Precision, units and reference levels"):
        own = st.checkbox(
            "Each subject has their own precision",
            before.subject_precision if before else True,
            disabled=pooling == "pooled",
            key=session.key("own"),
        )
        correlated = pooling == "hierarchical" and st.checkbox(
            "A subject's rate and precision may be correlated",
            bool(before and before.correlated),
            key=session.key("correlated"),
        )
        if not is_numeric(frame[delay]):
            session.update(
                delay_unit=choose(
                    "Unit of any delays written without one", [None, *DAYS], session.analysis.delay_unit, or_none
                )
            )
        shared = _shared(frame, terms, before)
    is_unchanged = before and (before.mean_terms, set(before.mean_groups)) == (terms, set(groups))
    rate = before.rate if before and is_unchanged else write_terms(terms, groups)
    settings: dict[str, Any] = {
        "subject": subject,
        "curve": curve,
        "pooling": pooling,
        "rate": rate,
        "subject_precision": own,
        "correlated": correlated,
        "bounds": bounds,
    } | shared
    model = Discounting(outcome, delay, **settings)
    if repeats := session.repeats(model):
        replicates = _ask_about_repeats(session, repeats, bool(before and before.replicates), model)
        return Discounting(outcome, delay, replicates=replicates, **settings)
    return model


def _rate(
    session: Session, options: list[str], before: Discounting | None, subject: str | None, pooling: str
) -> tuple[tuple[Term, ...], tuple[GroupTerm, ...]]:
    """The terms and group terms of log k. A hierarchical model's subjects have their intercepts without a term."""
    built_in, can_group = _intercepts(subject) if subject else (), pooling != "per-subject"
    had = before.mean_groups if before and can_group else ()
    if before is not None and subject is None and before.pooling == "hierarchical":
        had = tuple(group for group in had if before.subject not in group.columns)
    if before is not None and not any(group.columns == (subject,) for group in had):
        had = (*built_in, *had)
    old, frame = Before(before.mean_terms if before else (INTERCEPT,), had), session.shaped().frame
    terms, groups = predictor_controls(session, frame, options, old, "Predictors of log k", subject, can_group)
    is_written = before is not None and set(built_in) <= set(before.mean_groups)
    return terms, tuple(group for group in groups if is_written or group not in built_in)


def _ask_about_repeats(session: Session, repeats: tuple[str, list[str]], before: bool, model: Discounting) -> bool:
    message, causes = repeats
    with st.container(border=True):
        note = st.empty()
        replicates = st.checkbox(
            "They are replicates: repeated measurements of the same thing", before, key=session.key("replicates")
        )
        if not replicates:
            note.warning(markdown(message), icon=":material/help:", title="Conditions, or replicates?")
            for name in causes[:_MOST_CAUSES]:
                label = markdown(f"They are conditions: make {quote(name)} a predictor of log k")
                if st.button(label, key=f"condition {name}"):
                    _add_condition(session, model, name)
                    st.rerun()
    return replicates


def _add_condition(session: Session, model: Discounting, column: str) -> None:
    """Make this column a categorical predictor of log k, whose effect differs between subjects if it can."""
    term = (Factor(column).inside("factor") if is_numeric(session.shaped().frame[column]) else Factor(column),)
    groups, subjects = model.mean_groups, (str(model.subject),)
    is_supported = model.pooling == "hierarchical" and supports_slope(session.shaped().frame, subjects, term[0])
    if is_supported and not any(group.columns == subjects for group in groups):
        groups = (GroupTerm((INTERCEPT, term), subjects), *groups)
    session.reset_widgets(model=model.with_mean((*model.mean_terms, term), groups))
