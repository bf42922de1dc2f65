"""Models: frozen records of the user's choices, with no data in them."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from .curves import CURVES
from .errors import InputError, require_choice
from .formula import Term, factors_of, parse_formula, parse_terms
from .links import LINKS
from .numerics.jets import Array
from .wording import level_name, quote

LINK_NAMES = tuple(LINKS)
CURVE_NAMES = tuple(CURVES)
POOLINGS = ("pooled", "per-subject", "hierarchical")
CODINGS = ("treatment", "effect")


class Model:
    """What ``Linear`` and ``Discounting`` share. Two models are equal when their JSON is."""

    kind: ClassVar[str]
    bounds: tuple[float, float]
    coding: str
    reference: Mapping[str, str] | None

    @property
    def outcome(self) -> str:
        raise NotImplementedError

    @property
    def grouping(self) -> str | None:
        """The column whose levels get effects of their own, if any."""
        raise NotImplementedError

    @property
    def cluster(self) -> str | None:
        """The column whose rows belong together, whether or not the model uses that."""
        return self.grouping

    @property
    def delay_column(self) -> str | None:
        return None

    @property
    def mean_terms(self) -> tuple[Term, ...]:
        raise NotImplementedError

    @property
    def precision_terms(self) -> tuple[Term, ...]:
        return ((),)

    def columns(self, further: Iterable[Term] = ()) -> list[str]:
        """The names of the columns that it uses, with those of any further terms."""
        factors = factors_of((*self.mean_terms, *self.precision_terms, *further))
        names = [self.outcome, self.delay_column, self.cluster, *(factor.column for factor in factors)]
        return list(dict.fromkeys(name for name in names if name is not None))

    def own_units(self, unit: Array) -> Array:
        """Values on the 0-1 scale, in the outcome's own units."""
        low, high = self.bounds
        return low + (high - low) * unit

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind} | {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), sort_keys=True)

    @staticmethod
    def from_dict(record: Mapping[str, Any]) -> "Model":
        try:
            settings = dict(record)
            return {"linear": Linear, "discounting": Discounting}[settings.pop("kind")](**settings)
        except (KeyError, TypeError) as error:
            raise InputError(f"This is not a saved model ({error}). Save the model again.") from error

    @staticmethod
    def from_json(text: str) -> "Model":
        try:
            record = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(f"This is not a saved model ({error}). Save the model again.") from error
        return Model.from_dict(record)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())

    def _settle(self) -> None:
        """Check the shared fields, and store them in one canonical form."""
        require_choice("coding", self.coding, CODINGS)
        try:
            low, high = map(float, self.bounds)
        except (TypeError, ValueError):
            low = high = math.nan
        if not (low < high and math.isfinite(high - low)):
            raise InputError(f"The bounds must be two numbers, lowest first, such as (0, 100), not {self.bounds!r}.")
        object.__setattr__(self, "bounds", (low, high))
        if self.reference is not None and not isinstance(self.reference, Mapping):
            raise InputError("reference must map each column to a level, such as {'arm': 'control'}.")
        levels = {column: level_name(level) for column, level in (self.reference or {}).items()}
        object.__setattr__(self, "reference", levels or None)
        for name in (self.outcome, self.cluster, self.delay_column):
            if not isinstance(name, str | int | None):
                raise InputError(f"{name!r} is not a column's name. Give one name, as text.")
        others = [factor.column for factor in factors_of(self.mean_terms + self.precision_terms)]
        if self.outcome in [*others, self.cluster, self.delay_column]:
            raise InputError(
                f"The outcome {quote(self.outcome)} is also used to explain itself. Choose another column."
            )


class _Parsed(NamedTuple):
    outcome: str
    mean: tuple[Term, ...]
    precision: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Linear(Model):
    """A regression of the mean, through a link, on the right-hand side of ``formula``.

    ``precision`` holds the predictors of log φ, and ``group`` names a column with a normal random
    intercept. ``bounds`` are the lowest and highest values that the outcome could have taken.
    """

    kind: ClassVar[str] = "linear"
    formula: str
    _: KW_ONLY
    precision: str = "1"
    link: str = "logit"
    group: str | None = None
    bounds: tuple[float, float] = (0, 1)
    coding: str = "treatment"
    reference: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        require_choice("link", self.link, LINK_NAMES)
        self._settle()

    @cached_property
    def _parsed(self) -> _Parsed:
        outcome, mean = parse_formula(self.formula)
        return _Parsed(outcome, mean, parse_terms(self.precision))

    @property
    def outcome(self) -> str:
        return self._parsed.outcome

    @property
    def grouping(self) -> str | None:
        return self.group

    @property
    def mean_terms(self) -> tuple[Term, ...]:
        return self._parsed.mean

    @property
    def precision_terms(self) -> tuple[Term, ...]:
        return self._parsed.precision


@dataclass(frozen=True, eq=False)
class Discounting(Model):
    """A discounting curve through indifference points, with ``rate`` as the predictors of log k.

    ``pooling`` is one curve for all, a separate fit for each subject, or a hierarchical model.
    In the last two each subject has their own precision unless ``subject_precision`` is false.
    ``replicates`` says that a subject's repeated delays are repeated measurements, not conditions.
    """

    kind: ClassVar[str] = "discounting"
    value: str
    delay: str
    _: KW_ONLY
    subject: str | None = None
    curve: str = "hyperbolic"
    pooling: str = "pooled"
    rate: str = "1"
    subject_precision: bool = True
    replicates: bool = False
    bounds: tuple[float, float] = (0, 1)
    coding: str = "treatment"
    reference: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        require_choice("curve", self.curve, CURVE_NAMES)
        require_choice("pooling", self.pooling, POOLINGS)
        if self.pooling != "pooled" and self.subject is None:
            raise InputError(f"A {self.pooling} model needs to know whose points are whose. Name the subject column.")
        self._settle()

    @property
    def outcome(self) -> str:
        return self.value

    @property
    def grouping(self) -> str | None:
        return None if self.pooling == "pooled" else self.subject

    @property
    def cluster(self) -> str | None:
        return self.subject

    @property
    def delay_column(self) -> str | None:
        return self.delay

    @property
    def mean_terms(self) -> tuple[Term, ...]:
        return parse_terms(self.rate)
