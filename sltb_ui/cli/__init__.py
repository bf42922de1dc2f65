"""The ``sltb`` command: ``sltb app`` starts the dashboard, and ``sltb fit`` fits a file."""

import io
import sys
from collections.abc import Sequence

from sltb_core import InputError

from .app import run_app
from .fit import run_fit
from .parser import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = build_parser()
    options, rest = parser.parse_known_args(arguments)
    if options.command == "app":
        return run_app(options, rest)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe's own encoding may have no μ
            stream.reconfigure(encoding="utf-8")
    try:
        run_fit(options)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0
