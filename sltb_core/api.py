"""``fit_mle`` and ``fit_mcmc``, the two ways to fit a model, and the refits that comparisons are made of."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .checks import CHECKS, Check, flags_of
from .checks.curve_fit import with_best_curve
from .errors import InputError, Progress, require_choice, require_count, require_seed, silent, without_numpy_warnings
from .estimation.mcmc.priors import Choice
from .estimation.optimize.warm_start import WarmStart
from .families import SLTB, Family, adapt_model
from .inference.wald import INTERVALS
from .likelihood.build import build
from .parallel import share_of
from .results.fit import Fit
from .results.solution import Solution
from .results.solve import by_maximum_likelihood, by_mcmc, interval_settings
from .spec.models import Model

DEFAULT_FAMILY = SLTB()
_BEFORE_ADVICE = 0.8  # of the progress bar
T = TypeVar("T")


@without_numpy_warnings
def fit_mle(
    model: Model,
    frame: pd.DataFrame,
    family: Family = DEFAULT_FAMILY,
    *,
    progress: Progress | None = None,
    information: str = "observed",
    intervals: str = "wald",
    cluster: str | None = None,
) -> Fit:
    """Fit a model by maximum likelihood, and check the fit.

    Parameters
    ----------
    model : Linear or Discounting
        What to fit.
    frame : pandas.DataFrame
        The data. Rows that lack a value that the model needs are left out, with a flag.
    family : Family
        The outcome's distribution. By default, SLTB with the paper's s and l.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on. It may raise to stop the work.
    information : {"observed", "expected"}
        The information matrix behind the standard errors. ``"expected"`` gives those of R's betareg, for ``Beta()``.
    intervals : {"wald", "small-sample", "robust"}
        The kind of confidence interval, which every table made from the fit follows. ``"small-sample"`` allows for few
        groups or rows. ``"robust"`` does too, and uses a sandwich covariance. ``Fractional()`` is always robust.
    cluster : str, optional
        The column that robust intervals are clustered by. By default, the model's groups or subjects. With other
        intervals it serves only the checks.

    Returns
    -------
    Fit
        A fit that diverges or does not converge is returned too, with a warning in ``fit.flags``.

    Raises
    ------
    InputError
        If the model, the family, the data and the settings do not suit one another.

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mle(sltb.Linear("accuracy ~ dyslexia + iq"), frame)
    >>> list(fit.summary().index)
    ['Intercept', 'dyslexia[yes]', 'iq', 'log_phi']
    """
    require_choice("kind of information", information, ("observed", "expected"))
    require_choice("kind of interval", intervals, INTERVALS)
    fit = fit_and_check(model, frame, family, _unfinished(progress, model), information, intervals, cluster)
    return with_advice(fit, progress)


def _unfinished(progress: Progress | None, model: Model) -> Progress:
    """Leave the end of the progress bar for ``with_advice``, where that may have work to do."""
    return share_of(progress, 0, _BEFORE_ADVICE if getattr(model, "is_discounting", False) else 1)


@without_numpy_warnings
def with_advice(fit: Fit, progress: Progress | None = None) -> Fit:
    """Add the advice that takes further fits to find. It is left out of fits that are only compared."""
    if not fit.model.is_discounting:
        return fit
    began = time.perf_counter()
    flags = with_best_curve(fit.solution, fit.flags, share_of(progress, _BEFORE_ADVICE, 1))
    (progress or silent)(1.0, "Done")
    return replace(fit, flags=flags, seconds=fit.seconds + time.perf_counter() - began)


@without_numpy_warnings
def fit_and_check(
    model: Model,
    frame: pd.DataFrame,
    family: Family,
    progress: Progress = silent,
    information: str = "observed",
    intervals: str = "wald",
    cluster: str | None = None,
    warm_start: WarmStart | None = None,
    checks: tuple[Check, ...] = CHECKS,
) -> Fit:
    """Maximize the likelihood, run the checks, and time both."""
    began = time.perf_counter()
    solution = by_maximum_likelihood(
        model, frame, family, progress, information, intervals, cluster, warm_start=warm_start
    )
    flags = flags_of(solution, checks)
    progress(1.0, "Done")
    return Fit(solution, flags, time.perf_counter() - began, len(frame), information)


@without_numpy_warnings
def fit_mcmc(
    model: Model,
    frame: pd.DataFrame,
    family: Family = DEFAULT_FAMILY,
    *,
    progress: Progress | None = None,
    seed: int | None = None,
    priors: Choice = "weak",
    max_steps: int | None = None,
    cluster: str | None = None,
) -> Fit:
    """Draw from the posterior by MCMC, and check the fit.

    Sampling goes on until every term has ESS ≥ 400 and R-hat ≤ 1.01, or the budget of steps is spent.

    Parameters
    ----------
    model : Linear or Discounting
        What to fit.
    frame : pandas.DataFrame
        The data. Rows that lack a value that the model needs are left out, with a flag.
    family : Family
        The outcome's distribution. By default, SLTB with the paper's s and l.
    progress : callable, optional
        Called as ``progress(share, message)`` while the work goes on. It may raise to stop the work.
    seed : int, optional
        By default one is drawn. It is kept as ``fit.seed``.
    priors : {"weak", "paper"} or dict
        A set of priors, or a dict from a term to the (mean, SD) of its normal prior.
    max_steps : int, optional
        Replaces the default budget of steps.
    cluster : str, optional
        A column whose rows may belong together. It serves the checks, and does not change the posterior.

    Returns
    -------
    Fit
        Its intervals are credible intervals. Chains that have not mixed give the warning ``poor_mixing``.

    Raises
    ------
    InputError
        If the model, the family, the data and the settings do not suit one another.

    Examples
    --------
    >>> frame = sltb.read_table("sample_data/reading_skills.csv").frame
    >>> fit = sltb.fit_mcmc(sltb.Linear("accuracy ~ dyslexia"), frame, seed=1)
    >>> fit.method, fit.seed
    ('mcmc', 1)
    """
    began, progress = time.perf_counter(), progress or silent
    seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
    require_seed(seed)
    if max_steps is not None:
        require_count("max_steps", max_steps, 10, 10**7)
    sampling = _unfinished(progress, model)
    solution = by_mcmc(model, frame, family, sampling, priors, seed, max_steps, cluster)
    fit = Fit(solution, flags_of(solution), 0.0, len(frame), seed=int(seed), max_steps=max_steps)
    sampling(1.0, "Done")
    kept = dict(priors) if isinstance(priors, Mapping) else priors
    return with_advice(replace(fit, priors=kept, seconds=time.perf_counter() - began), progress)


def refit(
    fit: Fit,
    *,
    family: Family | None = None,
    frame: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the same model by the same method, with another family or to other rows."""
    family, frame = family or fit.family, fit.frame if frame is None else frame
    if fit.method == "mle" or not family.is_density:
        model = adapt_model(fit.model, family)
        return fit_and_check(model, frame, family, progress or silent, **interval_settings(fit.solution))
    priors = fit.priors or "weak"
    if isinstance(priors, Mapping):
        terms = build(fit.model, frame, family)[0].terms
        priors = {term: prior for term, prior in priors.items() if term in terms}
    settings: dict[str, Any] = {
        "seed": fit.seed,
        "max_steps": fit.max_steps,
        "cluster": interval_settings(fit.solution)["cluster"],
    }
    return fit_mcmc(fit.model, frame, family, progress=progress, priors=priors, **settings)


@without_numpy_warnings
def with_intervals(fit: Fit, intervals: str) -> Fit:
    """The same maximum-likelihood estimates with another kind of interval, and the checks run again."""
    solution = fit.solution.with_intervals(intervals)
    return replace(fit, solution=solution, flags=flags_of(solution))


def try_fit(
    model: Model,
    frame: pd.DataFrame,
    family: Family,
    settings: Mapping[str, Any] | None = None,
    warm_start: WarmStart | None = None,
    checks: tuple[Check, ...] = CHECKS,
) -> Fit | str:
    """The maximum-likelihood fit, or the reason that it failed. ``settings`` has ``intervals`` and ``cluster``."""
    options = {**(settings or {}), "warm_start": warm_start, "checks": checks}
    return _or_reason(lambda: fit_and_check(adapt_model(model, family), frame, family, **options))


def try_solve(model: Model, frame: pd.DataFrame, family: Family, warm_start: WarmStart | None = None) -> Solution | str:
    """``try_fit`` without the checks, for fits whose flags nobody reads."""
    solve = partial(by_maximum_likelihood, progress=silent, warm_start=warm_start, is_reported=False)
    return _or_reason(lambda: solve(adapt_model(model, family), frame, family))


def is_same_as_refit(fit: Fit, family: Family) -> bool:
    """Whether ``try_fit`` would only make this fit again."""
    is_same_cluster = interval_settings(fit.solution)["cluster"] == fit.solution.cluster
    return fit.method == "mle" and fit.information == "observed" and fit.family == family and is_same_cluster


@without_numpy_warnings
def _or_reason(work: Callable[[], T]) -> T | str:
    """Do the work, and return a message in place of raising if the input or the arithmetic fails."""
    try:
        return work()
    except InputError as error:
        return str(error)
    except (ArithmeticError, ValueError) as error:
        return f"The computation failed ({error}). Try a simpler model, or leave this family out."
