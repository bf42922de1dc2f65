"""``sltb fit``: fit a file, and print the result."""

import argparse
import sys
from dataclasses import replace

from sltb_core import Analysis, Table
from sltb_core.helpers.results import coefficients
from sltb_core.helpers.text import quote, readable

from .analysis import analysis_from


def run_fit(options: argparse.Namespace) -> None:
    analysis = analysis_from(options)
    table = _as_typed(analysis.read(options.file), analysis)
    try:
        table = analysis.ready(analysis.shape(table))
        fit = analysis.fit(table.frame)
    finally:  # how the file was read often explains an error
        for note in table.notes:
            print(f"Reading: {note}", file=sys.stderr)
    shown, scale = readable(coefficients(fit, profile=options.profile))
    grouped = f", grouped by {quote(fit.model.cluster)}" if fit.model.cluster is not None else ""
    print(f"{fit.family.label} by {fit.method.upper()}{grouped}\n")
    print(shown.set_index("Term").rename_axis(None).to_string().replace("−", "-"), f"\n{scale}\n", sep="\n")
    print(*(f"{name}: {value:.7g}" for name, value in fit.statistics().items()), sep="\n")
    if options.groups:
        print("", fit.groups().to_string(), sep="\n")
    changes = [f"Reading: {change}" for change in table.changes]
    print("", *changes, *(fit.flags or ["No flags on the fit." if changes else "No flags."]), sep="\n")


def _as_typed(table: Table, analysis: Analysis) -> Table:
    """Let a name on the command line differ in case from its column, if only one column could be meant."""
    assert analysis.model is not None
    typed = [
        *analysis.model.columns(),
        *analysis.keep,
        *analysis.leave_out,
        *((analysis.wide or {}).get("delays") or ()),
    ]
    folded = [name.casefold() for name in table.frame]
    unique = [name for name in typed if name not in table.frame and folded.count(name.casefold()) == 1]
    names = {table.frame.columns[folded.index(name.casefold())]: name for name in unique}
    names = {found: name for found, name in names.items() if found not in typed}
    notes = (f"{quote(name)} was taken to mean the column {quote(found)}." for found, name in names.items())
    return replace(table, frame=table.frame.rename(columns=names), notes=(*table.notes, *notes))
