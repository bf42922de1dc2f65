import streamlit as st

import sltb_core as sltb
from sltb_core.comparison.families import rivals
from sltb_ui.compare import sections
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.page import guarded, page
from sltb_ui.shell.widgets import answer, choose_many, work

MOST_XBX_ROWS = 20_000

with page("Compare") as session:
    if (result := require_result(session)) is not None:
        fit, body = result.fit, st.container()
        others = {family.name: family for family in rivals(fit, session.analysis.margins)[1:]}
        with st.expander("Families, folds and seed"):
            quick = [name for name in others if name != sltb.XBX.name or fit.n <= MOST_XBX_ROWS]
            chosen, folds, seed = session.choices.get(f"compare {result.key}", (quick, 5, 0))
            hint = f"XBX is slow, so it starts switched off above {MOST_XBX_ROWS:,} rows."
            chosen = choose_many("Compare with", list(others), chosen, help=hint, key=f"families {result.key}")
            left, right = st.columns(2)
            folds, seed = (
                left.number_input("Folds", 2, 20, folds, key="folds"),
                right.number_input("Seed", 0, 2**31, seed, key="fold seed"),
            )
            session.choices[f"compare {result.key}"] = chosen, folds, seed
        families, margins = [fit.family, *(others[name] for name in chosen)], session.analysis.margins
        with body:
            found = work(
                session,
                "compare",
                (result, tuple(chosen), folds, seed, margins),
                lambda progress: sltb.compare(
                    fit,
                    families,
                    chosen=None if fit.family.key == margins.key else margins,
                    folds=folds,
                    seed=seed,
                    progress=progress,
                ),
            )
            if found is not None:
                answer(found.verdict)
                sections.ways_on(session, found)
                for view in (
                    sections.margins,
                    sections.side_by_side,
                    sections.held_out,
                    sections.predictive,
                ):
                    with guarded():
                        view(found)
