"""The tables that a Results section is written from."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from ...spec.presentation import Presentation
from ..fit import Fit
from .averages import marginal_effects
from .changes import changes_by_term
from .means import MOST_CONTRASTED, Comparisons, adjusted_means
from .planned import (
    Plan,
    control_level,
    is_factorial,
    leads_with_tests,
    planned_comparisons,
    planned_slopes,
    typed_tests,
)
from .predictors import categorical, levels_of

_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class Reported:
    """Whatever could not be made, or does not apply, is None or absent."""

    tests: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    means: dict[Plan, pd.DataFrame] = field(default_factory=dict)
    contrasts: dict[Plan, pd.DataFrame] = field(default_factory=dict)
    slopes: dict[Plan, pd.DataFrame] = field(default_factory=dict)  # within the levels of another predictor
    variance: pd.DataFrame | None = None  # of ``variance_explained``

    @classmethod
    def of(cls, fit: Fit, presentation: Presentation, effects: pd.DataFrame | None) -> "Reported":
        """Compute those that the sentences need, where no tables have been made."""
        if not fit.is_finite or not (is_factorial(fit) or presentation.by):
            return cls(effects=effects)
        tests = typed_tests(fit, presentation.test_type) if leads_with_tests(fit) else None
        contrasts = {
            plan: PlannedComparison(fit, plan, presentation).contrasts()
            for plan in planned_comparisons(fit, presentation, tests)
            if len(levels_of(fit, plan.by)) <= MOST_CONTRASTED
        }
        slopes = {plan: slopes_within(fit, plan) for plan in planned_slopes(fit, tests)}
        return cls(tests, effects, contrasts=contrasts, slopes=slopes)

    def without_repeats(self, fit: Fit, presentation: Presentation) -> "Reported":
        """Give each effect once: as comparisons of means in a factorial model, and otherwise as an average effect.

        A discounting model's overall effects are given by its rates.
        """
        is_chosen = any(plan.by == presentation.by for plan in self.contrasts)
        contrasts = self.contrasts if is_factorial(fit) or is_chosen else {}
        effects = None if fit.model.is_discounting else self.effects
        if effects is not None:
            changes, covered = changes_by_term(fit), {name for plan in contrasts for name in (plan.by, *plan.within)}
            effects = effects.loc[[changes[term].column not in covered for term in effects.index]]
        return replace(self, contrasts=contrasts, effects=None if effects is None or effects.empty else effects)


@dataclass(frozen=True, eq=False)
class PlannedComparison:
    """The tables of one plan, under the user's choice of adjustment and control. They share their cell means."""

    fit: Fit
    plan: Plan
    presentation: Presentation
    groups: str = "average"

    @property
    def control(self) -> str | None:
        return control_level(self.fit, self.plan, self.presentation)

    def means(self) -> pd.DataFrame:
        """With letters, where all pairs are compared and the model has a factor of three or more levels."""
        n_levels = len(levels_of(self.fit, self.plan.by))
        if n_levels > MOST_CONTRASTED:
            return adjusted_means(self.fit, [*self.plan.within, self.plan.by], groups=self.groups)
        most_levels = max(len(levels_of(self.fit, name)) for name in categorical(self.fit))
        if most_levels == 2 or (n_levels == 2 and self.plan.within) or self.control is not None:
            return self._comparisons.means(_LEVEL)
        return self._comparisons.letters(_LEVEL, self.presentation.adjust)

    def contrasts(self) -> pd.DataFrame:
        return self._comparisons.contrasts(_LEVEL, self.presentation.adjust, self.control)

    def differences_of_differences(self) -> pd.DataFrame:
        return self._comparisons.differences_of_differences(_LEVEL, self.presentation.adjust, self.control)

    @cached_property
    def _comparisons(self) -> Comparisons:
        return Comparisons(self.fit, self.plan.by, self.plan.within, self.groups)


def slopes_within(fit: Fit, plan: Plan) -> pd.DataFrame:
    return marginal_effects(fit, columns=[plan.by], within=plan.within[0])
