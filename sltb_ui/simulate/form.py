"""The Simulate page's settings."""

import streamlit as st

from sltb_core import SLTB, Family, RoundedBeta, Study
from sltb_core.helpers.examples import TERMS
from sltb_core.helpers.modelling import FAMILIES

from ..shell.session import Session
from ..shell.widgets import choose, choose_many

_STEPS = {0.01: "To 0.01, as in the paper", 0.001: "To 0.001", 0.05: "To 0.05", 0.1: "To 0.1", None: "None"}
_GENERATORS = ("beta", "sltb", "xbx", "zoib", "ordered")


def study_form(session: Session) -> Study | None:
    """The study that was last asked for, if any."""
    old: Study = session.choices.get("study", Study())

    def family(key: str, step: float | None) -> Family:
        known: dict[str, Family] = {SLTB.key: session.analysis.margins, RoundedBeta.key: RoundedBeta(step)}
        return known.get(key) or FAMILIES[key]()

    def name(key: str) -> str:
        return family(key, None).label

    with st.form("study"):
        st.caption(
            "The truth: logit μ = β0 + β1·x1 + β2·x2 + β3·x1·x2, where x1 is −1 or +1 and x2 is standardised. SLTB "
            "uses the s and l of Tune."
        )
        cells = st.columns(5)
        coefficients = tuple(
            cell.number_input(f"β{i} ({term})", -10.0, 10.0, float(value), 0.1, key=f"beta {i}")
            for i, (cell, term, value) in enumerate(zip(cells, TERMS, old.coefficients, strict=False))
        )
        phi = cells[4].number_input("Precision φ", 0.1, 1000.0, old.phi, 1.0, key="study phi")
        cells = st.columns(5)
        n = cells[0].number_input("Rows in a sample (N)", 10, 100_000, old.n, 10, key="study n")
        replications = cells[1].number_input("Samples", 2, 10_000, old.replications, 50, key="replications")
        with cells[2]:
            generator = choose("Data come from", _GENERATORS, old.generator.key, name)
        with cells[3]:
            step = choose("Rounding", list(_STEPS), old.step, _STEPS.__getitem__)
        seed = cells[4].number_input("Seed", 0, 2**31, old.seed, key="study seed")
        keys = [key for key, kind in FAMILIES.items() if not kind.counts]
        fitted = choose_many("Families to fit", keys, [each.key for each in old.families], name)
        with_ends = st.checkbox(
            "Keep only samples with an exact 0 or 1, as the paper does", old.only_with_ends, key="with ends"
        )
        if st.form_submit_button("Run the study", type="primary"):
            families = tuple(family(key, step) for key in fitted)
            session.choices["study"] = Study(
                n, coefficients, phi, step, family(generator, step), families, replications, seed, with_ends
            )
            if "study" in session.jobs and session.jobs["study"].cancelled:
                session.drop("study")
    return session.choices.get("study")
