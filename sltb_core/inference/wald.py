"""The model's own standard errors, taken as exact. The other kinds of interval build on this one."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..numerics.jets import Array

INTERVALS = ("wald", "small-sample", "robust")


@dataclass(frozen=True, eq=False)
class Inference:
    """The covariance of theta, and the degrees of freedom of anything computed from it. Gradients are columns."""

    name: ClassVar[str]
    covariance: Array

    @property
    def words(self) -> str:
        raise NotImplementedError

    def dof(self, gradients: Array) -> Array:
        raise NotImplementedError

    def f_test(self, chi2: float, gradients: Array) -> tuple[float, float]:
        """F and its denominator's degrees of freedom, from the Wald χ² of several quantities together."""
        return chi2 / gradients.shape[1], float(1 / np.mean(1 / self.dof(gradients)))

    def variances(self, gradients: Array) -> Array:
        return variances(self.covariance, gradients)


@dataclass(frozen=True, eq=False)
class Wald(Inference):
    """``own_dof`` is finite only for the regression across a per-subject fit's subjects, whose t is exact."""

    name: ClassVar[str] = "wald"
    own_dof: float = np.inf

    @property
    def words(self) -> str:
        return "Wald intervals (normal, so infinite df)" if np.isinf(self.own_dof) else "t intervals"

    def dof(self, gradients: Array) -> Array:
        return np.full(gradients.shape[1], float(self.own_dof))


def variances(covariance: Array, gradients: Array) -> Array:
    return np.maximum(np.einsum("im,im->m", gradients, covariance @ gradients), 0)
