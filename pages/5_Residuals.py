import pandas as pd
import streamlit as st

import sltb_core as sltb
from sltb_core.export.results import coefficients
from sltb_core.families import Family
from sltb_core.wording import count
from sltb_core.words.headlines import pair_headline
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.page import guarded, page
from sltb_ui.shell.widgets import answer, kept_chart, section, show_flags, show_table, switch, work

with page("Residuals") as session:
    if (result := require_result(session)) is not None:
        fit = result.fit
        rivals: dict[str, Family] = {"beta": sltb.Beta()} | (
            {"normal": sltb.Normal()} if fit.model.delay_column else {}
        )
        rivals = {key: session.analysis.margins if key == fit.family.key else family for key, family in rivals.items()}
        lead = st.container()
        key = (
            switch("Beside", {key: family.name for key, family in rivals.items()}, "beta")
            if len(rivals) > 1
            else "beta"
        )
        with guarded():
            if (
                pair := work(
                    session,
                    "pair",
                    (result, rivals[key]),
                    lambda progress: sltb.beside(fit, rivals[key], progress=progress),
                )
            ) is not None:
                with lead:
                    answer(pair_headline(pair))
                if pair.left_out:
                    st.info(
                        "The standard beta cannot take an exact 0 or 1, and the data have "
                        f"{count(pair.left_out, 'such row')}. So for this comparison **both models were fitted again, "
                        f"to the {pair.first.n:,} rows between the ends only**. These are not your fit's estimates.",
                        icon=":material/info:",
                    )
                fits = (pair.first, pair.second)
                kept_chart("Residuals side by side", pair, lambda: sltb.figures.residual_panels(fits))
                st.caption("Each line joins one row's two residuals. Level lines mean that the models agree.")
                scores = {
                    "family": [each.family.label for each in fits],
                    "mse": [each.mse for each in fits],
                    "rows_closer": list(map(str, pair.wins())),
                }
                show_table(pd.DataFrame(scores).set_index("family"))
                for cell, each in zip(st.columns(2, gap="medium"), fits, strict=True):
                    with cell:
                        st.markdown(f"**{each.family.name}**" + (", between the ends" if pair.left_out else ""))
                        show_table(coefficients(each).filter(["estimate", "se", "lower", "upper"]))
                        show_flags(each.warnings if each is not fit else ())

        section(
            f"Your {fit.family.name} fit, on all {fit.n:,} rows",
            "Fitted values include each group's own effect." * bool(fit.model.grouping),
        )
        if fit.at_ends.any():
            kept_chart(
                "Residuals of all rows and of those at an end", result, lambda: sltb.figures.residual_panels([fit])
            )
        left, right = st.columns(2, gap="medium")
        with left:
            kept_chart("Residuals against fitted values", result, lambda: sltb.figures.residuals_against_fitted(fit))
            st.caption("Look for a bend or a drift. Rows at a bound always form a straight edge.")
        with right, guarded():
            kept_chart("Quantile residuals", result, lambda: sltb.figures.quantile_plot(fit))
            st.caption("If the family suits the data, most points stay inside the grey band.")
