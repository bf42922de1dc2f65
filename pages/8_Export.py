from sltb_core import export
from sltb_ui.export import sections
from sltb_ui.shell.current_fit import require_result
from sltb_ui.shell.omissions import part
from sltb_ui.shell.page import guarded, page
from sltb_ui.shell.upload_box import loading_messages, uploader
from sltb_ui.shell.widgets import answer, section, work

with page("Export") as session:
    with guarded():
        if (result := require_result(session)) is not None:
            fit = result.fit
            job = session.jobs.get("compare")
            comparison = job.result() if job and job.succeeded() and job.result().fit is fit else None
            included = "your comparison" if comparison else "no comparison, as none has been run on Compare"
            answer(
                "The report holds the whole analysis in one file that opens offline: methods, results, tables, "
                f"figures, flags and {included}."
            )
            named = work(
                session,
                "tables",
                (result, comparison),
                lambda progress: export.tables(fit, comparison, progress=progress),
            )
            if named is not None:
                sections.downloads(result, comparison, named)
                sections.not_made(session, result, comparison, named)
                with part("Text for your paper"):
                    sections.words(result, named)
                sections.figure_saver(session, result, comparison)
            sections.repeat(session, result)
    section("Reopen a saved analysis")
    uploader(session, "A .sltb file", saved_only=True)
    loading_messages(session)
