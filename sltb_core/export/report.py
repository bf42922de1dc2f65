"""One HTML file that holds the whole analysis and needs no network."""

import datetime
import platform
from collections.abc import Iterable
from dataclasses import replace
from html import escape
from importlib import metadata
from pathlib import Path

import pandas as pd

from ..columns import column
from ..comparison.curves import CurveRanking
from ..comparison.models import Fits, Lineup, line_up
from ..comparison.verdict import Comparison
from ..fit.result import Fit
from ..read.describe import describe_columns
from ..read.notes import changes_among
from ..version import __version__
from ..words import prose
from ..words.discounting import curve_verdict
from ..words.display import readable
from ..words.headlines import cross_check_sentence, headline
from ..words.lineup import ESTIMATES_NOTE, lineup_sentences
from .gallery import drawn, embedded, plotly_script
from .omissions import NOT_MADE, Omissions
from .results import CROSS_CHECK, Tables, model_tables, tables
from .subjects import for_readers

_MOST_ROWS = 300
_LIBRARIES = ("numpy", "scipy", "pandas", "formulaic", "emcee", "arviz-stats", "plotly")
_STYLE = Path(__file__).with_name("report.css")


def html_report(
    fit: Fit,
    comparison: Comparison | None = None,
    *,
    source: str = "",
    notes: Iterable[str] = (),
    results: Tables | None = None,
    models: Lineup | Fits | None = None,
    curves: CurveRanking | None = None,
) -> str:
    """The report as a string. ``source`` names the data, and ``notes`` say how they were read (``Table.notes``).

    ``results`` takes what ``tables(fit, comparison)`` gave, to save computing it again. ``models`` are fits
    to set side by side, as ``compare_models`` takes them, or their ``line_up``.
    ``curves`` is from ``compare_curves``.
    """
    if comparison is not None and fit.looked is None:
        fit = replace(fit, looked=comparison.looked)
    named = for_readers(tables(fit, comparison) if results is None else results, fit, curves)
    omissions, notes = Omissions.among(named), tuple(notes)
    for shown_elsewhere in ("Flags", NOT_MADE):
        named.pop(shown_elsewhere, None)
    pictures, columns = drawn(fit, comparison, omissions, named.get(CROSS_CHECK), curves), ""
    with omissions.making("The description of the columns"):
        used = pd.DataFrame({name: column(fit.frame, name) for name in fit.columns})
        columns = _table(describe_columns(used).set_index("column").astype(str))
    title = f"{fit.family.name} regression of {fit.model.outcome_label}"
    parts = [
        f"<h1>{escape(title)}</h1>",
        _p(
            " · ".join(filter(None, [source, fit.family.label, fit.method.upper(), str(datetime.date.today())])),
            "quiet",
        ),
        _p(headline(fit)),
        *(
            f'<p class="flag {flag.level}"><b>{flag.level.capitalize()} ({flag.code}).</b> {escape(flag.message)}</p>'
            for flag in fit.flags
        ),
        *([] if fit.flags else [_p("No check of the fit raised a warning or a note.")]),
        *(f'<p class="flag note"><b>Data.</b> {escape(change)}</p>' for change in changes_among(notes)),
        *(_p(sentence, "flag") for sentence in omissions.sentences()),
        "<h2>Methods</h2>",
        _p(prose.methods(fit)),
        "<h2>Results</h2>",
        *map(_p, prose.result_sentences(fit, named.get("Marginal effects"))),
        *([] if curves is None else [_p(curve_verdict(curves))]),
        *([_p(cross_check_sentence(fit, named[CROSS_CHECK]))] if CROSS_CHECK in named else []),
        *(["<h2>Does the conclusion hold?</h2>", _p(_verdict(fit, comparison))] if comparison else []),
        *([] if models is None else _models(models if isinstance(models, Lineup) else line_up(models))),
        "<h2>Data</h2>",
        _p(f"{fit.n:,} of {fit.rows_given:,} rows were used."),
        columns,
        "<ul>" + "".join(f"<li>{escape(note)}</li>" for note in notes) + "</ul>",
        "<h2>Figures</h2>",
        *(
            f"<figure><figcaption>Figure {i}. {escape(name)}</figcaption>"
            f"{embedded(figure, f'figure-{i}', 700)}</figure>"
            for i, (name, figure) in enumerate(pictures.items(), start=1)
        ),
        "<h2>Tables</h2>",
        *(f"<h3>{escape(name)}</h3>{_table(table)}" for name, table in named.items()),
        "<h2>Reference and software</h2>",
        _p(prose.CITATION),
        _p(
            ", ".join(
                [
                    f"sltb-dashboard {__version__}",
                    f"Python {platform.python_version()}",
                    *(f"{name} {metadata.version(name)}" for name in _LIBRARIES),
                ]
            ),
            "quiet",
        ),
    ]
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{escape(title)}</title>'
    body = "\n".join(parts)
    head += f"<style>{_STYLE.read_text()}</style>{plotly_script()}"
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>{body}</body></html>'


def _models(lineup: Lineup) -> list[str]:
    parts = ["<h2>The models side by side</h2>", _p(" ".join(lineup_sentences(lineup)))]
    parts += [f"<h3>{name}</h3>{_table(table)}" for name, table in model_tables(lineup).items()]
    warnings = (
        _p(f"{name}: {flag.message}", "flag warning") for name, fit in lineup.fits.items() for flag in fit.warnings
    )
    return [*parts, _p(ESTIMATES_NOTE, "quiet"), *warnings]


def _verdict(fit: Fit, comparison: Comparison) -> str:
    """Advice about another fit is left out once the user has moved on from that one."""
    is_same = (comparison.fit.family, comparison.fit.intervals) == (fit.family, fit.intervals)
    return comparison.verdict if is_same else " ".join(comparison.conclusions)


def _p(text: str, look: str = "") -> str:
    return f'<p class="{look}">{escape(text)}</p>' if look else f"<p>{escape(text)}</p>"


def _table(table: pd.DataFrame) -> str:
    shown, note = readable(table[:_MOST_ROWS])
    if len(table) > _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(table):,} rows; the workbook has them all."
    looks = [' class="wordy"' * (max(map(len, shown[title]), default=0) > 14) for title in shown]
    header, *rows = (
        "<tr>"
        + "".join(f"<{tag}{look}>{escape(cell)}</{tag}>" for cell, look in zip(cells, looks, strict=True))
        + "</tr>"
        for tag, cells in [("th", shown.columns), *(("td", row) for row in shown.to_numpy())]
    )
    return f'<div class="scroll"><table><thead>{header}</thead><tbody>{"".join(rows)}</tbody></table></div>' + (
        _p(note, "quiet") if note else ""
    )
