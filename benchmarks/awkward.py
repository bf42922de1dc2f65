"""Fits that have been slow, against a released tree: ``python -m benchmarks.awkward [WORK ...] [--commit C]``.

Each work runs in one process, for each tree in turn, and the least CPU time of its rounds counts. It needs git.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from .shared import LAST_RELEASE, ROOT, released_tree, show, show_row

_SCRIPT = """
{cases}
import copy, time
unused = copy.deepcopy  # a fit keeps what has been computed from it
def fitted(model, frame, family=sltb.SLTB()):
    return sltb.fit_mle(model, frame, family, intervals="small-sample", progress=watch)
def watch(*progress):
    if time.process_time() - began > {limit}:
        raise TimeoutError
def stop(comparison):
    raise StopIteration
began = time.process_time()
{setup}
for statement in {statements!r}:
    times = []
    while len(times) < {rounds} and sum(times) < {enough}:
        began = time.process_time()
        try:
            exec(statement)
        except StopIteration:
            pass
        except TimeoutError:
            times = [float("inf")]
            break
        times.append(time.process_time() - began)
    print(min(times))
"""
_ROUNDS, _ENOUGH_SECONDS = 5, 3.0  # a work is repeated until it has had either


class Work(NamedTuple):
    title: str
    setup: str
    timed: str
    yardstick: str = ""  # a healthy fit of the same data, as a multiple of whose time the work's is given too


def _margins(title: str, frame: str, formula: str, margin: float) -> Work:
    return Work(
        f"SLTB at margins of {margin}, {title}; in default fits",
        f"frame, model = {frame}, sltb.Linear({formula!r})",
        f"fitted(model, frame, sltb.SLTB.with_margins({margin}))",
        "fitted(model, frame)",
    )


def _verdict(formula: str) -> Work:
    return Work(
        f"Compare's verdict on 75 rows with two levels at zero, `{formula}`".replace("|", "\\|"),
        f"fit = fitted(sltb.Linear({formula!r}), doses_with_levels_at_zero())",
        "sltb.compare(unused(fit), workers=1, progress=watch, on_verdict=stop)",
    )


_MANY = "fit = fitted(sltb.Linear('y ~ x1 * x2'), paper_design(100_000))"
_WARM_UP = "sltb.html_report(subjects_in_three_conditions(10))"  # which loads the libraries that draw
_WITHOUT_XBX = "[sltb.SLTB(), sltb.RoundedBeta(), sltb.ZOIB(), sltb.OrderedBeta(), sltb.Fractional()]"
WORKS = {
    "score": [
        Work(
            "SLTB with a random intercept on a five-point score; in ordered beta fits",
            "frame = five_point_scores()",
            "fitted(SCORE_MODEL, frame)",
            "fitted(SCORE_MODEL, frame, sltb.OrderedBeta())",
        )
    ],
    "zoib": [
        Work(
            "Factorial ZOIB with empty boundary cells; in ordered beta fits",
            "frame = factorial_with_rare_boundaries()\n"
            "model = sltb.Linear('y ~ ' + FACTORIAL, precision=FACTORIAL, coding='effect')",
            "fitted(model, frame, sltb.ZOIB(zero=FACTORIAL, one=FACTORIAL))",
            "fitted(model, frame, sltb.OrderedBeta())",
        )
    ],
    "margins": [
        _margins(f"{title}, φ = {phi}", frame.format(phi), formula, margin)
        for title, frame, formula in [
            ("100,000 rows", "percentages(100_000, {})", "y ~ x"),
            ("2,000 rows in 200 groups", "percentages(2000, {}, 200)", "y ~ x + (1|group)"),
        ]
        for phi in (5, 50)
        for margin in (0.03, 0.1)
    ],
    "verdict": [_verdict("y ~ dose + x"), _verdict("y ~ dose + (1|block)")],
    "compare": [
        Work(
            "`compare` on 100,000 rows, without XBX as in the app",
            _MANY,
            f"sltb.compare(unused(fit), {_WITHOUT_XBX}, workers=1, progress=watch)",
        )
    ],
    "report": [
        Work(
            f"HTML report for {subjects:,} subjects in three conditions",
            f"{_WARM_UP}; fit = subjects_in_three_conditions({subjects})",
            "sltb.html_report(unused(fit))",
        )
        for subjects in (300, 600)
    ],
    "word": [
        Work("Word for a fit whose estimates diverge", "fit = diverged_mixed_fit()", "sltb.export.to_word(unused(fit))")
    ],
    "xbx": [Work("`compare` on 100,000 rows, with XBX", _MANY, "sltb.compare(unused(fit), workers=1, progress=watch)")],
}


def cpu_seconds(tree: Path, work: Work, limit: float) -> list[float]:
    """The work's time, which is infinite if it passed the limit, and then any yardstick's."""
    script = _SCRIPT.format(
        cases=Path(__file__).with_name("awkward_cases.py").read_text(encoding="utf-8"),
        setup=work.setup,
        statements=[each for each in (work.timed, work.yardstick) if each],
        limit=limit,
        rounds=_ROUNDS,
        enough=_ENOUGH_SECONDS,
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tree, check=True, stdout=subprocess.PIPE, text=True)
    return [float(line) for line in done.stdout.split()]


def row(work: Work, old: list[float], new: list[float], limit: float) -> list[object]:
    def cells(times: list[float]) -> list[str]:
        over, seconds = "over " if times[0] > limit else "", min(times[0], limit)
        return [f"{over}{seconds:.2f}", f"{over}{seconds / times[1]:.1f}" if work.yardstick else "–"]

    gain = "–" if new[0] > limit else f"{'over ' if old[0] > limit else ''}{min(old[0], limit) / new[0]:.1f}×"
    return [work.title, *cells(old), *cells(new), gain]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", help=f"by default all: {', '.join(WORKS)}")
    parser.add_argument("--commit", default=LAST_RELEASE)
    parser.add_argument("--limit", type=float, default=60.0, help="CPU seconds after which a work is stopped")
    options = parser.parse_args()
    header = ["Work", "Released (s)", "In healthy fits", "Now (s)", "In healthy fits", "Faster by"]
    show(f"Awkward fits, against {options.commit}", header, [])
    with released_tree(options.commit) as released:
        for work in (work for name in options.works or WORKS for work in WORKS[name]):
            old, new = (cpu_seconds(tree, work, options.limit) for tree in (released, ROOT))
            show_row(row(work, old, new, options.limit))


if __name__ == "__main__":
    main()
