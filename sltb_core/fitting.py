"""The two ways to fit a model."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .checks import flags_of
from .errors import InputError, Progress, quietly, require_choice, require_count, require_seed, silent
from .estimate.priors import Choice
from .families import SLTB, Family
from .fit.result import Fit
from .fit.solve import by_maximum_likelihood, by_mcmc
from .likelihood.build import build
from .models import Model

DEFAULT_FAMILY = SLTB()


@quietly
def fit_mle(
    model: Model,
    frame: pd.DataFrame,
    family: Family = DEFAULT_FAMILY,
    *,
    progress: Progress | None = None,
    information: str = "observed",
) -> Fit:
    """Fit by maximum likelihood.

    ``progress(share, message)`` is called as the work goes on, and may raise to stop it.
    ``information="expected"`` gives the standard errors of R's betareg, for ``Beta()``.
    """
    began, progress = time.perf_counter(), progress or silent
    require_choice("kind of information", information, ("observed", "expected"))
    solution = by_maximum_likelihood(model, frame, family, progress, information)
    flags = flags_of(solution)
    progress(1.0, "Done")
    return Fit(solution, flags, time.perf_counter() - began, len(frame), information)


@quietly
def fit_mcmc(
    model: Model,
    frame: pd.DataFrame,
    family: Family = DEFAULT_FAMILY,
    *,
    progress: Progress | None = None,
    seed: int | None = None,
    priors: Choice = "weak",
    max_steps: int | None = None,
) -> Fit:
    """Draw from the posterior until every term has ESS ≥ 400 and R-hat ≤ 1.01, or the budget ends.

    ``priors`` is ``"weak"``, ``"paper"``, or a dict of term to a normal prior's (mean, SD). Without a
    ``seed`` one is drawn, and kept as ``fit.seed``. ``max_steps`` replaces the budget of steps.
    """
    began, progress = time.perf_counter(), progress or silent
    seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
    require_seed(seed)
    if max_steps is not None:
        require_count("max_steps", max_steps, 10, 10**7)
    solution = by_mcmc(model, frame, family, progress, priors, seed, max_steps)
    fit = Fit(solution, flags_of(solution), 0.0, len(frame), seed=int(seed), max_steps=max_steps)
    progress(1.0, "Done")
    kept = dict(priors) if isinstance(priors, Mapping) else priors
    return replace(fit, priors=kept, seconds=time.perf_counter() - began)


def refit(
    fit: Fit,
    *,
    family: Family | None = None,
    frame: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Fit:
    """The same model by the same method, with another family or on other rows."""
    family, frame = family or fit.family, fit.frame if frame is None else frame
    if fit.method == "mle" or not family.is_density:
        return fit_mle(fit.model, frame, family, progress=progress)
    priors = fit.priors or "weak"
    if isinstance(priors, Mapping):
        terms = build(fit.model, frame, family)[0].terms
        priors = {term: prior for term, prior in priors.items() if term in terms}
    return fit_mcmc(fit.model, frame, family, progress=progress, seed=fit.seed, priors=priors, max_steps=fit.max_steps)


def attempt(model: Model, frame: pd.DataFrame, family: Family) -> Fit | str:
    """The maximum-likelihood fit, or why there is none."""
    try:
        return fit_mle(model, frame, family)
    except InputError as error:
        return str(error)
    except (ArithmeticError, ValueError) as error:
        return f"The computation failed ({error}). Try a simpler model, or leave this family out."
