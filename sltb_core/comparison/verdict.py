"""``compare``: all the comparisons of families together, and their verdict in a few sentences."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from ..errors import InputError, Progress
from ..families import SLTB, Family
from ..messages.flags import Remedy, code_list
from ..parallel import run_all, share_of
from ..results.effects.averages import marginal_effects
from ..results.effects.predictors import predictors_of_interest
from ..results.fit import Fit
from ..results.solve import interval_settings
from ..selection.reference import FractionalReference
from ..selection.rule import with_sound_intervals
from ..selection.suggestion import remedy_for, suggestion_for
from ..spec.family_selection import FamilySelection
from .advice import Advice
from .conclusions import Conclusions
from .cross_check import cross_check_with, no_cross_check
from .families import SideBySide, compare_families, listed
from .heldout import HeldOut, score_held_out, task_of
from .margins import Sensitivity, sensitivity
from .predictive import PredictiveCheck, fewest_replications, predictive_check

DEFAULT_FOLDS = 5
_MANY_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of ``compare``. ``verdict`` sums it up, and ``suggestion`` is the fit to move to, if any.

    Attributes
    ----------
    fit : Fit
        The fit that was compared.
    sensitivity : Sensitivity
        SLTB's coefficients across its margins.
    side_by_side : SideBySide
        Each family's fit.
    held_out : HeldOut or str
        The cross-validated accuracy, or the reason that it could not be computed.
    checks : mapping
        From a family's label to its ``predictive_check``.
    effects : mapping
        From the label of each finite fit to its ``cross_check``, or for a discounting model its ``marginal_effects``.
    fallback : Fit or None
        The same as ``suggestion``. It need not be among the families that were compared.
    """

    fit: Fit
    sensitivity: Sensitivity
    side_by_side: SideBySide
    held_out: HeldOut | str
    checks: Mapping[str, PredictiveCheck]
    effects: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    fallback: Fit | None = None

    @property
    def verdict(self) -> str:
        """The conclusions and then the advice, as one paragraph."""
        return " ".join([*self.conclusions, *self.advice])

    @property
    def conclusions(self) -> list[str]:
        """The first half of the verdict: what holds under every family, and what does not."""
        return self._conclusions.sentences

    @property
    def advice(self) -> list[str]:
        """The second half: which fit to report."""
        return self._advice.sentences

    @property
    def accuracy(self) -> str:
        """Which families predict best. It opens the advice, and is all of it that belongs in a paper."""
        return self._advice.accuracy()

    @property
    def suggestion(self) -> Fit | None:
        """The fit that ``fit_auto`` takes, if this one has a warning that it lacks. It is by maximum likelihood."""
        return self.fallback

    @property
    def remedy(self) -> Remedy | None:
        """The change to an analysis that gives the suggestion."""
        if self.suggestion is None:
            return None
        remedy = remedy_for(self.fit, self.suggestion)
        return replace(remedy, changes={**remedy.changes, "looked": self.looked})

    @property
    def wider_margins(self) -> Remedy | None:
        """SLTB at the margins that suit the recording step, if that fit passed every check and is not this one."""
        family = self.sensitivity.passing
        if family is None or family == self.fit.family:
            return None
        intervals = interval_settings(with_sound_intervals(self.fit).solution)["intervals"]
        changes = {"family": family, "method": "mle", "information": "observed", "intervals": intervals}
        return Remedy(f"Use SLTB with margins of {family.l:.3g}", changes | {"looked": self.looked})

    @property
    def looked(self) -> FamilySelection:
        """What a report must say of this comparison, whichever of its families is reported."""
        names = dict.fromkeys(fit.family.name for fit in self.side_by_side.fits.values())
        return FamilySelection(self.fit.family.name, tuple(names), self._conclusions.caveat)

    @property
    def has_effects(self) -> bool:
        """Whether ``average_effects`` has anything to show."""
        return any(len(table) for table in self.effects.values())

    def ranking(self) -> pd.DataFrame:
        """The advised fit, then the others by their gap from fractional regression, or a curve's by held-out accuracy.

        A fit with a warning has no rank.
        """
        fits, order = {**self.side_by_side.some_fits(), **self._advice.fits}, self._advice.ranking
        labels = pd.Index([*order, *(label for label in fits if label not in order)], name="family")
        table = pd.DataFrame({"rank": pd.Series(range(1, len(order) + 1), order, dtype=float)}, labels)
        if not no_cross_check(self.fit):
            gaps = {
                label: (each.gap / each.fractional_se).abs().max() for label, each in self.effects.items() if len(each)
            }
            if self.fallback is not None and (record := self.fallback.chosen_by) is not None:
                gaps.setdefault(self.fallback.family.label, record.candidates[record.taken].gap)
            table["largest_gap"] = pd.Series(gaps, dtype=float)
        if isinstance(self.held_out, HeldOut):
            table[["crps", "mse"]] = self.held_out.table[["crps", "mse"]]
        kinds = [fits[label].intervals for label in labels]
        warnings = [code_list(fits[label].warnings) for label in labels]
        return table.assign(interval_kind=kinds, warnings=warnings)

    def average_effects(self) -> pd.DataFrame:
        """Every finite fit's average effects, indexed by term and family."""
        tables = {
            label: table[["estimate", "lower", "upper", "scale"]] for label, table in self.effects.items() if len(table)
        }
        if not tables:
            raise InputError("No family's fit converged with predictors, so there are no effects to compare.")
        table = pd.concat(tables, names=["family"]).swaplevel()
        table["scale"] = table.scale.iloc[0]
        return pd.concat([table.loc[[term]] for term in table.index.unique("term")])

    def scores(self) -> HeldOut:
        """The held-out accuracy. If there is none, the reason is raised."""
        if not isinstance(self.held_out, HeldOut):
            raise InputError(self.held_out)
        return self.held_out

    @cached_property
    def _conclusions(self) -> Conclusions:
        return Conclusions(self.side_by_side.fits, self.effects)

    @cached_property
    def _advice(self) -> Advice:
        held_out = self.held_out if isinstance(self.held_out, HeldOut) else None
        suggested = {} if self.fallback is None else {self.fallback.family.label: self.fallback}
        return Advice(self.fit, self.fallback, {**self.side_by_side.fits, **suggested}, self.effects, held_out)


def compare(
    fit: Fit,
    families: Iterable[Family] | None = None,
    *,
    chosen: SLTB | None = None,
    folds: int = DEFAULT_FOLDS,
    seed: int = 0,
    progress: Progress | None = None,
    workers: int | None = None,
    on_verdict: Callable[[Comparison], object] | None = None,
) -> Comparison:
    """Compare a fit with other families and margins, and advise which fit to report.

    This runs ``compare_families``, ``cross_check``, ``cross_validate``, ``sensitivity`` and ``predictive_check``. Every
    refit is by maximum likelihood, with this fit's kind of interval or the kind that its own warnings call for.

    Parameters
    ----------
    fit : Fit
        The fit to compare.
    families : iterable of Family, optional
        By default, the fit's own family and the others that suit its model and data.
    chosen : SLTB, optional
        The s and l that the sweep marks as the user's. SLTB also gets them among the default families, if the fit has
        another family.
    folds : int
        The number of folds for cross-validation, from 2 to 100.
    seed : int
        The seed of the folds and of the simulated values.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on. It may raise to stop the work.
    workers : int, optional
        The most processes to use. The result does not depend on it.
    on_verdict : callable, optional
        Called with the comparison as soon as its verdict stands, while it still lacks the sweep and the predictive
        checks.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mle(sltb.Linear("accuracy ~ dyslexia + iq"), frame)
    >>> comparison = sltb.compare(fit, [sltb.SLTB(), sltb.Fractional()], folds=2)
    >>> sorted(comparison.ranking().index)
    ['Fractional', 'SLTB']
    """
    found = _to_verdict(fit, listed(fit, families, chosen), folds, seed, progress, workers)
    side = found.side_by_side
    if on_verdict is not None:
        on_verdict(found)
    stage = share_of(progress, 0.65, 0.9)
    same_family = side.fits.get(fit.family.label)
    if same_family is not None and same_family.solution.estimate is fit.solution.estimate:
        sound = same_family  # this very fit, with the intervals that its warnings call for
    else:
        sound = with_sound_intervals(fit)
    sweep = sensitivity(sound, chosen=chosen, progress=stage, workers=workers)
    with_density = {label: (each, seed) for label, each in side.fits.items() if each.family.is_density}
    stage = share_of(progress, 0.9, 1)
    done = run_all(_predictive_check, list(with_density.values()), stage, "Simulating data from the fits", workers)
    return replace(found, sensitivity=sweep, checks=dict(zip(with_density, done, strict=True)))


def _to_verdict(
    fit: Fit, families: list[Family], folds: int, seed: int, progress: Progress | None, workers: int | None
) -> Comparison:
    """The first stage of ``compare``: all that the verdict depends on.

    The sweep over the margins and the predictive checks are left empty.
    """
    side, effects = _fit_families(fit, families, share_of(progress, 0, 0.25), workers)
    held_out = _held_out(fit, families, side, folds, seed, share_of(progress, 0.25, 0.55), workers)
    suggestion = suggestion_for(fit, share_of(progress, 0.55, 0.65))
    no_sweep = Sensitivity(pd.DataFrame(), None)
    return Comparison(fit, no_sweep, side, held_out, {}, effects, suggestion)


def _predictive_check(fit: Fit, seed: int) -> PredictiveCheck:
    return predictive_check(fit, 200 if fit.n < _MANY_ROWS else fewest_replications(fit), seed=seed)


def _fit_families(
    fit: Fit, families: list[Family], progress: Progress, workers: int | None
) -> tuple[SideBySide, dict[str, pd.DataFrame]]:
    """Each family's fit, with the intervals that its warnings call for, and the effects of the finite ones."""
    side = compare_families(fit, families, progress=share_of(progress, 0, 0.6), workers=workers)
    side = replace(side, fits={label: with_sound_intervals(each) for label, each in side.fits.items()})
    fractional_reference = None
    if not no_cross_check(fit):
        fractional = (each for each in side.fits.values() if each.family.mean_only and each.is_finite)
        fractional_reference = next(map(FractionalReference.of, fractional), None)
    finite = {label: (each, fractional_reference) for label, each in side.fits.items() if each.is_finite}
    tables = run_all(_effects, list(finite.values()), share_of(progress, 0.6, 1), "Averaging the effects", workers)
    return side, dict(zip(finite, tables, strict=True))


def _held_out(
    fit: Fit, families: list[Family], side: SideBySide, folds: int, seed: int, progress: Progress, workers: int | None
) -> HeldOut | str:
    try:
        return score_held_out(task_of(fit, families, side.fits.values()), folds, seed, progress, workers)
    except InputError as error:
        return str(error)


def _effects(fit: Fit, fractional_reference: FractionalReference | None) -> pd.DataFrame:
    if no_cross_check(fit):
        return marginal_effects(fit, columns=predictors_of_interest(fit))
    return cross_check_with(fit, fractional_reference)
