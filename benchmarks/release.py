"""This tree against a released one, in one run: ``python -m benchmarks.release [COMMIT]``. It needs git."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from .browser import app_times
from .shared import LAST_RELEASE, ROOT, released_tree, show

_ROUNDS = 3
_TIMED = "import time\n{}\nbegan = time.perf_counter()\n{}\nprint(time.perf_counter() - began)"
_CAREGIVERS = """
import pandas as pd, sltb_core as sltb
model = sltb.Discounting("value", "delay_days", subject="id", pooling="hierarchical", bounds=(0, 100), rate="commodity")
fit = sltb.fit_mle(model, pd.read_csv({!r}))
"""


def _seconds(tree: Path, setup: str, work: str) -> float:
    command = [sys.executable, "-c", _TIMED.format(setup, work)]
    return float(subprocess.run(command, cwd=tree, check=True, capture_output=True, text=True).stdout)


def _row(name: str, old: float | None, new: float) -> list[object]:
    return [name, "–", f"{new:.2f}", "–"] if old is None else [name, f"{old:.2f}", f"{new:.2f}", f"{old / new:.1f}×"]


def main(commit: str = LAST_RELEASE) -> None:
    works = {"`import sltb_core`": ("", "import sltb_core")}
    if (path := Path(os.environ.get("SLTB_DATA", ".")).resolve() / "dd_caregiver_long.csv").exists():
        setup = _CAREGIVERS.format(str(path))
        works["`compare` on the hierarchical caregiver fit"] = setup, "sltb.compare(fit)"
        works["The same with `workers=2`, on both sides"] = setup, "sltb.compare(fit, workers=2)"
    times: dict[str, tuple[float | None, float]] = {}
    with released_tree(commit) as released:
        trees = (released, ROOT)
        for name, work in works.items():
            rounds = [[_seconds(tree, *work) for tree in trees] for _ in range(_ROUNDS)]
            theirs, ours = map(statistics.median, zip(*rounds, strict=True))
            times[name] = theirs, ours
        before, after = map(app_times, trees)
    times |= {name: (before.get(name), after[name]) for name in after}
    rows = [_row(name, *pair) for name, pair in times.items()]
    show(f"Against {commit}", ["Work", "Released (s)", "Now (s)", "Faster by"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
