"""What the benchmarks share: outside data, a released tree, and Markdown output."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

import sltb_core as sltb

ROOT = Path(__file__).parents[1]
LAST_RELEASE = "96ad304"
WHERE = {
    "AlcoholUse.csv": "data(AlcoholUse) in R's zoib package",
    "BiRepeated.csv": "data(BiRepeated) in R's zoib package",
    "dd_caregiver_long.csv": "the long table of docs/evidence/validation.md",
    "dd_ip.csv": "data(dd_ip) in R's beezdiscounting package",
}
ALCOHOL = sltb.Linear("Percentage ~ Gender + factor(Grade) + scale(MedDays) + factor(Grade):Gender", group="County")


class Missing(Exception):
    """A peer or a data set is not on this machine."""


def outside(name: str) -> pd.DataFrame:
    path = Path(os.environ.get("SLTB_DATA", ".")) / name
    if not path.exists():
        raise Missing(f"needs {name}: save {WHERE[name]} as CSV, and set SLTB_DATA to its folder")
    return sltb.read_table(path).frame


@contextmanager
def released_tree(commit: str) -> Iterator[Path]:
    """That commit's files in a temporary folder. They and this tree's are compiled, so that both start alike."""
    os.environ.pop("PYTHONPATH", None)  # each tree must import itself
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for tree in (folder, ROOT):
            subprocess.run([sys.executable, "-m", "compileall", "-q", "sltb_core", "sltb_ui"], cwd=tree, check=True)
        yield Path(folder)


def run_studies(studies: Mapping[str, Callable[[], None]]) -> None:
    """Those named on the command line, or all."""
    for name in sys.argv[1:] or studies:
        try:
            studies[name]()
        except Missing as reason:
            print(f"\n{name}: {reason}")


def show(title: str, header: list[str], rows: list[list[object]]) -> None:
    print(f"\n### {title}\n")
    lines: list[Sequence[object]] = [header, ["---"] * len(header), *rows]
    for row in lines:
        show_row(row)


def show_row(row: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, row)) + " |", flush=True)
