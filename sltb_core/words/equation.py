"""A model as LaTeX."""

from ..curves import CURVES
from ..families import Family
from ..formula import Term
from ..models import Discounting, Linear, Model
from ..prepare.design import factor_name
from .markup import latex_in_math


def equation(model: Model, family: Family) -> str:
    """A categorical predictor's β stands for one coefficient for each level but the reference."""
    low, high = model.bounds
    outcome = latex_in_math(model.outcome)
    if (low, high) != (0, 1):
        shift = f" {'-' if low > 0 else '+'} {abs(low):g}" if low else ""
        outcome = rf"\frac{{{outcome}{shift}}}{{{high - low:g}}}"
    lines = [rf"{outcome} &\sim \text{{{family.name}}}(\mu, \phi)"]
    own = f"_{{{latex_in_math(model.grouping)}}}"
    if isinstance(model, Linear):
        lines.append(
            rf"\operatorname{{{model.link}}}(\mu) &= {_sum(model.mean_terms, 'beta')}"
            + (f" + u{own}" if model.group else "")
        )
        lines += [rf"\log\phi &= {_sum(model.precision_terms, 'gamma')}"] * (model.precision_terms != ((),))
        lines += [rf"u{own} &\sim N(0, \sigma^2)"] * bool(model.group)
    elif isinstance(model, Discounting):
        lines.append(rf"\mu &= {CURVES[model.curve].latex}, \quad D = {latex_in_math(model.delay)}")
        rate = _sum(model.mean_terms, "beta")
        if model.pooling == "pooled":
            lines.append(rf"\log k &= {rate}")
        elif model.pooling == "per-subject":
            lines.append(rf"\log k{own} &\;\text{{fitted alone, then described by }} {rate}")
        else:
            lines.append(rf"\log k{own} &= {rate} + u{own}, \quad u \sim N(0, \sigma^2_k)")
            lines += [rf"\log\phi{own} &\sim N(\gamma_0, \sigma^2_\phi)"] * (
                model.subject_precision and not family.constant_variance
            )
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def _sum(terms: tuple[Term, ...], letter: str) -> str:
    text, width = "", 0
    for i, term in enumerate(terms, start=() not in terms):
        names = [factor_name(factor) for factor in term]
        width += 5 + sum(map(len, names))
        if text and width > 60:
            text, width = text + r" \\ &\quad", 5 + sum(map(len, names))
        text += (" + " if text else "") + rf"\{letter}_{{{i}}}\," + r" \times ".join(map(latex_in_math, names))
    return text
