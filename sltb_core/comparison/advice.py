"""Compare's advice in words. The fit that it advises is the one that the automatic rule takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..messages.formatting import listing
from ..results.fit import Fit
from ..selection.suggestion import described
from .heldout import CONSTANT, HeldOut


@dataclass(frozen=True, eq=False)
class Advice:
    """``fits`` and their ``effects`` are keyed by label. For a linear model the effects are cross-checks."""

    fit: Fit
    suggestion: Fit | None
    fits: Mapping[str, Fit]
    effects: Mapping[str, pd.DataFrame]
    held_out: HeldOut | None

    @cached_property
    def ranking(self) -> list[str]:
        """The advised fit, then the others with no warning: by their gap from fractional regression, or by CRPS."""
        advised = (self.suggestion or self.fit).family.label
        # The normal is a yardstick. It ignores the bounds, and so is never advice.
        sound = [label for label, fit in self.fits.items() if not fit.warnings and fit.family.ends != "unbounded"]
        return sorted(sound, key=lambda label: (label != advised, self._gap(label), self._crps(label)))

    @property
    def sentences(self) -> list[str]:
        return [self.accuracy(), self._recommendation(), *self._against_constant()]

    @property
    def _own(self) -> str:
        return self.fit.family.label

    @cached_property
    def _leaders(self) -> list[str]:
        return [] if self.held_out is None else self.held_out.leaders()

    @property
    def _predicts_less_well(self) -> bool:
        return bool(np.isfinite(self._crps(self._own))) and self._own not in self._leaders

    def _crps(self, label: str) -> float:
        return np.inf if self.held_out is None else self.held_out.table.crps.fillna(np.inf).get(label, np.inf)

    def _gap(self, label: str) -> float:
        """In fractional standard errors. A curve has none."""
        table = self.effects.get(label)
        if table is None or "gap" not in table:
            return 0.0
        return float(np.nan_to_num((table.gap / table.fractional_se).abs().max()))

    def _loses_to_constant(self, label: str) -> bool:
        if self.held_out is None or label not in self.held_out.table.index:
            return False
        scores = self.held_out.table[["mse", "crps"]]
        # With no predictors a fit is that constant, give or take rounding.
        return bool((scores.loc[label] > 1.001 * scores.loc[CONSTANT]).any())

    def accuracy(self) -> str:
        if self.held_out is None:
            return "The cross-validated error could not be computed."
        leaders, scored = [label for label in self._leaders if label != CONSTANT], self.held_out.table.crps.count() - 1
        if not scored:
            return "No family with a distribution could be cross-validated."
        if not leaders:
            return "In cross-validation, every family with a distribution does worse than using no predictors."
        if scored == 1:
            return f"In cross-validation, {leaders[0]} is the only distribution scored."
        if len(leaders) > 1:
            return f"In cross-validation, {listing(leaders)} predict about equally well."
        tie = " (though no better than using no predictors)" if CONSTANT in self._leaders else ""
        return f"In cross-validation, {leaders[0]} predicts best, by more than sampling error{tie}."

    def _recommendation(self) -> str:
        own = f"Your {self._own} fit"
        if self.suggestion is not None:
            result = "has fewer warnings" if self.suggestion.warnings else "passes every check"
            return f"{own} has a warning, so consider {described(self.suggestion, self.fit)}, which {result}."
        if self.fit.warnings:
            return (
                f"{own} has a warning, and automatic tuning finds no s, l or family that removes it. Follow the "
                "warning's own advice, or report it."
            )
        if self._predicts_less_well:
            return (
                f"{own} has no warning but predicts less well. Report its effects, but not its predictions of single "
                "values."
            )
        return f"{own} has no warning, and you can keep it."

    def _against_constant(self) -> list[str]:
        label = (self.suggestion or self.fit).family.label
        has_predictors = self.fit.model.is_discounting or self.fit.mean_terms(slopes_only=True)
        if not has_predictors or (self.suggestion is None and self.fit.warnings) or not self._loses_to_constant(label):
            return []
        return [f"The predictors do not help {label} to predict new rows, so use it only to estimate their effects."]
