"""The ``sltb`` command: ``sltb app`` starts the dashboard, and ``sltb fit`` fits a file."""

import argparse
import io
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sltb_core import SLTB, Analysis, Discounting, InputError, Linear, RoundedBeta, __version__
from sltb_core.export.results import coefficients
from sltb_core.families import FAMILIES, Family
from sltb_core.models import CODINGS, CURVE_NAMES, LINK_NAMES, POOLINGS, Model
from sltb_core.read.delays import DAYS, typed_delays
from sltb_core.read.table import Table
from sltb_core.read.values import TYPES
from sltb_core.samples import SITE
from sltb_core.wording import quote
from sltb_core.words.display import readable

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command == "app":
        return _app(options, rest)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe's own encoding may have no μ
            stream.reconfigure(encoding="utf-8")
    try:
        _fit(options)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


def _app(options: argparse.Namespace, rest: list[str]) -> int:
    from streamlit.web import cli

    settings = (["--server.port", str(options.port)] if options.port else []) + [
        "--server.headless",
        "true",
    ] * options.no_browser
    return cli.main(["run", str(SITE / "app.py"), *settings, *rest], prog_name="sltb app")


def _fit(options: argparse.Namespace) -> None:
    analysis = _analysis(options)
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


def _analysis(options: argparse.Namespace) -> Analysis:
    reading = {name: getattr(options, name) for name in ("sheet", "encoding", "decimal", "header_row", "footer_rows")}
    reading |= {"delimiter": _DELIMITERS.get(options.delimiter, options.delimiter), "missing": options.missing}
    reading |= {"types": _mapping(options.type, "--type"), "merge_levels": not options.no_merge}
    reading |= {"join_headers": options.join_headers, "word_values": _mapping(options.word_value, "--word-value")}
    wide = None
    if options.wide is not None:
        wide = {
            "delays": typed_delays(_mapping(options.wide, "--wide"), options.delay_unit) if options.wide else None,
            "subject": options.subject,
            "unit": options.delay_unit,
        }
    keep, leave_out = (
        {name: [level for each, level in pairs if each == name] for name, _ in pairs}
        for pairs in (options.keep, options.leave_out)
    )
    fitting = {
        name: getattr(options, name) for name in ("delay_unit", "outside", "method", "seed", "priors", "information")
    }
    return Analysis(
        Path(options.file).name,
        reading,
        wide,
        keep,
        leave_out,
        model=_model(options),
        family=_family(options),
        **fitting,
    )


def _model(options: argparse.Namespace) -> Model:
    shared: dict[str, Any] = {
        "bounds": tuple(options.bounds),
        "coding": options.coding,
        "reference": _mapping(options.reference, "--reference"),
    }
    is_wide = options.wide is not None
    if (options.formula is not None) + bool(options.discounting) + is_wide != 1:
        raise InputError("Give one of: a formula such as 'y ~ x'; --discounting VALUE DELAY; or --wide.")
    linear = {name: value for name in ("precision", "link", "group") if (value := getattr(options, name)) is not None}
    names = ("subject", "curve", "pooling", "rate", "subject_precision", "replicates")
    curve: dict[str, Any] = {name: value for name in names if (value := getattr(options, name)) is not None}
    if misplaced := curve if options.formula is not None else linear:
        raise InputError(f"The setting {next(iter(misplaced))} belongs to the other kind of model. Leave it out.")
    if options.formula is not None:
        return Linear(options.formula, **linear, **shared)
    value, delay = options.discounting or ("value", "delay")
    if is_wide:
        curve.setdefault("subject", "subject")
    return Discounting(value, delay, **curve, **shared)


def _family(options: argparse.Namespace) -> Family:
    family = FAMILIES[options.family]()
    given = {name: value for name in ("s", "l", "normalizer", "step") if (value := getattr(options, name)) is not None}
    if options.margins is not None and isinstance(family, SLTB) and not {"s", "l"} & set(given):
        family = SLTB.with_margins(options.margins)
    elif options.margins is not None or not all(hasattr(family, name) for name in given):
        raise InputError(
            f"--s and --l (or --margins) and --normalizer belong to {SLTB.key}, and --step to {RoundedBeta.key}. "
            "Leave out the others."
        )
    return replace(family, **given)


def _pair(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name, value


def _mapping(pairs: list[tuple[str, str]], option: str) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for name, value in pairs:
        if mapping.setdefault(name, value) != value:
            raise InputError(f"{option} gives {quote(name)} both {quote(mapping[name])} and {quote(value)}. Keep one.")
    return mapping


class _Once(argparse.Action):
    """Stores an option's value, but refuses a second one, which argparse would silently put in the first's place."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, option: str | None = None
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, values) != values:
            parser.error(f"{option} takes one value, and was given both {given[self.dest]} and {values}. Keep one.")
        setattr(namespace, self.dest, values)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sltb", description="Regression for proportions with exact 0s and 1s.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    app = commands.add_parser(
        "app", help="start the dashboard", description="Further options go to Streamlit.", allow_abbrev=False
    )
    app.add_argument("--port", type=int)
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    fit = commands.add_parser("fit", help="fit a file, and print the summary and the flags", allow_abbrev=False)
    fit.register("action", None, _Once)
    fit.add_argument("file")
    fit.add_argument("formula", nargs="?", help="such as 'y ~ a * b'")
    pairs: dict[str, Any] = {"type": _pair, "action": "append", "default": []}

    add = fit.add_argument_group("reading").add_argument
    add("--sheet")
    add("--encoding")
    add("--delimiter", help="one character, or tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma")
    add("--header-row", type=int, help="counted from 1; 0 for none")
    add("--join-headers", action=argparse.BooleanOptionalAction, help="whether the column names take two rows")
    add("--footer-rows", type=int, help="how many to leave out at the bottom")
    add("--missing", action="append", default=[], metavar="CODE", help="such as --missing=-99; may be repeated")
    add("--type", metavar="COLUMN=TYPE", help=", ".join(TYPES), **pairs)
    add("--word-value", metavar="WORD=NUMBER", help="such as --word-value '<1=0.5'; may be repeated", **pairs)
    add("--no-merge", action="store_true", help="keep apart levels that differ only by case or spaces")
    add("--keep", metavar="COLUMN=LEVEL", help="keep only these rows; may be repeated", **pairs)
    add("--leave-out", metavar="COLUMN=LEVEL", help="may be repeated", **pairs)
    add("--outside", choices=["refuse", "clip", "drop"], default="refuse", help="values outside the bounds")

    add = fit.add_argument_group("model").add_argument
    add("--bounds", nargs=2, type=float, default=(0, 1), metavar=("LOW", "HIGH"))
    add("--precision", metavar="TERMS")
    add("--link", choices=LINK_NAMES)
    add("--group", metavar="COLUMN", help="a random intercept")
    add("--coding", choices=CODINGS, default="treatment")
    add("--reference", metavar="COLUMN=LEVEL", **pairs)

    add = fit.add_argument_group("discounting, in place of a formula").add_argument
    add("--discounting", nargs=2, metavar=("VALUE", "DELAY"), help="the two columns of a long file")
    add(
        "--wide",
        nargs="*",
        type=_pair,
        metavar="COLUMN=DELAY",
        help="a wide file; alone, reads the delays from the headers",
    )
    add("--subject", metavar="COLUMN")
    add("--curve", choices=CURVE_NAMES)
    add("--pooling", choices=POOLINGS)
    add("--rate", metavar="TERMS", help="predictors of log k")
    add("--shared-precision", dest="subject_precision", action="store_false", default=None)
    add("--replicates", action="store_true", default=None, help="a subject's repeated delays are replicates")
    add("--delay-unit", choices=list(DAYS), help="of bare numbers among delays with units")

    add = fit.add_argument_group("family and estimator").add_argument
    add("--family", choices=list(FAMILIES), default="sltb")
    add("--s", type=float)
    add("--l", type=float)
    add("--margins", type=float, help="equal margins, in place of --s and --l")
    add("--normalizer", choices=["exact", "published"])
    add("--step", type=float, help="the rounded beta's recording step, on the 0-1 scale")
    add("--method", choices=["mle", "mcmc"], default="mle")
    add("--seed", type=int, default=1)
    add("--priors", choices=["weak", "paper"], default="weak")
    add("--information", choices=["observed", "expected"], default="observed")
    add("--profile", action="store_true", help="profile-likelihood intervals")
    add("--groups", action="store_true", help="also print a row for each group or subject")
    return parser
