"""Was the quadrature over the group effects fine enough?"""

from collections.abc import Iterator

from ..fit.solution import Solution
from ..flags import Flag, Remedy


def check(solution: Solution) -> Iterator[Flag]:
    if solution.estimate.rough:
        message = (
            "The finest integration rule still changed the estimates, so they are approximate. Some groups' "
            "effects are far from normal, often because all their values lie at one end. Check the fit by MCMC."
        )
        yield Flag("rough_integration", "warning", message, remedy=Remedy("Fit by MCMC", {"method": "mcmc"}))
