"""From the options of ``sltb fit`` to the analysis that they describe."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from sltb_core import SLTB, Analysis, Discounting, Family, InputError, Linear, Model, RoundedBeta
from sltb_core.helpers.modelling import FAMILIES
from sltb_core.helpers.reading import typed_delays
from sltb_core.helpers.text import quote

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def analysis_from(options: argparse.Namespace) -> Analysis:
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


def _mapping(pairs: list[tuple[str, str]], option: str) -> dict[str, str]:
    mapping: dict[str, str] = {}
    for name, value in pairs:
        if mapping.setdefault(name, value) != value:
            raise InputError(f"{option} gives {quote(name)} both {quote(mapping[name])} and {quote(value)}. Keep one.")
    return mapping
