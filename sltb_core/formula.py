"""The formula grammar. Text is parsed into records here, and is never evaluated.

    formula := name "~" sum
    sum     := ["-"] (product | groups) (("+" | "-") (product | groups))*
    groups  := "(" sum ("|" | "||") name ((":" | "/") name)* ")"
    product := cross ("*" cross)*
    cross   := atom (":" atom)*
    atom    := factor | "0" | "1" | "(" sum ")"
    factor  := name | ("factor" | "scale" | "log") "(" factor ")"

A name that is not one word goes in backticks, with any backtick inside it doubled.
"""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from . import limits
from .errors import InputError
from .wording import quote

TRANSFORMS = ("factor", "scale", "log")
_WORD = r"[^\s\x00-\x2d/:-@\[-^`{-\x7f]+"  # anything but ASCII punctuation; dots and underscores are fine
_TOKEN = re.compile(rf"\s*(?:`((?:[^`]|``)*)`|({_WORD})|(\S))")
_NUMBER = re.compile(r"[\d.]+")
_MOST_NESTING = 30


@dataclass(frozen=True)
class Factor:
    """One column, and the transforms applied to it, innermost first."""

    column: str
    transforms: tuple[str, ...] = ()

    def label(self, name: str | None = None) -> str:
        text = self.column if name is None else name
        for transform in self.transforms:
            text = f"{transform}({text})"
        return text

    def __str__(self) -> str:
        return self.label(backtick(self.column))


Term = tuple[Factor, ...]
"""A product of factors. The empty product is the intercept."""

_Terms = dict[frozenset[Factor], Term]
"""Distinct terms in the order written, each under its set of factors, since a:b is b:a."""


@dataclass(frozen=True)
class GroupTerm:
    """Each group of ``columns`` taken together has its own coefficients of ``terms``, as in lme4."""

    terms: tuple[Term, ...]
    columns: tuple[str, ...]
    correlated: bool = True

    @property
    def name(self) -> str:
        return ":".join(map(str, self.columns))

    def __str__(self) -> str:
        words = ["1" if () in self.terms else "0", *(":".join(map(str, term)) for term in self.terms if term)]
        return f"({' + '.join(words)} {'|' if self.correlated else '||'} {':'.join(map(backtick, self.columns))})"


def backtick(name: str) -> str:
    """A column's name as a formula must spell it."""
    plain = re.fullmatch(_WORD, name) and not _NUMBER.fullmatch(name)
    return name if plain else "`" + name.replace("`", "``") + "`"


def write_terms(terms: tuple[Term, ...], groups: Iterable[GroupTerm] = ()) -> str:
    words = [":".join(map(str, term)) for term in terms if term]
    return " + ".join([*((words or ["1"]) if () in terms else ["0", *words]), *map(str, groups)])


def factors_of(terms: tuple[Term, ...]) -> tuple[Factor, ...]:
    return tuple(dict.fromkeys(factor for term in terms for factor in term))


def parse_formula(text: str) -> tuple[str, tuple[Term, ...]]:
    """The outcome's column and the terms of ``outcome ~ terms``."""
    parser = _Parser(text)
    if len(parser.tokens) < 2 or parser.tokens[0][0] != "name" or parser.tokens[1] != ("sign", "~"):
        raise parser.error("it must start with the outcome's column and a tilde, as in y ~ x")
    parser.at = 2
    return parser.tokens[0][1], parser.terms()


def parse_terms(text: str) -> tuple[Term, ...]:
    """The terms of a right-hand side: the intercept, main effects, then interactions."""
    parser = _Parser(text)
    parser.take("~")
    return parser.terms()


def parse_groups(text: str) -> tuple[GroupTerm, ...]:
    """The group terms of a formula, or of a right-hand side. ``a/b`` gives one for ``a`` and one for ``a:b``."""
    parser = _Parser(text)
    parser.at = parser.tokens.index(("sign", "~")) + 1 if ("sign", "~") in parser.tokens[:2] else 0
    parser.terms()
    return tuple(dict.fromkeys(parser.groups))


class _Parser:
    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"A formula must be text, such as 'y ~ x', not {text!r}.")
        self.text, self.at, self.depth, self.intercept = text, 0, 0, True
        self.tokens: list[tuple[str, str]] = []
        self.groups: list[GroupTerm] = []
        for match in _TOKEN.finditer(text):
            ticked, word, sign = match.groups()
            if ticked is not None:
                self.tokens.append(("name", ticked.replace("``", "`")))
            elif word and not _NUMBER.fullmatch(word):
                self.tokens.append(("name", word))
            else:
                self.tokens.append(("sign", word or sign))

    def error(self, reason: str) -> InputError:
        return InputError(
            f"Cannot read the formula {quote(self.text)}: {reason}. A formula may hold column names "
            "(in backticks if they have spaces or symbols), + - : * ( ) 0 1, factor(x), scale(x) and log(x), "
            "and group terms such as (1 | site) or (1 + x | subject)."
        )

    def unexpected(self) -> InputError:
        if self.at == len(self.tokens):
            return self.error("it ends too early")
        return self.error(f"{quote(self.tokens[self.at][1])} is not expected there")

    def take(self, sign: str) -> bool:
        found = self.tokens[self.at : self.at + 1] == [("sign", sign)]
        self.at += found
        return found

    def terms(self) -> tuple[Term, ...]:
        terms = self.sum()
        if self.at < len(self.tokens):
            raise self.unexpected()
        return self.ordered(terms)

    def ordered(self, terms: _Terms) -> tuple[Term, ...]:
        if not terms and not self.intercept:
            raise self.error("it has no terms left")
        return (((),) if self.intercept else ()) + tuple(sorted(terms.values(), key=len))

    def sum(self) -> _Terms:
        terms: _Terms = {}
        adding = not self.take("-")
        while True:
            if self.take("0"):
                self.intercept = not adding
            elif self.take("1"):
                self.intercept = adding
            elif self.opens_group_term():
                if self.depth or not adding:
                    raise self.error("a group term must be added on its own, outside any other parentheses")
                self.group_term()
            elif adding:
                _extend(terms, self.product())
            else:
                for removed in self.product():
                    terms.pop(removed, None)
            adding = self.take("+")
            if not adding and not self.take("-"):
                return terms

    def opens_group_term(self) -> bool:
        """Whether a parenthesis opens here that has a bar directly inside it."""
        depth = 0
        for token in itertools.islice(self.tokens, self.at, None):
            depth += (token == ("sign", "(")) - (token == ("sign", ")"))
            if depth <= 0 or (depth == 1 and token == ("sign", "|")):
                break
        else:
            return False
        return depth == 1

    def group_term(self) -> None:
        outer, self.intercept = self.intercept, True
        self.take("(")
        self.descend()
        terms, self.intercept = self.ordered(self.sum()), outer
        if not self.take("|"):
            raise self.unexpected()
        correlated, columns = not self.take("|"), list[str]()
        while True:
            factor = self.factor()
            if factor.transforms not in ((), ("factor",)):
                raise self.error("only columns' names can stand after the bar")
            columns.append(factor.column)
            if self.take(":"):
                continue
            self.groups.append(GroupTerm(terms, tuple(dict.fromkeys(columns)), correlated or terms == ((),)))
            if not self.take("/"):
                break
        self.ascend()

    def product(self) -> _Terms:
        terms = self.cross()
        while self.take("*"):
            other = self.cross()
            interactions = _crossed(terms, other)
            _extend(terms, other)
            _extend(terms, interactions)
        return terms

    def cross(self) -> _Terms:
        terms = self.atom()
        while self.take(":"):
            terms = _crossed(terms, self.atom())
        return terms

    def atom(self) -> _Terms:
        if not self.take("("):
            term = (self.factor(),)
            return {frozenset(term): term}
        self.descend()
        terms = self.sum()
        self.ascend()
        return terms

    def factor(self) -> Factor:
        if self.at == len(self.tokens) or self.tokens[self.at][0] != "name":
            raise self.unexpected()
        name = self.tokens[self.at][1]
        self.at += 1
        if not self.take("("):
            return Factor(name)
        if name not in TRANSFORMS:
            raise self.error(f"{quote(name)} is not a function that formulas have")
        self.descend()
        inner = self.factor()
        self.ascend()
        if inner.transforms and "factor" in (name, *inner.transforms):
            raise self.error("factor() cannot be combined with another function")
        return Factor(inner.column, (*inner.transforms, name))

    def descend(self) -> None:
        self.depth += 1
        if self.depth > _MOST_NESTING:
            raise self.error("its parentheses are nested too deeply")

    def ascend(self) -> None:
        if not self.take(")"):
            raise self.unexpected()
        self.depth -= 1


def _extend(terms: _Terms, more: _Terms) -> None:
    for factors, term in more.items():
        terms.setdefault(factors, term)
    _refuse_too_many(terms)


def _crossed(left: _Terms, right: _Terms) -> _Terms:
    """Each term on the left times each on the right. It stops at the first product past the limit."""
    products: _Terms = {}
    for (left_factors, left_term), (right_factors, right_term) in itertools.product(left.items(), right.items()):
        factors = left_factors | right_factors
        if factors not in products:
            products[factors] = left_term + tuple(factor for factor in right_term if factor not in left_factors)
            _refuse_too_many(products)
    return products


def _refuse_too_many(terms: _Terms) -> None:
    if len(terms) > limits.TERMS:
        raise InputError(
            f"The formula expands to more than {limits.TERMS} terms, which is the limit. "
            "Use fewer predictors or interactions."
        )
