"""Sandwich intervals: the scatter of the clusters' own pulls on the estimates, in place of the model's claim."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..numerics.jets import Array
from ..wording import quoted
from .clusters import Clusters
from .leverage import Leverage
from .scores import Scores
from .small_sample import SmallSample
from .wald import Inference


@dataclass(frozen=True, eq=False)
class Robust(Inference):
    """``influence`` has a column for each cluster, or each row of a sample: its share of the error in theta."""

    name: ClassVar[str] = "robust"
    model_based: Array  # the covariance that the model claims
    influence: Array
    leverage: Leverage
    clusters: Clusters
    scores: Scores

    @classmethod
    def of(cls, scores: Scores, model_based: Array, clusters: Clusters) -> "Robust":
        """Where the scores can show nothing, in one cluster's own terms, the model's variance is kept."""
        leverage = scores.leverage
        influence = model_based @ leverage.restored(scores.values)
        covariance = (influence * leverage.stands_for) @ influence.T
        is_scored = np.zeros(len(model_based), dtype=bool)
        for part in leverage.parts:
            is_scored[part.span] = True
            unseen = model_based[:, part.span] @ part.unwhiten @ part.lone_roots
            covariance += unseen @ unseen.T
        for stratum in scores.beyond:
            is_scored |= stratum.covariance.diagonal() > 0
            covariance += stratum.widening * stratum.covariance
        covariance += model_based * np.outer(~is_scored, ~is_scored)
        return cls(covariance, model_based, influence, leverage.thinned(), clusters, scores)

    @property
    def words(self) -> str:
        crossed = quoted(groups.ids.name for groups in self.clusters.crossed)
        clustered = f", clustered by the {self.clusters.words}" if self.clusters.column else ""
        return f"robust t intervals{clustered}" + (f" and allowing for {crossed}" if crossed else "")

    def dof(self, gradients: Array) -> Array:
        dof = self.leverage.dof(self.model_based @ gradients)
        if not self.scores.beyond:
            return dof
        total, parts = self.variances(gradients), SmallSample.of(self.scores.beyond).parts(gradients)
        unevenness = (total - parts.sum(axis=0)) ** 2 / dof + (parts**2).T @ [
            1 / each.dof for each in self.scores.beyond
        ]
        return np.divide(total**2, unevenness, out=dof, where=unevenness > 0)

    def lone_share(self, gradients: Array) -> Array:
        return self.leverage.lone_share(self.model_based @ gradients)

    def sampling_error(self, gradients: Array) -> Array | float:
        """The standard error of ``variances`` that comes from having used a sample of the rows."""
        if self.scores.sample is None:
            return 0.0
        weights = self.scores.leverage.stands_for
        return np.sqrt(np.square((gradients.T @ self.influence) ** 2) @ (weights * (weights - self.scores.repeats)))

    def f_test(self, chi2: float, gradients: Array) -> tuple[float, float]:
        """By Hotelling's T², which allows for how much noisier a sandwich is in several directions at once."""
        q, wishart = gradients.shape[1], max(self.leverage.joint_dof(self.model_based @ gradients), 1.0)
        if self.scores.beyond:
            wishart = min(wishart, super().f_test(chi2, gradients)[1] + q - 1)
        dof = wishart - q + 1
        return chi2 * dof / (wishart * q), dof
