"""The user's own effect across the margins, with the automatic rule's judgement of each."""

import pandas as pd
import streamlit as st

import sltb_core as sltb
from sltb_core import SLTB, Model
from sltb_core.comparison.tuning import PATH, TuningPath
from sltb_core.errors import Progress
from sltb_core.text.tuning import effect_titles, margins_label, tuning_headline

from ..shell.session import Session
from ..shell.streamlit_types import DeltaGenerator
from ..shell.tables import show_table
from ..shell.widgets import answer, choose, kept_chart, section, work
from .in_force import margins_set_by_hand


def effect_across_margins(session: Session, model: Model, lead: DeltaGenerator) -> None:
    if (path := _path(session, model)) is None:
        with lead:
            answer("Your model is fitted at each margin that automatic tuning can take, to see which pass the checks.")
        return
    with lead:
        answer(tuning_headline(path))
    titles = effect_titles(path)
    term = path.terms[0]
    if len(titles) > 1:
        term = choose("Effect", path.terms, term, titles.__getitem__, width=420)
    kept_chart("Your effect across the margins", (path, term), lambda: sltb.figures.effect_across_margins(path, term))
    st.caption(" ".join(_how_to_read(session, path, term)))
    section("What the checks found")
    show_table(_readable(path.of(term)), {})


def _path(session: Session, model: Model) -> TuningPath | None:
    """Found in the background, and kept until the data, the model or a setting that the rule reads has changed."""
    table, analysis, own = session.ready(), session.analysis, margins_set_by_hand(session)
    method, intervals, cluster = analysis.method, analysis.intervals, analysis.cluster
    also = None if own in PATH else own

    def find(progress: Progress) -> TuningPath:
        return sltb.tuning_path(
            model, table.frame, method=method, intervals=intervals, cluster=cluster, also=also, progress=progress
        )

    return work(session, "tuning path", (table, model, method, intervals, cluster, also), find)


def _how_to_read(session: Session, path: TuningPath, term: str) -> list[str]:
    sentences = ["Each point is an SLTB fit, with its 95% confidence interval."]
    if term in path.fractional.index:
        sentences.append(
            "The band is fractional regression's, which assumes no distribution. A fit passes if it has no warning "
            "that another family might remove, and all its effects lie within half a standard error (SE) of the "
            "fractional ones."
        )
        if path.chosen.model.group_terms or path.chosen.groupings:
            sentences.append("A point outside the band can pass, if the weighting by random effects explains the gap.")
        if not any(path.chosen.n_at_ends):
            sentences.append(
                "Your outcome has no boundary values, so the paper's s and l pass if their fit has no warning."
            )
    else:
        sentences.append(
            "Fractional regression has no comparable estimate here, so there is no band. A fit passes if it has no "
            "warning that another family might remove."
        )
    if session.analysis.method == "mcmc":
        sentences.append("The margins for MCMC are chosen by maximum likelihood, so these fits are too.")
    if session.blocker():
        sentences.append("**The outcome's bounds are still a guess.** Confirm them on the Model page.")
    return sentences


def _readable(rows: pd.DataFrame) -> pd.DataFrame:
    margins = [margins_label(SLTB(s, l)) for s, l in zip(rows.s, rows.l, strict=True)]
    result = rows.passes.map({True: "Passes", False: "Does not pass"}) + rows.taken.map({True: " (taken)", False: ""})
    shown = rows[["estimate", "lower", "upper", "interval_kind"]].assign(result=result, finding=rows.finding)
    return shown.set_axis(pd.Index(margins, name="Margins"))
