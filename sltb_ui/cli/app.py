"""``sltb app``: start the dashboard."""

import argparse

from sltb_core.helpers.examples import SITE


def run_app(options: argparse.Namespace, rest: list[str]) -> int:
    from streamlit.web import cli

    settings = (["--server.port", str(options.port)] if options.port else []) + [
        "--server.headless",
        "true",
    ] * options.no_browser
    return cli.main(["run", str(SITE / "app.py"), *settings, *rest], prog_name="sltb app")
