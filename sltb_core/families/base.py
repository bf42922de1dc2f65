"""The base class of the families: one row's log-likelihood and its derivatives, CDF, mean and draws.

A "jet" is a value, its gradient and its Hessian, stacked along an array's first axis: see ``numerics.jets``.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..errors import InputError
from ..messages.citations import Citation
from ..messages.flags import Flag
from ..numerics.interpolation import TOLERANCE, interpolated
from ..numerics.jets import Array

Parameters = Sequence[Array]
"""logit μ, log φ, then the family's extra parameters or its trials. They broadcast, with rows on the last axis."""

Compared = Literal["always", "with boundary values", "without boundary values", "for curves"]
"""When Compare offers a family as a rival."""
_MANY_CELLS, _FEW_VALUES = 1000, 7


def along_logit(function: Callable[..., Array], parameters: Parameters, tolerance: float = TOLERANCE) -> Array:
    """``function(*parameters)``. It is costly, and so is interpolated in logit μ where the rows share the others.

    Those may take a few values along a leading axis, as they do for a gradient by finite differences.
    """
    logit, *others = np.broadcast_arrays(*parameters)
    if not logit.size:
        return function(*parameters)
    if not any(any(other.strides) and other.min() != other.max() for other in others):
        return interpolated(function, logit, *(other.flat[0] for other in others), tolerance=tolerance)
    if logit.ndim != 2 or logit.size < _MANY_CELLS or any(other.strides[1] for other in others):
        return function(*parameters)
    distinct, which = np.unique([other[:, 0] for other in others], axis=1, return_inverse=True)
    if distinct.shape[1] > _FEW_VALUES:
        return function(*parameters)
    parts = [interpolated(function, logit[which == i], *own, tolerance=tolerance) for i, own in enumerate(distinct.T)]
    return np.concatenate(parts, axis=-2)[..., np.argsort(np.argsort(which, kind="stable")), :]


@dataclass(frozen=True)
class Extra:
    """A parameter beyond μ and φ, and how the estimators should treat it."""

    name: str
    label: str  # in plain words, for tables and figures
    start: float  # the optimiser's starting value
    simulated: float  # the value at which Simulate draws data
    prior: tuple[float, float]  # mean and SD of its weak normal prior
    predictors: str | None = "1"  # a formula's right-hand side; None means the mean's own
    divergence_flag: str = "no_finite_maximum"  # the flag to raise if it alone goes to infinity
    bound: str | None = None  # "lower" or "upper", if it is the log odds of that bound


@dataclass(frozen=True)
class Family:
    """The base class of the outcome's distributions, on the 0-1 scale.

    Pass an instance, such as ``SLTB()``, to a fitting function, or use it as a distribution through ``pdf``,
    ``logpdf``, ``cdf``, ``ppf``, ``mean`` and ``rvs``. Those take μ and φ, then any extra parameters on the scale on
    which a summary shows them, and broadcast as NumPy does. They raise ``InputError`` for a parameter out of range, or
    for the wrong number of parameters.

    A subclass sets the class attributes and writes the ``row_`` methods, which take ``Parameters``.

    Examples
    --------
    >>> round(float(sltb.Beta().cdf(0.5, mu=0.5, phi=4)), 3)
    0.5
    """

    # How it is named, cited and drawn. In a description, {citation} stands for the citation in the text.
    key: ClassVar[str]  # on the command line and in saved analyses
    name: ClassVar[str]
    full_name: ClassVar[str] = ""  # if the name is abbreviated
    citation: ClassVar[Citation | None] = None
    description: ClassVar[str]  # for a Method section: "We modelled y with ..."
    short_description: ClassVar[str] = ""  # in a list of the families that were compared, if not the name
    colour: ClassVar[str]  # the nine of the package are Okabe and Ito's, for colour-blind readers, and three more
    meaning: ClassVar[str]  # of the mean's coefficients, in a sentence
    odds: ClassVar[str] = "of the mean: the mean's share of the range, over the rest of the range"

    # What it can do.
    compared: ClassVar[Compared] = "always"
    # How it treats an exact 0 or 1: "probability" (a point mass), "density", "refused", "unbounded" (as any other
    # value of a normal), "mean" (only the mean is modelled) or "counted" (a count of none or of all).
    ends: ClassVar[str] = "probability"
    fitted_is_mu: ClassVar[bool] = True  # otherwise the fitted value is the exact mean
    takes_curves: ClassVar[bool] = True
    logit_only: ClassVar[bool] = False
    constant_variance: ClassVar[bool] = False
    ends_apart: ClassVar[bool] = False  # boundary values carry no information about μ and φ
    mean_only: ClassVar[bool] = False  # it has no φ, no likelihood and no random effects
    counts: ClassVar[bool] = False  # it needs each row's number of trials, and φ may be infinite

    @property
    def label(self) -> str:
        """The name, with any setting that changes the answer."""
        return self.name

    @classmethod
    def describe(cls, short: bool = False) -> str:
        """The description, or the short one, with the citation filled in."""
        text = cls.short_description or cls.name if short else cls.description
        return text.format(citation=cls.citation.in_text if cls.citation else "")

    @property
    def is_density(self) -> bool:
        """False for an objective that can be maximised but is no distribution."""
        return True

    @property
    def has_mean(self) -> bool:
        """Whether ``row_mean`` is defined."""
        return self.is_density or self.mean_only

    @property
    def extras(self) -> tuple[Extra, ...]:
        """The parameters beyond μ and φ, in the order in which the methods take them."""
        return ()

    def with_predictors(self, predictors: Mapping[str, str]) -> Self:
        """Return a copy with these formulas for its extra parameters. A family that takes none ignores them."""
        return self

    def settled(self, y: Array) -> tuple[Self, Flag | None]:
        """Return a copy with its data-dependent settings filled in, and a flag that reports them, if any."""
        return self, None

    def as_chosen(self) -> Self:
        """Return a copy with any parts restored that ``settled`` left out for lack of data."""
        return self

    def start(self, y: Array, mu: Array) -> list[float]:
        """Return starting values for log φ, by the method of moments, and for the extra parameters."""
        phi = np.mean(mu * (1 - mu)) / max(float(np.mean((y - mu) ** 2)), 1e-10) - 1
        return [float(np.log(max(phi, 0.5))), *(extra.start for extra in self.extras)]

    def to_dict(self) -> dict[str, Any]:
        """Return the family's key and settings, as a saved analysis stores them."""
        return {"kind": self.key} | asdict(self)

    def observe(self, y: Array) -> Array:
        """Precompute the statistics of y that ``row_loglik`` needs. The result has one column for each row."""
        return y[None]

    def row_loglik(self, observed: Array, parameters: Parameters, derivatives: bool) -> Array:
        """Return each row's log-likelihood: as a jet in the parameters, or its value alone."""
        raise NotImplementedError

    def expected_hessian(self, parameters: Parameters) -> Array:
        """Return a jet whose Hessian is the expected Hessian, which is minus the Fisher information."""
        raise InputError(f"The expected information is available for Beta() only, not {self.name}. Use the observed.")

    def row_cdf(self, y: Array, parameters: Parameters) -> Array:
        """P(Y ≤ y), for y in [0, 1]."""
        raise NotImplementedError

    def row_mean(self, parameters: Parameters) -> Array:
        """Return each row's exact mean, E[Y]."""
        raise NotImplementedError

    def row_variance(self, parameters: Parameters) -> Array:
        """Return each row's exact variance, Var[Y]."""
        raise NotImplementedError

    def row_draw(self, parameters: Parameters, rng: np.random.Generator) -> Array:
        """Draw one value for each row. The parameters must already have the same shape."""
        raise NotImplementedError

    def row_ppf(self, q: Array, parameters: Parameters) -> Array:
        """The smallest y whose CDF reaches q, by bisection on the logit scale."""
        low, high = np.full(q.shape, -700.0), np.full(q.shape, 37.0)
        for _ in range(62):
            middle = (low + high) / 2
            reached = self.row_cdf(special.expit(middle), parameters) >= q
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(self.row_cdf(np.zeros(q.shape), parameters) >= q, 0.0, special.expit(high))

    def mean_gap(self, parameters: Parameters) -> Array:
        """Return the exact mean minus the fitted value. A gap under 0.01 may come back as 0."""
        return np.zeros(1)

    def cdf_span(self, y: Array, parameters: Parameters, step: float) -> tuple[Array, Array]:
        """Return the CDF just below and at each y.

        A randomised quantile residual is drawn uniformly between the two (Dunn and Smyth 1996).
        """
        if self.ends == "density":  # a boundary value stands for the half recording step beside it
            at = self.row_cdf(np.clip(y, step / 2, 1 - step / 2), parameters)
        else:
            at = self.row_cdf(np.minimum(y, 1 - 2.0**-53), parameters)
        return np.where(y == 0, 0.0, at), np.where(y == 1, 1.0, at)

    def logpdf(self, y: ArrayLike, mu: ArrayLike, phi: ArrayLike, *extra: ArrayLike) -> Array:
        """Return the log density, or the log probability where a value has a point mass.

        Parameters
        ----------
        y : array_like
            Values on the 0-1 scale.
        mu, phi, *extra : array_like
            As in ``pdf``.

        Returns
        -------
        ndarray or float
            Minus infinity outside the distribution's support.
        """
        shape, at, parameters = self._flatten(y, mu, phi, extra)
        with np.errstate(all="ignore"):
            value = self.row_loglik(self.observe(np.clip(at, 0, 1)), parameters, False)[0]
        return np.where((at < 0) | (at > 1), -np.inf, value).reshape(shape)[()]

    def pdf(self, y: ArrayLike, mu: ArrayLike, phi: ArrayLike, *extra: ArrayLike) -> Array:
        """Return the density, or the probability where a value has a point mass.

        Parameters
        ----------
        y : array_like
            Values on the 0-1 scale.
        mu : array_like
            The mean parameter μ, strictly between 0 and 1.
        phi : array_like
            The precision φ, above 0.
        *extra : array_like
            The family's further parameters, in the order of ``extras``. For the beta-binomial, the number of trials.

        Returns
        -------
        ndarray or float
            In the shape to which the arguments broadcast.
        """
        return np.exp(self.logpdf(y, mu, phi, *extra))

    def cdf(self, y: ArrayLike, mu: ArrayLike, phi: ArrayLike, *extra: ArrayLike) -> Array:
        """Return the cumulative distribution function, P(Y ≤ y).

        Parameters
        ----------
        y : array_like
            Values on the 0-1 scale.
        mu, phi, *extra : array_like
            As in ``pdf``.

        Returns
        -------
        ndarray or float
        """
        shape, at, parameters = self._flatten(y, mu, phi, extra)
        return np.where(at < 0, 0.0, self.row_cdf(np.clip(at, 0, 1), parameters)).reshape(shape)[()]

    def ppf(self, q: ArrayLike, mu: ArrayLike, phi: ArrayLike, *extra: ArrayLike) -> Array:
        """Return quantiles: the smallest y whose CDF reaches ``q``.

        Parameters
        ----------
        q : array_like
            Probabilities, from 0 to 1.
        mu, phi, *extra : array_like
            As in ``pdf``.

        Returns
        -------
        ndarray or float
        """
        shape, at, parameters = self._flatten(q, mu, phi, extra)
        if not ((at >= 0) & (at <= 1)).all():
            raise InputError("A quantile's probability must lie from 0 to 1.")
        return self.row_ppf(at, parameters).reshape(shape)[()]

    def mean(self, mu: ArrayLike, phi: ArrayLike, *extra: ArrayLike) -> Array:
        """Return the exact mean, which differs from μ under truncation, censoring or point masses.

        Parameters
        ----------
        mu, phi, *extra : array_like
            As in ``pdf``.

        Returns
        -------
        ndarray or float
        """
        shape, _, parameters = self._flatten(0.0, mu, phi, extra)
        return self.row_mean(parameters).reshape(shape)[()]

    def rvs(
        self,
        mu: ArrayLike,
        phi: ArrayLike,
        *extra: ArrayLike,
        size: int | tuple[int, ...] | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> Array:
        """Draw random values.

        Parameters
        ----------
        mu, phi, *extra : array_like
            As in ``pdf``.
        size : int or tuple of int, optional
            A shape against which the parameters broadcast.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same draws.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> sltb.SLTB().rvs(0.3, 10, size=5, seed=1).shape
        (5,)
        """
        shape, _, parameters = self._flatten(np.zeros(() if size is None else size), mu, phi, extra)
        return self.row_draw(parameters, np.random.default_rng(seed)).reshape(shape)[()]

    def _flatten(
        self, y: ArrayLike, mu: ArrayLike, phi: ArrayLike, extra: Sequence[ArrayLike]
    ) -> tuple[tuple[int, ...], Array, Parameters]:
        """Check and broadcast the public arguments. Return their shape, the flat y, and flat ``Parameters``."""
        extra_names = ["trials"] if self.counts else [parameter.name for parameter in self.extras]
        if len(extra) != len(extra_names):
            raise InputError(f"{self.name} takes these parameters, in order: {', '.join(['mu', 'phi', *extra_names])}.")
        arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in (y, mu, phi, *extra)))
        at, mean, precision, *rest = (array.ravel() for array in arrays)
        if not ((mean > 0) & (mean < 1)).all():
            raise InputError("mu must lie strictly between 0 and 1.")
        if not ((precision > 0) & np.isfinite(precision)).all():
            raise InputError("phi must be a positive number.")
        if self.counts and not ((rest[0] >= 1) & (rest[0] % 1 == 0)).all():
            raise InputError("trials must be a whole number, at least 1.")
        return arrays[0].shape, at, [np.log(mean) - np.log1p(-mean), np.log(precision), *rest]
