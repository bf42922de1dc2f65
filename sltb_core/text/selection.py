"""What the automatic rule chose and why: for the Fit page, and for a Method section."""

from ..families import SLTB, Fractional
from ..messages.citations import Passage
from ..messages.formatting import listing
from ..results.fit import Fit
from ..results.selection import Selection
from ..results.solve import is_always_robust
from ..selection.rule import TUNED_MARGINS
from ..spec.models import Model

_NO_MARGINS = "No s and l let SLTB pass the checks on these data"


def automatic_name(model: Model) -> str:
    """The rule, as one of the families to choose from."""
    return "SLTB, with s and l tuned to your data" if model.trials is None else "Beta-binomial, if it passes the checks"


def selection_sentence(fit: Fit) -> str:
    """In one sentence, and more if something is left out or a warning remains. Empty if the family was given."""
    record = fit.chosen_by
    if record is None:
        return ""
    if not fit.warnings or record.outcome == "none":
        return _choice(fit, record)
    return f"{_choice(fit, record)} The fit still has a warning, from a check that does not decide the family."


def _choice(fit: Fit, record: Selection) -> str:
    family = fit.family
    if record.outcome == "none" and len(record.candidates) == 1:
        return f"{family.name} was kept, because no other family could remove its warning."
    if record.outcome == "none":
        return f"No family passes the checks on these data, so {_named(fit)} was used, which comes closest."
    if record.outcome == "closest":
        return (
            f"No family agrees closely with fractional regression here, so {_named(fit)} was used: it passes the "
            "other checks, and comes closest."
        )
    if record.outcome == "fractional":
        start = "The beta-binomial does not pass the checks on these data" if fit.model.trials else _NO_MARGINS
        return f"{start}, so fractional regression was used, which assumes no distribution.{_left_out(fit)}"
    if family.counts:
        return "The outcome is a count out of a total, so the beta-binomial was used, and it passes the checks."
    if family == SLTB():
        return "SLTB passes the checks with the paper's s and l, so they were kept."
    if isinstance(family, SLTB):
        return (
            f"SLTB was tuned to your data: margins of {family.l:g} (s = {family.s:.4g}, l = {family.l:g}) are the "
            "narrowest that pass the checks."
        )
    return f"{_NO_MARGINS}, so {_named(fit)} was used, which is the first other family that does."


def selection_method(fit: Fit) -> Passage:
    """The rule, as far as it was followed, and that its choice depended on the data."""
    record = fit.chosen_by
    if record is None:
        return Passage("")
    if fit.model.trials is not None:
        steps = "It keeps the beta-binomial unless that raises a diagnostic warning"
    else:
        margins = listing((f"{margin:g}" for margin in TUNED_MARGINS), len(TUNED_MARGINS))
        name = (
            "SLTB" if isinstance(fit.family, SLTB) else f"the scale-location-truncated beta ({SLTB.citation.in_text})"
        )
        steps = (
            f"It tries {name} at the published s and l, and then at equal margins of {margins}, and takes the first "
            "fit that raises no diagnostic warning"
        )
        if not fit.model.is_discounting:
            steps += (
                ". If the outcome has values at a bound, or the margins have been widened, its average effects must "
                f"also lie within half a standard error of those of {Fractional.describe(short=True)}"
            )
            if fit.groupings or record.drops_random_effects:
                steps += ", with independent or with exchangeable working correlation"
    sentences = [f"The distribution was chosen by a rule that was fixed in advance. {steps}."]
    others = [each.family for each in record.candidates[1:] if not isinstance(each.family, SLTB)]
    if others:
        names = listing((family.describe(short=True) for family in others), len(others))
        sentences.append(f"No such fit was found, so the rule went on to {names}.")
    cited = [*others, *([] if fit.model.trials or fit.model.is_discounting else [Fractional()])]
    citations = tuple(each.citation for each in cited if each.citation and "{citation}" in each.short_description)
    citations += (SLTB.citation,) if fit.model.trials is None else ()
    if record.outcome in ("closest", "none"):
        sentences.append("No distribution met every condition, and the closest was taken.")
    if fit.intervals == "robust" and not is_always_robust(fit.model, fit.family):
        sentences.append("The rule takes robust intervals where the model's own standard errors appear too small.")
    by_likelihood = " was made by maximum likelihood, and" if fit.method == "mcmc" else ""
    sentences.append(f"The choice{by_likelihood} depended on the data, which the intervals do not allow for.")
    if any(flag.code == "wide_margins" for flag in fit.flags):
        sentences.append("At these margins the coefficients are not those of standard beta regression.")
    return Passage(" ".join(sentences) + _left_out(fit), citations)


def _named(fit: Fit) -> str:
    family = fit.family
    if isinstance(family, SLTB):
        return "SLTB with the paper's s and l" if family == SLTB() else f"SLTB with margins of {family.l:g}"
    if family.mean_only:
        return "fractional regression"
    return family.name if family.full_name else f"the {family.name.lower()}"


def _left_out(fit: Fit) -> str:
    record = fit.chosen_by
    assert record is not None
    changes = []
    if record.drops_random_effects:
        changes.append("the random effects were replaced by clustered standard errors")
    if record.drops_precision:
        changes.append("the predictors of precision were left out")
    return f" It models the mean alone, so {listing(changes)}." if changes else ""
