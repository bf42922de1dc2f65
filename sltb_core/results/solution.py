"""An estimate joined to its problem and data: what checks, effects and figures work from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special

from ..data.columns import as_numbers, assigned, codes_for, column, is_two_valued
from ..design.codings import Categorical
from ..design.derived import Derived, derived_columns
from ..design.groups import joint_labels, owners
from ..design.model_data import ModelData
from ..design.recording_step import recording_step
from ..design.subject_ids import with_fitted_labels
from ..errors import InputError, require_choice
from ..estimation.records import Estimate
from ..estimation.second_stage import SecondStage
from ..inference import laplace_scores, scores
from ..inference.clusters import Clusters, clusters_of
from ..inference.multiway import Multiway
from ..inference.sandwich import Robust
from ..inference.small_sample import SmallSample, small_sample
from ..inference.two_stage import TwoStage
from ..inference.wald import Inference, Wald
from ..likelihood.base import Point
from ..likelihood.choice import likelihood_for
from ..likelihood.grouping import Grouping, Members
from ..likelihood.laplace import LaplaceLikelihood
from ..likelihood.problem import Problem, Rows
from ..likelihood.structures import ED50, WithEd50
from ..messages.formatting import count, level_name, listing
from ..numerics import weighted
from ..numerics.jets import Array
from ..spec.models import Model
from . import responses
from .boundary_levels import BoundaryLevel
from .responses import GROUP_CHOICES, Response

if TYPE_CHECKING:
    from .uncertainty import Quantities

_DRAW_CELLS = 4_000_000  # draws x rows that a posterior summary may cost, down to a floor of draws


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of fitting one likelihood to all rows. A per-subject fit gives a ``SubjectSolution``."""

    has_one_likelihood: ClassVar[bool] = True
    model: Model
    problem: Problem
    data: ModelData
    estimate: Estimate
    boundary_levels: tuple[BoundaryLevel, ...] = ()
    intervals: str = "wald"
    cluster: str | None = None  # as the user gave it; ``clusters`` falls back on the model's groups

    @property
    def method(self) -> str:
        return "mle" if self.estimate.chains is None else "mcmc"

    @property
    def n_parameters(self) -> int:
        return self.problem.size

    def reported(self) -> Array:
        """The value of each term. A term that diverges shows where the search stopped."""
        return self.problem.report(self.estimate.theta)

    @property
    def loglik(self) -> float:
        """NaN for a family that has only a quasi-likelihood."""
        return np.nan if self.problem.family.mean_only else float(self.estimate.loglik)

    def integrates_less_exactly_than(self, other: "Solution") -> bool:
        """Whether this log-likelihood is Laplace's approximation, while the other's is by quadrature."""
        theirs = other.estimate.random_effects
        return self.estimate.random_effects.is_laplace and bool(theirs.by_grouping) and not theirs.is_laplace

    def loglik_comparable_with(self, larger: "Solution") -> float:
        """The log-likelihood by a larger model's approximation, so that most of its error cancels in their ratio."""
        if larger.integrates_less_exactly_than(self):
            return LaplaceLikelihood(self.problem)(self.estimate.theta, False).value
        return self.loglik

    def evaluate(self, variant: Problem) -> Point:
        """The log-likelihood of a variant of the problem, such as one with other margins, at this estimate."""
        likelihood = likelihood_for(variant)
        likelihood.start_from(self.estimate.theta, self.estimate.random_effects.moments)
        return likelihood(self.estimate.theta)

    @cached_property
    def average_effects(self) -> dict[tuple[str, str], "Quantities"]:
        """Those computed so far, by predictor and treatment of the random effects. Many results need the same ones."""
        return {}

    @cached_property
    def clusters(self) -> Clusters:
        return clusters_of(self.model, self.data, self.cluster)

    @cached_property
    def inference(self) -> Inference:
        """What every interval and test of a maximum-likelihood fit rests on."""
        if self.intervals == Robust.name and self.clusters.crossed:
            return Multiway.of(self.robust_each_way, self._sandwich(self.clusters.cells()))
        if self.intervals == Robust.name:
            return self.robust
        if self.intervals == SmallSample.name:
            return self.small_sample
        return Wald(self.estimate.covariance)

    def with_intervals(self, intervals: str) -> Self:
        """The same solution with another kind of interval. It keeps what has been computed, sandwiches included."""
        other = replace(self)
        vars(other).update(vars(self), intervals=intervals)
        vars(other).pop("inference", None)
        return other

    @property
    def states_dof(self) -> bool:
        """Whether tables give each row's degrees of freedom and kind of interval."""
        return self.intervals != Wald.name

    @cached_property
    def small_sample(self) -> SmallSample:
        return small_sample(self.problem, self.estimate)

    @cached_property
    def robust(self) -> Robust:
        """The one-way sandwich, clustered by ``clusters``."""
        return self._sandwich(self.clusters)

    @cached_property
    def robust_each_way(self) -> list[Robust]:
        """That sandwich, then one for each grouping that is crossed with the clusters."""
        return [self.robust, *map(self._sandwich, self.clusters.each_way[1:])]

    @cached_property
    def sampled_robust(self) -> Robust:
        """The one-way sandwich for the checks, which on many rows comes from a sample of them."""
        return self._sandwich(self.clusters, may_sample=True) if scores.is_sampled(self.clusters) else self.robust

    def robust_by_each_grouping(self) -> list[Robust]:
        """For the checks: a sandwich clustered by each other grouping, in which the rest add a model-based variance."""
        others = (each for each in self.problem.groupings if set(each.columns) != set(self.clusters.columns or ()))
        views = [Clusters(each.n_groups, each.columns, each.members.codes) for each in others]
        return list(map(self._sandwich, views)) if len(self.problem.groupings) > 1 else []

    def scores_of(self, clusters: Clusters) -> scores.Scores:
        return self._scores(clusters, may_sample=False)

    def _sandwich(self, clusters: Clusters, may_sample: bool = False) -> Robust:
        return Robust.of(self._scores(clusters, may_sample), self.estimate.covariance, clusters)

    def _scores(self, clusters: Clusters, may_sample: bool) -> scores.Scores:
        if not self.model.mean_terms:
            raise InputError(
                "Robust intervals need a fixed term in the mean, and this model has none. Add an intercept, or use "
                "small-sample intervals."
            )
        if self.estimate.random_effects.is_laplace:
            return laplace_scores.of_laplace_fit(self.problem, self.estimate, clusters, self.small_sample.of_groupings)
        if self.problem.groupings:
            return scores.of_groups(self.problem, self.estimate, clusters)
        return scores.of_rows(self.problem, self.estimate, clusters, may_sample)

    @cached_property
    def fitted(self) -> Array:
        """The fitted values on the 0-1 scale, with each group's random effects."""
        return self.values(responses.fitted, self.problem.rows, "known")

    @cached_property
    def mse(self) -> float:
        errors = self.data.y - self.fitted
        return weighted.mean(errors**2, self.data.weights)

    @cached_property
    def outcome_variance(self) -> float:
        """The outcome's variance on the 0-1 scale, which is the mean squared error of a constant."""
        return weighted.variance(self.data.y, self.data.weights)

    @cached_property
    def numbers(self) -> dict[str, Array]:
        """The predictors that enter only as numbers, and have more than two values."""
        codings = self.problem.codings().items()
        levels = {factor.column for factor, coding in codings if isinstance(coding, Categorical)}
        columns = {factor.column: self.data.columns[factor.column] for factor, _ in codings}
        numbers = {name: as_numbers(own) for name, own in columns.items() if name not in levels}
        return {name: values for name, values in numbers.items() if not is_two_valued(values)}

    @cached_property
    def derived(self) -> tuple[Derived, ...]:
        return derived_columns(self.numbers)

    def assigned(self, frame: pd.DataFrame, values: Mapping[str, object]) -> pd.DataFrame:
        """The frame with these columns set, and any that were computed from them computed again."""
        frame = assigned(frame, values)
        moved = (each for each in self.derived if each.source in values)
        return assigned(frame, {each.name: each.rule(as_numbers(column(frame, each.source))) for each in moved})

    @cached_property
    def recording(self) -> tuple[float, bool]:
        """The outcome's recording step, and whether every value lies on its grid."""
        return recording_step(self.data.y)

    @cached_property
    def withheld(self) -> Array:
        """Which terms have no finite estimate."""
        return self.estimate.withheld(self.problem.report_jacobian(self.estimate.theta))

    @property
    def has_diverged(self) -> bool:
        """Whether the mean or the precision has no finite estimate, so that nothing derived has an interval."""
        return bool(self.withheld[self.problem.essential].any())

    @property
    def is_finite(self) -> bool:
        return self.estimate.converged and not (self.has_diverged or self.withheld[0])

    @property
    def span(self) -> float:
        """The second bound less the first. It is negative for losses."""
        return self.model.bounds[1] - self.model.bounds[0]

    def own_units(self, unit: Array) -> Array:
        return self.model.own_units(unit)

    def effects(self, groups: str = "known") -> list[Array]:
        """Each grouping's estimated random effects if ``groups`` is "known", and otherwise none."""
        return self.estimate.random_effects.means if groups == "known" else []

    def parameters(self, rows: Rows) -> list[Array]:
        """The family's parameters at the point estimate, with each group's own effect."""
        return responses.parameters(self.problem, self.problem.etas(self.estimate.theta, rows, self.effects()), rows)

    def quantile_residuals(self, positions: Array, seed: int) -> Array:
        y, (below, at) = self.data.y, np.empty((2, self.data.y.size))
        for index, rows in self.problem.rows.chunks():
            below[index], at[index] = self.problem.family.cdf_span(y[index], self.parameters(rows), self.recording[0])
        share = below[positions] + np.random.default_rng(seed).random(positions.size) * (at - below)[positions]
        return special.ndtri(np.clip(share, 1e-15, 1 - 1e-15))

    def at(self, response: Response, theta: Array, effects: Sequence[Array], rows: Rows, groups: str) -> Array:
        """Each row's response at this theta and these random effects."""
        etas = self.problem.etas(theta, rows, effects if groups == "known" else ())
        return responses.respond(self.problem, response, etas, rows, theta if groups == "average" else None)

    def values(self, response: Response, rows: Rows, groups: str) -> Array:
        """Each row's response: at the maximum, or its posterior mean."""
        if self.estimate.chains is None:
            thetas, effects = self.estimate.theta[None], self.effects(groups)
        else:
            thetas, effects = self.posterior(self.draw_count(rows.size))
        out = np.empty(rows.size)
        for index, part in rows.chunks(len(thetas)):
            out[index] = self.at(response, thetas, effects, part, groups).mean(axis=0)
        return out

    def draw_count(self, rows: int, least: int = 100) -> int:
        return int(np.clip(_DRAW_CELLS // max(rows, 1), least, 2000))

    def posterior(self, count: int) -> tuple[Array, list[Array]]:
        """Up to ``count`` draws, spread over the run, with the random effects that go with them."""
        chains = self.estimate.chains
        assert chains is not None
        theta = chains.theta if chains.effects is None else chains.theta[:: chains.thin]
        total = theta.shape[0] * theta.shape[1]
        pick = np.sort(np.random.default_rng(0).choice(total, min(count, total), replace=False))
        step, walker = np.divmod(pick, theta.shape[1])
        return theta[step, walker], [] if chains.effects is None else self.problem.split(chains.effects[step, walker])

    def group_choice(self, groups: str | None, frame: pd.DataFrame) -> str:
        """Check the choice of groups. The default is "known" if the frame names them, and otherwise "typical"."""
        if groups is None:
            groups = "known" if self._named_in(frame) else "typical"
        require_choice("choice of groups", groups, GROUP_CHOICES)
        return groups if self.problem.groupings else "typical"

    def group_note(self, groups: str, frame: pd.DataFrame | None = None) -> str:
        """The end of a scale's label, which says how the random effects were treated."""
        if self.problem.family.mean_only and (self.model.grouping is not None or self.model.group_terms):
            return "; the population's mean"
        absent = (
            [] if frame is None else [each.name for each in self.problem.groupings if each not in self._named_in(frame)]
        )
        rest = f", but those of {listing(absent)} set to zero" if groups == "known" and absent else ""
        words = GROUP_CHOICES[groups].replace("group", self.model.group_word)
        return f"; {words}{rest}" if self.problem.groupings else ""

    def _named_in(self, frame: pd.DataFrame) -> list[Grouping]:
        names = {str(name) for name in getattr(frame, "columns", ())}
        return [grouping for grouping in self.problem.groupings if set(map(str, grouping.columns)) <= names]

    @cached_property
    def typical_trials(self) -> float:
        assert self.data.trials is not None
        return float(np.rint(weighted.quantiles(self.data.trials, [0.5], self.data.repeats)[0]))

    def _trials_in(self, frame: pd.DataFrame) -> Array:
        """Each row's number of trials. A row that has none gets the median, since trials do not affect a mean."""
        if str(self.model.trials) not in map(str, frame.columns):
            return np.full(len(frame), self.typical_trials)
        trials = as_numbers(column(frame, str(self.model.trials)))
        return np.where(trials >= 1, np.rint(trials), self.typical_trials)

    def encode(self, frame: pd.DataFrame, groups: str, with_delay: bool = True) -> tuple[Rows, Array]:
        """The frame's complete rows, coded as the fitted ones were, and their positions."""
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"The rows to predict must be a pandas DataFrame, not {type(frame).__name__}.")
        model, delay = self.model, None
        if groups == "known":
            frame = with_fitted_labels(model, frame, self.data.ids)
        if self.data.axis is not None and with_delay:
            delay = self.data.axis.read(frame)
        known = (self._named_in(frame) or self.problem.groupings) if groups == "known" else ()
        codes = [_known_codes(frame, grouping) if grouping in known else None for grouping in self.problem.groupings]
        rows, complete = self.problem.encode(frame, delay, codes), np.ones(len(frame), dtype=bool)
        if model.trials is not None:
            rows = replace(rows, trials=self._trials_in(frame))
        if known:  # the groupings that the frame does not name stay typical
            typical = Members(np.zeros(len(frame), dtype=int), np.zeros((1, 1)))
            rows = replace(rows, members=tuple(typical if each.codes is None else each for each in rows.members))
        for own in codes:
            if own is not None:
                complete &= own >= 0
        for values in (
            *(z.sum(axis=0) for z in (*rows.designs, *(each.design for each in rows.members))),
            *([] if delay is None else [delay]),
        ):
            complete &= ~np.isnan(values)
        positions = np.flatnonzero(complete)
        return rows if complete.all() else rows.take(positions), positions


@dataclass(frozen=True, eq=False)
class SubjectSolution(Solution):
    """The result of fitting each subject alone, with a regression across them. One subject's divergence spoils no
    other.
    """

    has_one_likelihood: ClassVar[bool] = False
    stage: SecondStage = field(kw_only=True)

    @property
    def n_own_parameters(self) -> int:
        """The number of parameters that each series has to itself."""
        return len(self.stage.first.grouping.effects)

    @property
    def n_parameters(self) -> int:
        shared = len(self.stage.first.blocks) - self.n_own_parameters
        return self.problem.grouping.n_groups * self.n_own_parameters + shared

    @cached_property
    def subject_of_series(self) -> Array:
        """The position in ``data.ids`` of each separately fitted series' subject."""
        assert self.data.group is not None
        return owners(self.problem.rows.group, self.data.group)

    @property
    def is_by_condition(self) -> bool:
        return bool(self.subject_of_series.size > self.subject_of_series.max() + 1)

    @property
    def states_dof(self) -> bool:
        regressions = self.stage.fitted
        lacks_ed50s = isinstance(self.problem.structure, WithEd50) and (
            len({regressions[j].residual_dof for j in (0, ED50) if j in regressions}) > 1
        )
        dofs_differ = self.is_by_condition or lacks_ed50s
        return super().states_dof or (self.method == "mle" and dofs_differ)

    @cached_property
    def inference(self) -> Inference:
        return self.robust if self.intervals == Robust.name else self.small_sample

    def reported(self) -> Array:
        return np.where(self.withheld, np.nan, super().reported())

    @cached_property
    def withheld(self) -> Array:
        # An SD that could not be estimated is held at 0, where a variance has no slope.
        theta = self.problem.grouping.covariance.with_sds(self.estimate.theta, 1.0)
        return self.estimate.withheld(self.problem.report_jacobian(theta))

    @property
    def has_diverged(self) -> bool:
        return False

    @cached_property
    def small_sample(self) -> SmallSample:
        """The regression across the subjects has allowed for their number already."""
        return TwoStage.of(self.stage, self.estimate, count(self.subject_of_series.max() + 1, "subject"))

    def _scores(self, clusters: Clusters, may_sample: bool) -> scores.Scores:
        return scores.of_subjects(self.stage, self.estimate, clusters)


def _known_codes(frame: pd.DataFrame, grouping: Grouping) -> Array:
    remedy = "For a new group, ask for a typical one or the average."
    columns = [column(frame, name) for name in grouping.columns]
    labels = columns[0] if len(columns) == 1 else pd.Series(joint_labels(columns), frame.index, name=grouping.name)
    return codes_for(labels, tuple(map(level_name, grouping.ids)), remedy)
