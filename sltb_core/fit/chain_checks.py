"""The checks of an MCMC fit: did the chains mix, and did the data or the prior decide?"""

from collections.abc import Iterator

import numpy as np
from arviz_stats.base import array_stats

from ..errors import silent
from ..estimate.mcmc import TARGET_ESS, TARGET_RHAT
from ..estimate.records import Chains
from ..estimate.subjects import separate_fits
from ..flags import Flag
from ..wording import count, listing, quoted
from .solution import Solution

_SHIFT = 0.35  # posterior SDs by which a term's mean moves, for each unit of power on the prior
_SHRINK = 0.15  # the same for the log of its SD; 0.5 if the posterior is the prior
_GROUP_RHAT = 1.1


def chain_flags(solution: Solution) -> Iterator[Flag]:
    chains, terms = solution.estimate.chains, np.array(solution.problem.terms)
    assert chains is not None
    if (slow := (chains.rhat > TARGET_RHAT) | (chains.ess < TARGET_ESS)).any():
        message = (
            f"The chains have not mixed for {quoted(terms[slow])}: the smallest effective sample size is "
            f"{chains.ess.min():.0f} (it should reach {TARGET_ESS}) and the largest R-hat {chains.rhat.max():.3f} (it "
            f"should be at most {TARGET_RHAT}). Another run could give other numbers. Allow more steps, use the weak "
            "priors, or simplify the model."
        )
        yield Flag("poor_mixing", "warning", message, tuple(terms[slow].tolist()))
    yield from _slow_groups(solution, chains)
    yield from _own_priors(solution) if not solution.has_one_likelihood else _prior_driven(solution, chains)


def _prior_driven(solution: Solution, chains: Chains) -> Iterator[Flag]:
    """Power-scaling (Kallioinen et al. 2024): the derivative of a posterior moment is a covariance."""
    problem = solution.problem
    draws, log_prior = problem.report(chains.theta).reshape(-1, problem.size), chains.log_prior.ravel()
    draws[:, problem.variance_places] = np.log(draws[:, problem.variance_places])
    standard = (draws - draws.mean(axis=0)) / np.maximum(draws.std(axis=0), 1e-300)
    weight = (log_prior - log_prior.mean()) / log_prior.size
    driven = (np.abs(weight @ standard) > _SHIFT) | (np.abs(weight @ standard**2) / 2 > _SHRINK)
    if driven.any():
        names = tuple(np.array(problem.terms)[driven].tolist())
        extras = slice(problem.blocks[problem.precision].span.stop, problem.n_coefficients)
        message = (
            f"The prior shapes the answer for {quoted(names)}: the data say too little to overrule it, and another "
            "reasonable prior would give other numbers. Fit again with other priors and report both, or try "
            "another family."
        )
        yield Flag("prior_driven", "note" if driven[extras].sum() == driven.sum() else "warning", message, names)


def _own_priors(solution: Solution) -> Iterator[Flag]:
    effects, ids = separate_fits(solution.problem, silent).effects, solution.data.ids
    assert effects is not None and ids is not None
    if effects.lost.any():
        message = (
            f"For {count(int(effects.lost.sum()), 'subject')} ({listing(ids[effects.lost])}) the likelihood has no "
            "finite maximum, so the prior alone keeps their k finite and shapes the population figures. Use the "
            "hierarchical model."
        )
        yield Flag("prior_driven", "warning", message, subjects=tuple(ids[effects.lost]))


def _slow_groups(solution: Solution, chains: Chains) -> Iterator[Flag]:
    ids = solution.data.ids
    if chains.effects is None or ids is None or len(chains.effects) < 4:
        return
    rhat = array_stats.rhat(chains.effects[..., 0].transpose(2, 1, 0).astype(float), method="split")
    if (slow := rhat > _GROUP_RHAT).any():
        message = (
            f"The chains disagree about the own effect of {count(int(slow.sum()), 'group')} ({listing(ids[slow])}), "
            f"with R-hat above {_GROUP_RHAT}. Allow more steps before reporting those groups on their own."
        )
        yield Flag("poor_mixing", "warning" if slow.mean() > 0.05 else "note", message, subjects=tuple(ids[slow]))
