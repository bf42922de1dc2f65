from sltb_ui.residuals import sections
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.page import page

with page("Residuals") as session:
    if (result := require_result(session)) is not None:
        sections.beside_a_rival(session, result)
        sections.own_residuals(result)
        sections.along_predictors(session, result)
