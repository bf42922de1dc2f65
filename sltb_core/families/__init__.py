"""The families. A new one is a new file, and an entry in ``FAMILIES``."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, require_choice
from ..models import Discounting, Linear, Model
from .base import Family
from .beta import Beta
from .normal import Normal
from .ordered import OrderedBeta
from .rounded import RoundedBeta
from .sltb import SLTB
from .xbx import XBX
from .zoib import ZOIB

FAMILIES: dict[str, type[Family]] = {
    family.key: family for family in (SLTB, Beta, RoundedBeta, XBX, ZOIB, OrderedBeta, Normal)
}


def family_from_dict(record: Mapping[str, Any]) -> Family:
    settings = dict(record)
    kind = settings.pop("kind", None)
    require_choice("family", kind, FAMILIES)
    return FAMILIES[kind](**settings)


def objection(family: Family | type[Family], model: Model) -> str | None:
    """Why this family makes no sense with this model, if it does not."""
    if isinstance(model, Discounting) and not family.takes_curves:
        return (
            f"{family.name} cannot fit a discounting curve: its μ is not the outcome's mean, so k would "
            "lose its meaning. Use SLTB, the rounded beta or the normal."
        )
    if isinstance(model, Linear) and family.logit_only and model.link != "logit":
        return f"{family.name} is defined with the logit link only. Use that link, or another family."
    return None


def require_family(family: object, model: Model) -> None:
    if not isinstance(family, Family):
        raise InputError(f"{family!r} is not a family. Give one such as SLTB() or Beta(), with its brackets.")
    if reason := objection(family, model):
        raise InputError(reason)
