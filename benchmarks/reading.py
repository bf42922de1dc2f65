"""Reading files and starting the app, against a released commit: ``python -m benchmarks.reading [COMMIT]``.

It needs git. The R file needs Rscript, and commit 96ad304 needs the package rdata to read it. Times are the
processor's, child processes included, and each is the median of several new processes.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from .shared import LAST_RELEASE, ROOT, released_tree, show

_ROUNDS = 5
_TIMED = """
import sys, psutil, pandas, sltb_core

def used():
    return sum(sum(each.cpu_times()[:4]) for each in [psutil.Process(), *psutil.Process().children(recursive=True)])

for _ in range(2):
    began = used()
    {}(sys.argv[1])
    print(used() - began)
"""
_R_FILE = (
    "set.seed(1); n <- 1e5; saveRDS(data.frame(id = sprintf('P%06d', 1:n), state = sample(state.name, n, TRUE), "
    "arm = sample(c('control', 'low', 'high'), n, TRUE), item = sample(letters, n, TRUE), y = runif(n), x = rnorm(n)), "
    "commandArgs(TRUE))"
)


def study(rows: int) -> pd.DataFrame:
    """Three columns of text and seven of numbers. As CSV, 300,000 rows take 18 MB."""
    generator = np.random.default_rng(0)
    columns = {
        "id": [f"P{row // 10:05}" for row in range(rows)],
        "group": generator.choice(["control", "low dose", "high dose"], rows),
        "site": generator.choice(list("ABCDEFG"), rows),
        "age": generator.integers(18, 90, rows),
        "week": np.arange(rows) % 10,
        "y": generator.beta(2, 3, rows).round(4),
    }
    return pd.DataFrame(columns | {f"x{i}": generator.normal(size=rows).round(4) for i in range(4)})


def reading(path: Path, tree: Path, reader: str = "sltb_core.read_table") -> list[float] | None:
    """The first reading, which starts any child process, and the second. None if this tree cannot read the file."""
    command = [sys.executable, "-c", _TIMED.format(reader), str(path)]
    done = subprocess.run(command, cwd=tree, capture_output=True, text=True)
    if done.returncode:
        print(f"{path.name} was not read in {tree}: {done.stderr.splitlines()[-1]}")
        return None
    return list(map(float, done.stdout.split()))


def starting(tree: Path) -> list[float]:
    """Until the server first answers: its own process, which the user waits for, and that with its workers."""
    from .driving import served  # which needs Playwright, as the rest does not

    with served(tree):
        (server,) = psutil.Process().children()
        own, *workers = (sum(each.cpu_times()[:4]) for each in [server, *server.children(recursive=True)])
    return [own, own + sum(workers)]


def _medians(*measures: Callable[[], list[float] | None]) -> list[list[float] | None]:
    """The measures take turns, so that a change in the machine's load falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(_ROUNDS)]
    return [
        None if None in runs else list(map(statistics.median, zip(*runs, strict=True)))
        for runs in zip(*rounds, strict=True)
    ]


def _rows(names: list[str], old: list[float] | None, new: list[float] | None) -> list[list[object]]:
    assert new is not None
    if old is None:
        return [[name, "–", f"{ours:.2f}", "–"] for name, ours in zip(names, new, strict=True)]
    return [
        [name, f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.2f}×"]
        for name, theirs, ours in zip(names, old, new, strict=True)
    ]


def _write_files(folder: Path) -> dict[str, Path]:
    files = {"CSV, 18 MB, with text": folder / "study.csv", "CSV, 18 MB, all long numbers": folder / "numbers.csv"}
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(100_000, 9))).add_prefix("x")
    for frame, path in zip((study(300_000), numbers), files.values(), strict=True):
        frame.to_csv(path, index=False)
    if shutil.which("Rscript"):
        files["R, 100,000 rows, four columns of text"] = path = folder / "study.rds"
        subprocess.run(["Rscript", "-e", _R_FILE, path], check=True)
    return files


def main(commit: str = LAST_RELEASE) -> None:
    against_release, against_pandas = list[list[object]](), list[list[object]]()
    with released_tree(commit) as released, tempfile.TemporaryDirectory() as folder:
        trees = (released, ROOT)
        for name, path in _write_files(Path(folder)).items():
            peers = [partial(reading, path, ROOT, "pandas.read_csv")] if path.suffix == ".csv" else []
            old, new, *peer = _medians(*(partial(reading, path, tree) for tree in trees), *peers)
            names = [f"{name}: the first reading", f"{name}: the next"]
            against_release += _rows(names, old, new)
            against_pandas += _rows(names, peer[0], new) if peer else []
        names = ["`sltb app`, until it serves", "The same, with its worker processes"]
        against_release += _rows(names, *_medians(*(partial(starting, tree) for tree in trees)))
    show(f"Against {commit}", ["Work", "Released (s)", "Now (s)", "Faster by"], against_release)
    show("Against pandas", ["Work", "pandas (s)", "Ours (s)", "pandas ÷ ours"], against_pandas)


if __name__ == "__main__":
    main(*sys.argv[1:])
