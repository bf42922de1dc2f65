"""The sample files, each with the analysis that it is meant for, and the templates for discounting data."""

from dataclasses import dataclass, field
from pathlib import Path

from .analysis import Analysis
from .families import SLTB, Family, RoundedBeta
from .spec.models import Discounting, Linear, Model

_ROOT = Path(__file__).resolve().parents[1]
SITE = _ROOT / "sltb_site" if (_ROOT / "sltb_site").is_dir() else _ROOT
"""Where the app's pages and samples are: the top of a clone, or a folder of their own in the wheel."""
APP_INTERVALS = "small-sample"
"""The kind of confidence interval that a new analysis in the app starts with."""


@dataclass(frozen=True)
class Sample:
    """A sample file, the text of its card on the Home page, and the analysis that it is meant for."""

    title: str
    kind: str
    about: str
    file_name: str
    model: Model
    intervals: str = APP_INTERVALS
    family: Family = field(default_factory=SLTB)
    automatic: bool = False

    @property
    def path(self) -> Path:
        return SITE / "sample_data" / self.file_name

    @property
    def analysis(self) -> Analysis:
        return Analysis(
            self.file_name, model=self.model, family=self.family, intervals=self.intervals, automatic=self.automatic
        )


def _discounting_model(pooling: str) -> Discounting:
    return Discounting("value", "delay", subject="subject", pooling=pooling, rate="arm")


SAMPLES = {
    "reading": Sample(
        "Reading accuracy",
        "The paper's example",
        "44 children, 13 with a perfect score. Does dyslexia or IQ predict accuracy?",
        "reading_skills.csv",
        Linear("accuracy1 ~ dyslexia * iq", coding="effect"),
        intervals="wald",  # as in the paper's table
    ),
    "attendance": Sample(
        "Class attendance",
        "SLTB tuned to the data",
        "680 students, 66 of whom never missed a class. Do past grades predict attendance?",
        "class_attendance.csv",
        Linear("attendance ~ prior_gpa", bounds=(0, 100)),
        automatic=True,
    ),
    "gasoline": Sample(
        "Gasoline yield",
        "No boundary values",
        "32 refinery runs. No yield is exactly 0 or 1, so SLTB and the standard beta agree.",
        "gasoline_yield.csv",
        Linear("yield ~ factor(batch) + temp"),
    ),
    "pensions": Sample(
        "401(k) participation",
        "Where SLTB misleads",
        "1,534 pension plans, 44% of them at 100%. SLTB gives a warning, and shows what to do next.",
        "k401k.csv",
        Linear("prate ~ mrate + age + ltotemp + sole", bounds=(0, 100)),
    ),
    "absence": Sample(
        "School absence (simulated)",
        "Random intercepts",
        "480 classes in 30 schools, some with no absence at all. Does support reduce absence?",
        "absence_simulated.csv",
        Linear("absence ~ stage + support", group="school"),
        automatic=True,
    ),
    "ratings": Sample(
        "Slider ratings (simulated)",
        "Crossed random effects",
        "40 subjects rate 20 items from 0 to 100. How much does the framing change their ratings?",
        "ratings_simulated.csv",
        Linear("rating ~ framing + (1 + framing | subject) + (1 | item)", bounds=(0, 100)),
        family=RoundedBeta(),
    ),
    "discounting": Sample(
        "Delay discounting (simulated)",
        "A curve for each subject",
        "126 subjects in two study arms. Does the treatment change their discount rates?",
        "discounting_simulated.csv",
        _discounting_model("hierarchical"),
    ),
    "pooled": Sample(
        "Pooled discounting (simulated)",
        "A curve for each arm",
        "The same study, ignoring how subjects differ. A warning explains why that misleads.",
        "discounting_simulated.csv",
        _discounting_model("pooled"),
    ),
}

_DELAYS = ("1 week", "1 month", "6 months", "1 year", "5 years")
_POINTS = {
    ("P01", "control"): (98, 90, 70, 55, 20),
    ("P02", "control"): (100, 95, 85, 60, 35),
    ("P03", "treated"): (90, 75, 40, 20, 0),
    ("P04", "treated"): (95, 70, 45, 30, 10),
}


def template(layout: str) -> str:
    """A small CSV in the ``"long"`` or ``"wide"`` layout, with made-up indifference points out of 100."""
    rows: list[tuple[object, ...]]
    if layout == "wide":
        rows = [("subject", "group", *_DELAYS), *((*labels, *points) for labels, points in _POINTS.items())]
    else:
        rows = [("subject", "group", "delay", "value")]
        rows += [(*labels, *pair) for labels, points in _POINTS.items() for pair in zip(_DELAYS, points, strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
