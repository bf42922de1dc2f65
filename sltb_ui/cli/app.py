"""``sltb app``: start the dashboard."""

import argparse

from sltb_core.helpers.examples import SITE


def run_app(options: argparse.Namespace, rest: list[str]) -> int:
    from streamlit.web import cli  # here, so that ``sltb fit`` need not load Streamlit

    settings = []
    if options.port:
        settings += ["--server.port", str(options.port)]
    if options.no_browser:
        settings += ["--server.headless", "true"]
    return cli.main(["run", str(SITE / "app.py"), *settings, *rest], prog_name="sltb app")
