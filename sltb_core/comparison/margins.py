"""How SLTB's answer depends on s and l."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Progress
from ..families import SLTB
from ..fit.result import Fit
from ..fit.solve import interval_settings
from ..fitting import attempt
from ..flags import code_list
from ..models import Model
from ..parallel import run_all
from ..step import suited_margin
from ..wording import quoted

MARGINS = tuple(10.0**power for power in range(-12, -1))


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """A row of ``table`` is a margin and a term. ``chosen`` marks the user's s and l; ``sound``, a finite fit."""

    table: pd.DataFrame
    suited: float | None
    passing: SLTB | None = None  # the family at the suited margin, if its fit has no warning

    @property
    def finding(self) -> str:
        """What the sweep comes to, in a sentence or two."""
        finite = self.table.margin[self.table.sound].nunique()
        if finite < 2:
            found = "only one margin gives" if finite else "no margin gives"
            return f"There is nothing to compare: {found} a finite SLTB fit."
        scope = "Across the margins" + ("" if self.table.sound.all() else " that give a finite fit")
        changes = [
            f"the {what} of {quoted(terms)} changes"
            for what, terms in (("sign", self.sign_changes), ("significance", self.significance_changes))
            if terms
        ]
        return f"{scope}, {', and '.join(changes) or 'no coefficient changes its sign or its significance'}."

    @property
    def sign_changes(self) -> list[str]:
        return self._varying(self.table.estimate > 0)

    @property
    def significance_changes(self) -> list[str]:
        """The terms whose 95% interval leaves out 0 at some margins only."""
        return self._varying((self.table.lower > 0) | (self.table.upper < 0))

    def _varying(self, finding: pd.Series) -> list[str]:
        sound = self.table.sound
        changes = finding[sound].groupby(self.table.term[sound], sort=False).nunique() > 1
        return list(changes.index[changes])


def sensitivity(
    fit: Fit,
    margins: Iterable[float] = MARGINS,
    *,
    chosen: SLTB | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
) -> Sensitivity:
    """Fit SLTB by maximum likelihood at each equal margin, at the suited one, and at the ``chosen`` s and l.

    By default the chosen ones are the fit's own.
    """
    chosen = fit.family if isinstance(fit.family, SLTB) and chosen is None else chosen or SLTB()
    suited, terms = suited_margin(fit.solution.data.y), fit.mean_terms()
    grid = sorted({*margins, *([suited] if suited else [])})
    families = [SLTB(SLTB.with_margins(margin).s, margin, chosen.normalizer) for margin in grid]
    families = list(dict.fromkeys([*families, chosen]))
    tasks = [(fit.model, fit.frame, family, terms, interval_settings(fit.solution)) for family in families]
    tables = run_all(_at, tasks, progress, "Refitting along the margins", workers)
    marked = [table.assign(chosen=family == chosen) for table, family in zip(tables, families, strict=True)]
    passing = None
    if suited and (tables[grid.index(suited)].warnings == "").all():
        passing = families[grid.index(suited)]
    return Sensitivity(pd.concat(marked).sort_values("margin", kind="stable", ignore_index=True), suited, passing)


def _at(model: Model, frame: pd.DataFrame, family: SLTB, terms: list[str], settings: Mapping[str, Any]) -> pd.DataFrame:
    fit = attempt(model, frame, family, settings)
    columns = ["estimate", "se", "lower", "upper", "p"]
    if isinstance(fit, str):
        table = pd.DataFrame(np.nan, terms, columns).assign(sound=False, warnings=f"Failed: {fit}")
    else:
        table = fit.summary().loc[terms, columns].assign(sound=fit.is_finite, warnings=code_list(fit.warnings))
    table = table.rename_axis("term").reset_index()
    table.insert(0, "margin", float(f"{np.sqrt(family.l * family.upper_margin):.3g}"))
    return table
