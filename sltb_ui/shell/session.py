"""All that one browser session holds. Nothing of a user's is kept anywhere else."""

import copy
import gc
import itertools
import json
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from sltb_core import SLTB, Analysis, Comparison, Discounting, Fit, Model, Table
from sltb_core.data.preparation import Prepared
from sltb_core.errors import Progress
from sltb_core.export.saved import Saved
from sltb_core.samples import APP_INTERVALS
from sltb_core.text.labels import term_labels

from .failures import Failure, TooEarly
from .jobs import Job, cancel_all
from .model_list import ModelList
from .places import Owner
from .server import connection_check

T = TypeVar("T")
_KEPT_FITS = 4
_SLOTS_WITHOUT_DATA = {"study"}


@dataclass(frozen=True, eq=False)
class Source:
    """A data file, and the table that was read from it."""

    data: bytes
    digest: str
    table: Table


@dataclass(frozen=True)
class FailedRead:
    """A file that could not be read. It is kept, with its reading options, so that the user can change them."""

    analysis: Analysis
    data: bytes
    message: str


@dataclass(eq=False)
class Loading:
    """An action that waits for a file to be read, and the jobs that read it, by their reading options."""

    action: Callable[["Session"], object]
    file_name: str = ""
    jobs: dict[str, Job[Table]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Result:
    """A fit with all that it came from, so that exports match it even when it is stale."""

    key: str
    analysis: Analysis
    source: Source
    notes: tuple[str, ...]
    fit: Fit

    @property
    def basis(self) -> tuple[str, str]:
        """The data, the rows and the model, which a comparison of families holds fixed."""
        return self.source.digest, self.analysis.basis


@dataclass(frozen=True, eq=False)
class Compared:
    on: tuple[str, str]  # a result's ``basis``
    comparison: Comparison


@dataclass(frozen=True)
class Blocker:
    """Why the model cannot be fitted yet, as the Model page says it, and as the pages after it do."""

    on_model: str
    elsewhere: str


_NO_MODEL = Blocker("Choose an outcome to go on.", "There is no model yet. Choose an outcome and its predictors.")
_GUESSED_BOUNDS = Blocker("Confirm its bounds to go on.", "The outcome's bounds are only a guess so far. Confirm them.")
_GUESSED_TOTAL = Blocker("Confirm its total to go on.", "The column of totals is only a guess so far. Confirm it.")
_UNKNOWN_WEIGHTS = Blocker(
    "Before you fit, say what kind of weights it has.", "The weights may be frequencies or survey weights. Say which."
)
_REPEATED_DELAYS = Blocker(
    "Explain the repeated delays to go on.",
    "Some subjects have a delay twice. Say whether those are conditions or replicates.",
)


class Session:
    """The state of one browser tab: its file, analysis, fits, background jobs and cached results."""

    def __init__(self) -> None:
        self.epoch = 0
        self.serials = itertools.count()  # for keys that need only differ within one run of a page
        self.owner = Owner(connection_check())
        self.jobs: dict[str, Job[Any]] = {}
        self.was_taken_over = False  # by the session of the same tab after a reload
        self.has_expired = False
        self._has_garbage = False
        self._start()
        weakref.finalize(self, cancel_all, self.jobs)

    def _start(self) -> None:
        self.analysis = Analysis(intervals=APP_INTERVALS, automatic=True)
        self.source: Source | None = None
        self.loading: Loading | None = None
        self.failed_read: FailedRead | None = None
        self.awaiting_data: Saved | None = None  # a saved analysis that came without its data
        self.result: Result | None = None
        self.model_list = ModelList()
        self.confirmed: tuple[str, tuple[float, float], str | None] | None = None  # an outcome, its bounds and total
        self.choices: dict[str, Any] = {}  # of widgets that are no part of the analysis
        self.drafts: dict[str, Any] = {}  # choices about this file that are not in force, kept for a return to them
        self.notices: list[str] = []  # messages about what was kept, reset or adjusted, shown once
        self.failures: list[Failure] = []  # of callbacks and downloads, shown once
        self._fits: dict[str, Result] = {}
        self._memo: dict[str, tuple[Hashable, Any]] = {}
        self._compared: Compared | None = None

    def clear(self) -> None:
        """Forget everything."""
        cancel_all(self.jobs)
        self.jobs.clear()
        self._start()
        self._has_garbage = True
        self.reset_widgets()

    def copy_from(self, other: "Session") -> None:
        """Go on from where another session stands, without disturbing it. Its unfinished work is not shared."""
        self.clear()
        self.analysis, self.source, self.result, self.confirmed = (
            other.analysis,
            other.source,
            other.result,
            other.confirmed,
        )
        self.failed_read, self.awaiting_data, self._compared = other.failed_read, other.awaiting_data, other._compared
        self.choices, self.drafts, self._fits = dict(other.choices), dict(other.drafts), dict(other._fits)
        self.model_list = copy.deepcopy(other.model_list)
        self.jobs.update({slot: job for slot, job in list(other.jobs.items()) if job.succeeded()})
        self.jobs.pop("download", None)
        if "study" not in self.jobs:
            self.choices.pop("study", None)

    def take_over(self, other: "Session") -> None:
        """The same for a session whose page has gone. Its work runs on here, and it is left empty."""
        self.copy_from(other)
        self.choices, self.owner, self.loading = other.choices, other.owner, other.loading
        self.owner.follow(connection_check())
        self.jobs.update(other.jobs)
        other.jobs.clear()
        other.clear()
        other.was_taken_over = True

    def labels(self) -> dict[str, str]:
        """The fit's terms in plain words."""
        result = self.result
        return {} if result is None else self.remember("labels", result, lambda: term_labels(result.fit))

    def key(self, name: str) -> str:
        """A widget's key. It changes whenever the analysis is set from outside the widgets, which resets them."""
        return f"{name}@{self.epoch}"

    def update(self, **changes: Any) -> None:
        self.analysis = replace(self.analysis, **changes)

    def present(self, **changes: Any) -> None:
        """Change how the results are shown. The fit stays."""
        self.update(presentation=replace(self.analysis.presentation, **changes))

    def reset_widgets(self, **changes: Any) -> None:
        self.update(**changes)
        self.epoch += 1

    def set_margins(self, margins: SLTB) -> None:
        """Fit SLTB with these s and l, in place of automatic tuning or another family."""
        family = self.analysis.family
        family = replace(family, s=margins.s, l=margins.l) if isinstance(family, SLTB) else margins
        self.reset_widgets(family=family, automatic=False)

    def use(self, analysis: Analysis, source: Source) -> None:
        """Go on with this reading of a file. Of any other file only the last fit stays, until there is a new one."""
        if self.source is None or self.source.digest != source.digest:
            self.confirmed, self.drafts, self.notices, self.model_list = None, {}, [], ModelList()
            self._forget_work()
        self.analysis, self.source, self.failed_read = analysis, source, None
        self.reset_widgets()

    def forget_fit(self) -> None:
        self.drop("fit")
        if self.result is not None and self.result.source.digest != self.require_source().digest:
            self._forget_work()
        self.result = None

    def require_source(self) -> Source:
        if self.source is None:
            raise TooEarly("There are no data yet. Upload a file, or pick a sample.", "Data")
        return self.source

    def prepared(self) -> Prepared:
        """What each step of the preparation did, and the table as far as they got."""
        source, analysis = self.require_source(), self.analysis
        shaping = _json([analysis.wide, analysis.keep, analysis.leave_out])
        is_supplied = [file.data is not None for file in analysis.other_files]
        key = (source, shaping, analysis.preparation, *is_supplied)
        return self.remember("prepared", key, lambda: analysis.prepared(source.table))

    def shaped(self) -> Table:
        """Return the table after reshaping, row filters and every step of the preparation."""
        if failure := self.prepared().failure:
            raise TooEarly(failure, "Prepare")
        return self.prepared().table

    def ready(self) -> Table:
        """Return the table as it is fitted: shaped, with delays converted and out-of-bounds values handled."""
        shaped, analysis = self.shaped(), self.analysis
        key = (shaped, analysis.model, analysis.delay_unit, analysis.outside)
        return self.remember("ready", key, lambda: analysis.ready(shaped))

    def blocker(self, ignore_confirmation: bool = False) -> Blocker | None:
        """The first thing that must be settled on Model before there can be a fit."""
        model = self.analysis.model
        if model is None:
            return _NO_MODEL
        if not ignore_confirmation and self.confirmed != (model.outcome, model.bounds, model.denominator):
            return _GUESSED_BOUNDS if model.denominator is None else _GUESSED_TOTAL
        if model.weights is not None and model.weight_kind is None:
            return _UNKNOWN_WEIGHTS
        if self.repeats(model):
            return _REPEATED_DELAYS
        return None

    def confirm_outcome(self) -> None:
        """For an analysis whose outcome was settled earlier."""
        model = self.analysis.model
        self.confirmed = None if model is None else (model.outcome, model.bounds, model.denominator)

    def require_model(self) -> None:
        self.require_source()
        if blocker := self.blocker():
            raise TooEarly(blocker.elsewhere, "Model")

    def repeats(self, model: Model) -> tuple[str, list[str]] | None:
        shaped = self.shaped()
        replicates = model.replicates if isinstance(model, Discounting) else ""
        return self.remember(
            f"repeats {replicates}",
            (shaped, model),
            lambda: Analysis(model=model).repeated_delays(shaped.frame),
        )

    @property
    def fit_key(self) -> str:
        return self.key_of(self.analysis)

    def key_of(self, analysis: Analysis) -> str:
        """The data and the settings that decide a fit, and no others."""
        idle = {
            "margins",
            "seed",
            "priors",
            "max_steps",
            "information",
            "intervals",
            "cluster",
            "looked",
            "presentation",
        }
        settings = {name: value for name, value in analysis.to_dict().items() if name not in idle}
        return _json([self.source and self.source.digest, settings, analysis.estimator_settings])

    def held_fit(self, analysis: Analysis) -> Fit | None:
        result = self._fits.get(self.key_of(analysis))
        return None if result is None else result.fit

    def hold(self, fit: Fit) -> None:
        """Cache a fit of the current analysis that was made elsewhere, such as an example's."""
        self._fits[self.fit_key] = Result(self.fit_key, self.analysis, self.require_source(), self.ready().notes, fit)

    @property
    def is_stale(self) -> bool:
        return self.result is not None and self.result.key != self.fit_key

    def start_fit(self) -> None:
        self.require_model()
        key, analysis, source, table = self.fit_key, self.analysis, self.require_source(), self.ready()
        if key in self._fits:
            self.drop("fit")
            self.result = self._fits[key]
            self.model_list.keep(analysis)
            self._annotate()
        else:
            if "fit" in self.jobs and self.jobs["fit"].done():
                self.drop("fit")
            self.job(
                "fit",
                key,
                lambda progress: Result(key, analysis, source, table.notes, analysis.fit(table.frame, progress)),
                may_be_quick=analysis.method == "mle",
            )

    def collect(self) -> None:
        """Take in a fit that has finished, or bring back a kept one whose settings have been chosen again."""
        if "fit" in self.jobs and self.jobs["fit"].succeeded():
            result = self.jobs.pop("fit").result()
            if self.result is not None and self.result.source.digest != result.source.digest:
                self._forget_work()
            self.result = result
            if self.source is not None and result.source.digest == self.source.digest:
                self.model_list.keep(result.analysis)
            oldest_first = [*self._fits.items(), (result.key, result)]
            self._fits = dict(oldest_first[-_KEPT_FITS:])
        self.result = self._fits.get(self.fit_key, self.result)
        self._annotate()

    def collect_comparison(self) -> None:
        """Store a finished comparison. It is kept while the model and the rows stay the same, whatever the family."""
        job = self.jobs.get("compare")
        if job is None or not job.succeeded() or job.result() is self._compared:
            return
        self._compared = job.result()
        self.note_seen(job.result())

    def note_seen(self, compared: Compared) -> None:
        """A report must say that other families were looked at, even if their comparison was never finished."""
        if self.source is not None and compared.on == (self.source.digest, self.analysis.basis):
            self.analysis = self.analysis.having_seen(compared.comparison.looked)
            self._annotate()

    def comparison_for(self, result: Result) -> Comparison | None:
        return self._compared.comparison if self._compared and self._compared.on == result.basis else None

    def _annotate(self) -> None:
        """Bring the current fit's record of what was seen of other families up to date."""
        result = self.result
        if result is not None and not self.is_stale and result.analysis.looked != self.analysis.looked:
            analysis = replace(result.analysis, looked=self.analysis.looked)
            self.result = self._fits[result.key] = replace(
                result, analysis=analysis, fit=analysis.annotated(result.fit)
            )
            if self.model_list.name_of(analysis) is not None:
                self.model_list.keep(analysis)

    def job(self, slot: str, key: Hashable, work: Callable[[Progress], T], may_be_quick: bool = True) -> Job[T]:
        """The job in this slot, started unless it already is the one for this key."""
        if slot not in self.jobs or self.jobs[slot].key != key:
            self.drop(slot)
            self.jobs[slot] = Job(key, work, self.owner, may_be_quick=may_be_quick)
        return self.jobs[slot]

    def cancel(self, slot: str) -> None:
        """Cancel a job by its slot. A callback must not hold the job itself, which can hold a whole file."""
        if slot in self.jobs:
            self.jobs[slot].cancel()

    def drop(self, slot: str) -> None:
        if slot in self.jobs:
            self.jobs.pop(slot).cancel()

    def remember(self, slot: str, key: Hashable, make: Callable[[], T]) -> T:
        """Return ``make()``, cached in this slot until the key changes."""
        if slot not in self._memo or self._memo[slot][0] != key:
            self._memo[slot] = key, make()
        return self._memo[slot][1]

    def forget(self, slot: str) -> None:
        """Let go of what ``remember`` holds in this slot."""
        self._memo.pop(slot, None)

    def editor_start(self, key: str, make: Callable[[], T]) -> T:
        """A data editor keeps its edits only while its starting table stays the same."""
        if key not in st.session_state:
            self._memo.pop("editor", None)
        return self.remember("editor", key, make)

    def free_replaced(self) -> None:
        """Free a replaced file now. Earlier runs of a page hold it in cycles, which Python collects only rarely."""
        if self._has_garbage:
            self._has_garbage = False
            gc.collect()

    def _forget_work(self) -> None:
        """Let go of the kept fits, the memos and the jobs, any of which may hold a file that has been replaced."""
        self._fits, self._memo, self._compared, self._has_garbage = {}, {}, None, True
        for slot in self.jobs.keys() - _SLOTS_WITHOUT_DATA:
            self.drop(slot)


def current() -> Session:
    if "sltb" not in st.session_state:
        st.session_state["sltb"] = Session()
    return st.session_state["sltb"]


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True)
