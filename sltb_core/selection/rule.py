"""The automatic rule.

SLTB matches the averages of log(y/s + l) and log(1 - y/s - l). At the paper's margins an exact 0 enters the first as
-20.7, and outweighs the other rows. Wider margins bring that statistic nearer to a straight line in y, so the fitted
mean moves toward the data's own. The likelihood cannot choose the margins, but a comparison with fractional regression
can, because its effects follow the data's means.

A fit **passes** if it has no warning that another family might remove, and each of its average effects lies within
half a standard error of the fractional one. For a mixed model, that fractional fit may weight the rows as the random
effects do (``weighting.py``). The rule takes the first of these that passes:

1. SLTB at the paper's s and l, or the beta-binomial for counts. For counts, and for data with no boundary values, it
   is enough that this fit has no such warning.
2. SLTB at each of ``TUNED_MARGINS``, from the narrowest, until one has no finite maximum. For a mixed model, a flat
   likelihood is enough.
3. Each of ``OTHER_FAMILIES``, if the analysis needs a distribution.

If none passes, the rule takes fractional regression. But a model with predictors of precision, which that would lose,
gets the closest distribution that has no warning. Where fractional regression is impossible or fails too, the rule
takes the fit that comes nearest to passing, with its warnings.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..api import fit_and_check, is_same_as_refit, try_fit, with_intervals
from ..checks.intervals import may_need_random_slope, obstacle_to_robust_intervals
from ..errors import Progress, silent, without_numpy_warnings
from ..families import (
    SLTB,
    XBX,
    ZOIB,
    Family,
    Fractional,
    OrderedBeta,
    RoundedBeta,
    adapt_model,
    default_family,
    why_unsuitable,
)
from ..messages.flags import Flag
from ..numerics.jets import Array
from ..parallel import share_of
from ..results.effects.agreement import LARGE
from ..results.effects.averages import average_effects
from ..results.effects.predictors import population_choice
from ..results.fit import Fit
from ..results.selection import Candidate, Outcome, Selection
from ..results.solve import interval_settings
from ..spec.models import Model
from .reference import FractionalReference, blends_within_and_between, fit_reference
from .weighting import gee_step

TUNED_MARGINS = (0.001, 0.003, 0.01, 0.03, 0.1)
OTHER_FAMILIES = (RoundedBeta(), OrderedBeta(), XBX(), ZOIB())
FAMILY_WARNINGS = frozenset(
    {
        *("not_converged", "no_finite_maximum", "flat_likelihood", "separation", "rough_integration"),
        *("worse_than_constant", "depends_on_margins", "truncation_bites", "shape_moves_effects", "errors_too_small"),
        *("read_from_data", "subjects_break_fit", "weights_in_groups"),
    }
)
"""The warnings that another family might remove. The rest are about the data or the model, and decide nothing."""
_MOST_STEPS = 2 + len(TUNED_MARGINS) + len(OTHER_FAMILIES)


class Trial(NamedTuple):
    candidate: Candidate
    fit: Fit | None  # None if it could not be made


def with_sound_intervals(fit: Fit) -> Fit:
    """The fit with the kind of interval that its warnings ask for, or robust ones if it may need a random slope."""
    wanted = {flag.remedy.changes.get("intervals") for flag in fit.warnings if flag.remedy}
    subjects_differ = any(flag.code == "subjects_differ" for flag in fit.warnings)  # its own remedy is another model
    is_doubtful = subjects_differ or (fit.method == "mle" and may_need_random_slope(fit.solution))
    if is_doubtful and obstacle_to_robust_intervals(fit.solution) is None:
        wanted.add("robust")
    kind = next((kind for kind in ("robust", "small-sample") if kind in wanted), None)
    return fit if kind is None or fit.method != "mle" else with_intervals(fit, kind)


def family_warnings(fit: Fit) -> list[Flag]:
    return [flag for flag in fit.warnings if flag.code in FAMILY_WARNINGS]


class Rule:
    """The rule for one model and its data. Every fit is by maximum likelihood.

    A posterior cannot be made robust, so with ``for_mcmc`` a family must pass with its own standard errors. ``first``
    is the fit of the default family, if that has been made.
    """

    def __init__(
        self,
        model: Model,
        frame: pd.DataFrame,
        *,
        for_mcmc: bool = False,
        intervals: str = "small-sample",
        cluster: str | None = None,
        progress: Progress | None = None,
        first: Fit | None = None,
    ) -> None:
        self.model, self.frame, self.for_mcmc = model, frame, for_mcmc
        self.progress = progress or silent
        self.first_family: Family = default_family(model)
        self.first = first or fit_and_check(  # whatever is wrong with the model or the data is raised here
            model,
            frame,
            self.first_family,
            intervals="small-sample" if for_mcmc else intervals,
            cluster=cluster,
            progress=share_of(progress, 0, 1 / (1 + _MOST_STEPS)),
        )
        self._settings = {"intervals": self.first.intervals, "cluster": cluster}

    @classmethod
    def for_fit(cls, fit: Fit, progress: Progress | None = None) -> "Rule":
        """The rule for the model, rows, estimator and intervals of a fit that has been made."""
        return cls(
            fit.model,
            fit.frame,
            for_mcmc=fit.method == "mcmc",
            intervals=cls.starting_intervals(fit),
            cluster=fit.solution.cluster,
            progress=progress,
            first=fit if is_same_as_refit(fit, default_family(fit.model)) else None,
        )

    @staticmethod
    def starting_intervals(fit: Fit) -> str:
        """The fit's own kind, unless its family or its method left no choice."""
        return "small-sample" if fit.family.mean_only or fit.method == "mcmc" else fit.intervals

    @property
    def needs_distribution(self) -> bool:
        """Whether the analysis has something that fractional regression lacks."""
        return self.for_mcmc or bool(self.first.groupings) or self._has_precision_terms

    def choose(self) -> Fit:
        """The fit that the rule takes, with the record of all that were tried."""
        trials: list[Trial] = []
        for trial in self._distributions():
            trials.append(trial)
            if trial.candidate.passes:
                return self._taken(trials, trial, "passed")
        unwarned = [trial for trial in trials if trial.fit and not trial.candidate.warnings]
        if unwarned and self._has_precision_terms:
            return self._taken(trials, min(unwarned, key=_distance), "closest")
        if self._may_be_fractional:
            trials.append(self.try_family(Fractional(), _MOST_STEPS - 1))
            if trials[-1].candidate.passes:
                return self._taken(trials, trials[-1], "fractional")
        may_win = (
            trial for trial in trials if trial.fit and not (self.needs_distribution and trial.fit.family.mean_only)
        )
        nearest = min(may_win, key=_distance)
        return self._taken(trials, nearest, "none" if nearest.candidate.warnings else "closest")

    def try_family(self, family: Family, step: int = 0) -> Trial:
        """Fit one family, and judge it as the rule does."""
        self.progress((1 + step) / (1 + _MOST_STEPS), f"Trying {family.label}")
        settings = self._settings
        if family.mean_only:  # it must be told of a cluster that only the precision names
            settings = {"cluster": interval_settings(self.first.solution)["cluster"]}
        fit = self.first if family == self.first_family else try_fit(self.model, self.frame, family, settings)
        if isinstance(fit, str):
            return Trial(Candidate(family, passes=False, error=fit), None)
        if not self.for_mcmc and all(flag.code == "errors_too_small" for flag in family_warnings(fit)):
            fit = with_sound_intervals(fit)
        warnings = tuple(dict.fromkeys(flag.code for flag in family_warnings(fit)))
        is_default = family == self.first_family and (family.counts or not any(fit.n_at_ends))
        gap = math.nan if warnings or is_default or family.mean_only else self._largest_gap(fit)
        return Trial(Candidate(fit.family, not warnings and not gap > LARGE, fit.intervals, warnings, gap), fit)

    def _distributions(self) -> Iterator[Trial]:
        yield self.try_family(self.first_family)
        if self.model.trials is not None or self._fails_in_every_family:
            return
        for step, margin in enumerate(TUNED_MARGINS, start=1):
            trial = self.try_family(SLTB.with_margins(margin), step)
            yield trial
            if trial.fit is None or not trial.fit.is_finite:  # wider margins have no maximum either
                break
            if trial.fit.groupings and "flat_likelihood" in trial.candidate.warnings:  # nearly none, and slow to show
                break
        if self.needs_distribution and any(self.first.n_at_ends):  # otherwise they are all the standard beta
            for step, family in enumerate(OTHER_FAMILIES, start=1 + len(TUNED_MARGINS)):
                if not why_unsuitable(family, self.model):
                    yield self.try_family(family, step)

    @property
    def _fails_in_every_family(self) -> bool:
        """Whether the estimates diverge because of a level that is wholly at a bound, or a fault of the model."""
        remedies = (flag.remedy for flag in self.first.warnings if flag.code == "no_finite_maximum" and flag.remedy)
        needs_another_model = any(set(remedy.changes) == {"model"} for remedy in remedies)
        return needs_another_model or (bool(self.first.solution.boundary_levels) and self.first.solution.has_diverged)

    @property
    def _has_precision_terms(self) -> bool:
        return adapt_model(self.model, Fractional) is not self.model

    @property
    def _may_be_fractional(self) -> bool:
        """It has no posterior. And of a model with random effects but no predictors, it would leave nothing."""
        if (
            self.for_mcmc
            or self._fails_in_every_family
            or why_unsuitable(Fractional, adapt_model(self.model, Fractional))
        ):
            return False
        return bool(self.first.mean_terms(slopes_only=True)) or not self.first.groupings

    @cached_property
    def reference(self) -> FractionalReference | None:
        """None for a curve: the average of many subjects' curves is no curve of the same kind."""
        if self.model.is_discounting or not self.first.mean_terms(slopes_only=True):
            return None
        return FractionalReference.of(fit_reference(self.first))

    @without_numpy_warnings
    def _largest_gap(self, fit: Fit) -> float:
        """Between the fit's average effects and the fractional ones, in their standard errors. NaN if there is none."""
        if self.reference is None or blends_within_and_between(fit):
            return math.nan
        reference, theirs = self.reference
        ours = average_effects(fit, population_choice(fit, "average"), None, None)
        if ours is None or theirs is None or not reference.is_finite:
            return math.nan
        errors = np.sqrt(reference.solution.inference.variances(np.nan_to_num(theirs.quantities.spread)))
        gaps = (ours.quantities.value - theirs.quantities.value) / errors
        if not (is_known := np.isfinite(gaps)).any():
            return math.nan
        gap = float(np.abs(gaps[is_known]).max())
        if gap > LARGE and fit.groupings:
            weighted_gaps = gaps - self._gee_step @ theirs.quantities.spread / errors
            gap = min(gap, float(np.abs(weighted_gaps[is_known]).max()))
        return gap

    @cached_property
    def _gee_step(self) -> Array:
        assert self.reference is not None
        return gee_step(self.reference.fit.solution)

    def _taken(self, trials: list[Trial], trial: Trial, outcome: Outcome) -> Fit:
        assert trial.fit is not None
        is_fractional = trial.fit.family.mean_only
        record = Selection(
            tuple(each.candidate for each in trials),
            next(position for position, each in enumerate(trials) if each is trial),
            outcome,
            drops_random_effects=is_fractional and bool(self.first.groupings),
            drops_precision=is_fractional and self._has_precision_terms,
        )
        return replace(trial.fit, chosen_by=record)


def _distance(trial: Trial) -> tuple[bool, int, float]:
    """How far a fit is from passing. Of equals, the earlier one is taken."""
    assert trial.fit is not None
    return not trial.fit.is_finite, len(trial.candidate.warnings), float(np.nan_to_num(trial.candidate.gap))
