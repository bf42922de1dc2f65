"""``sltb app``: start the dashboard."""

import argparse
import gc

from threadpoolctl import threadpool_limits

from sltb_core import figures
from sltb_core.helpers.examples import SAMPLES, SITE

from ..shell.examples import example_fit


def run_app(options: argparse.Namespace, rest: list[str]) -> int:
    from streamlit.web import cli  # here, so that ``sltb fit`` need not load Streamlit

    _warm_up()
    settings = []
    if options.port:
        settings += ["--server.port", str(options.port)]
    if options.no_browser:
        settings += ["--server.headless", "true"]
    return cli.main(["run", str(SITE / "app.py"), *settings, *rest], prog_name="sltb app")


def _warm_up() -> None:
    """Pay now for what the libraries load on first use, and make the process fit for many users."""
    from ..shell.jobs import start_workers

    start_workers()
    fits = [example_fit(name) for name in SAMPLES]
    for draw in (figures.fitted_curve, figures.forest):
        draw(fits[0]).to_json()
    threadpool_limits(1)  # BLAS's own threads would spin on the cores that other users' work needs
    gc.collect()
    gc.freeze()  # later collections, which stall every user, then skip the libraries' objects
