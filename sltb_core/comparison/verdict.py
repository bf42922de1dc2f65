"""All the comparisons together, and what they come to in a few sentences."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, Progress
from ..families import SLTB, Family
from ..fit.result import Fit
from ..parallel import share_of
from ..wording import listing, quote, quoted
from .families import SideBySide, compare_families, listed
from .heldout import CONSTANT, HeldOut, cross_validate
from .margins import Sensitivity, sensitivity
from .predictive import PredictiveCheck, predictive_check


@dataclass(frozen=True, eq=False)
class Comparison:
    """``held_out`` is the reason why, if it could not be computed. ``checks`` is keyed by the families' labels."""

    fit: Fit
    sensitivity: Sensitivity
    side_by_side: SideBySide
    held_out: HeldOut | str
    checks: Mapping[str, PredictiveCheck]

    @property
    def verdict(self) -> str:
        return " ".join([*self._conclusions(), self._advice()])

    @property
    def suggestion(self) -> Fit | None:
        """A fit to move to, if this one has a warning or clearly predicts worse: one with neither fault."""
        fits, leaders = self.side_by_side.fits, self._leaders()
        if not self.fit.warnings and (self.fit.family.label in leaders or self.fit.family.label not in fits):
            return None
        sound = [label for label, fit in fits.items() if not fit.warnings and label != self.fit.family.label]
        # The normal is a yardstick. It ignores the bounds, and so is never advice.
        sound = [label for label in sound if fits[label].family.ends != "unbounded"]
        ranked = [label for label in sound if label in leaders]
        if not ranked and self.fit.warnings and isinstance(self.held_out, HeldOut):
            ranked = sorted(sound, key=self.held_out.table.crps.fillna(np.inf).__getitem__)
        return fits[ranked[0]] if ranked else None

    def scores(self) -> HeldOut:
        """The held-out accuracy. If there is none, the reason is raised."""
        if not isinstance(self.held_out, HeldOut):
            raise InputError(self.held_out)
        return self.held_out

    def _leaders(self) -> list[str]:
        return self.held_out.leaders() if isinstance(self.held_out, HeldOut) else list(self.side_by_side.fits)

    def _conclusions(self) -> list[str]:
        terms = self.fit.mean_terms(slopes_only=True)
        sweep = self.sensitivity.table[self.sensitivity.table.sound].set_index("term")
        families = [fit.summary() for fit in self.side_by_side.fits.values() if fit.is_finite]
        if sweep.empty and not families:
            return ["No margin and no family gave a finite fit, so no conclusion stands."]
        rows = pd.concat([sweep, *families])
        everywhere = "every margin and family" + (
            ""
            if self.sensitivity.table.sound.all() and len(families) == len(self.side_by_side.fits)
            else " that gave a finite fit"
        )
        if not terms:
            first = rows.estimate.loc[[term := self.fit.mean_terms()[0]]]
            return [f"Across {everywhere}, {quote(term)} runs from {first.min():.2f} to {first.max():.2f}."]
        finding = (rows.lower > 0).astype(int) - (rows.upper < 0).astype(int)
        found = {term: set(finding.loc[[term]]) for term in terms}
        held = [
            f"{words} for {quoted(names)}"
            for value, words in ((1, "a positive effect"), (-1, "a negative effect"), (0, "no clear effect"))
            if (names := [term for term in terms if found[term] == {value}])
        ]
        shaky = [term for term in terms if len(found[term]) > 1]
        first_sentence = (
            f"Under {everywhere}, there is {'; '.join(held)}." if held else f"No conclusion holds under {everywhere}."
        )
        if not shaky:
            return [first_sentence, "No term's significance depends on the choice, though its size may."]
        return [
            first_sentence,
            f"The conclusion about {quoted(shaky)} depends on the choice, so report it with that caveat.",
        ]

    def _advice(self) -> str:
        leaders, own, suggestion = (
            [label for label in self._leaders() if label != CONSTANT],
            self.fit.family.label,
            self.suggestion,
        )
        if not isinstance(self.held_out, HeldOut):
            accuracy = "Held-out accuracy could not be computed"
        elif not leaders:
            accuracy = "On held-out rows every family does worse than using no predictors"
        elif len(leaders) == 1 and self.held_out.table.crps.count() > 2:
            accuracy = f"On held-out rows {leaders[0]} predicts best, by more than noise"
            if CONSTANT in self._leaders():
                accuracy += " (though no better than using no predictors)"
        else:
            accuracy = f"On held-out rows {listing(leaders)} " + (
                "predict equally well, within noise" if len(leaders) > 1 else "is the only family scored"
            )
        if suggestion is not None:
            why = "has a warning" if self.fit.warnings else "predicts less well"
            return (
                f"{accuracy}; your {own} fit {why}, so consider {suggestion.family.label}, which fits with no warning."
            )
        if self.fit.warnings:
            return f"{accuracy}; no other family fits without a warning, so simplify the model or report the warning."
        if isinstance(self.held_out, HeldOut) and own in self.held_out.table.crps.dropna() and own not in leaders:
            return (
                f"{accuracy}; your {own} fit has no warning but predicts less well, and there is no sound family to "
                "move to, so reconsider the model or report this."
            )
        return f"{accuracy}; your {own} fit has no warning, and you can keep it."


def compare(
    fit: Fit,
    families: Iterable[Family] | None = None,
    *,
    chosen: SLTB | None = None,
    folds: int = 5,
    seed: int = 0,
    progress: Progress | None = None,
    workers: int | None = None,
) -> Comparison:
    """Run ``sensitivity``, ``compare_families``, ``cross_validate`` and ``predictive_check``."""
    families = listed(fit, families, chosen)
    sweep = sensitivity(fit, chosen=chosen, progress=share_of(progress, 0, 0.25), workers=workers)
    side = compare_families(fit, families, progress=share_of(progress, 0.25, 0.4), workers=workers)
    held_out: HeldOut | str
    try:
        held_out = cross_validate(
            fit, families, folds=folds, seed=seed, progress=share_of(progress, 0.4, 0.9), workers=workers
        )
    except InputError as error:
        held_out = str(error)
    checks, count = {}, len(side.fits)
    for i, (label, each) in enumerate(side.fits.items()):
        if each.family.is_density:
            stage = share_of(progress, 0.9 + 0.1 * i / count, 0.9 + 0.1 * (i + 1) / count)
            checks[label] = predictive_check(each, 200 if each.n < 20_000 else 40, seed=seed, progress=stage)
    return Comparison(fit, sweep, side, held_out, checks)
