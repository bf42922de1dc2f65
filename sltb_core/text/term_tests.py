"""The tests of a model's terms, in sentences: the interactions first."""

from itertools import groupby

import pandas as pd

from ..messages.formatting import listing
from ..results.effects.hypotheses import TermTest
from ..results.effects.planned import tested_terms
from ..results.effects.term_tests import SIGNIFICANCE_LEVEL
from ..results.fit import Fit
from .labels import part_label
from .statistics import p_phrase, statistic_phrase

_MOST_SIGNIFICANT = 6  # tests whose statistics are given in the text; the table has the others
_MOST_OTHERS = 3
_PLURALS = {"is": "are", "was": "were"}


def term_sentences(fit: Fit, tests: pd.DataFrame, pointer: str = "") -> list[str]:
    """The first sentence ends with ``pointer``. A term within a significant interaction is left to the table."""
    terms, withheld = _terms_to_report(fit, tests)
    significant = [name for name in terms if tests.p[name] < SIGNIFICANCE_LEVEL]
    others = [name for name in terms if name not in significant]
    spelt_out = {*significant[:_MOST_SIGNIFICANT], *(others if len(others) <= _MOST_OTHERS else ())}
    sentences = _sentences(fit, {name: term for name, term in terms.items() if name in spelt_out}, tests, "was")
    if rest := significant[_MOST_SIGNIFICANT:]:
        sentences.append(f"The tests of {_names(fit, terms, rest)} were significant too")
    if rest := [name for name in others if name not in spelt_out]:
        smallest = p_phrase(tests.p[rest].min(), "smallest p")
        sentences.append(f"The tests of {_names(fit, terms, rest)} were not statistically significant, {smallest}")
    if withheld:
        sentences.append(f"The data allowed no test of {_names(fit, withheld, list(withheld))}")
    return [f"{sentence}{'' if i else pointer}." for i, sentence in enumerate(sentences)]


def leading_test(fit: Fit, tests: pd.DataFrame) -> str:
    """The first one or two findings, in the present tense; or empty if no term could be tested."""
    terms, _ = _terms_to_report(fit, tests)
    significant = [name for name in terms if tests.p[name] < SIGNIFICANCE_LEVEL]
    shown = dict.fromkeys([*list(terms)[:1], *significant[:1]])
    sentences = [f"{each}." for each in _sentences(fit, {name: terms[name] for name in shown}, tests, "is")]
    if rest := significant[1:]:
        subjects = listing(f"the {_subject(fit, terms[name])}" for name in rest)
        sentences.append(f"So {'is' if len(rest) == 1 else 'are'} {subjects}.")
    return " ".join(sentences)


def _terms_to_report(fit: Fit, tests: pd.DataFrame) -> tuple[dict[str, TermTest], dict[str, TermTest]]:
    """The terms that no significant interaction contains, the highest first: those with a test, and those with none."""
    every = tested_terms(fit)
    significant = [test for name, test in every.items() if tests.p[name] < SIGNIFICANCE_LEVEL]

    def is_contained(term: TermTest) -> bool:
        return any(other.part == term.part and set(term.columns) < set(other.columns) for other in significant)

    parts = list(dict.fromkeys(term.part for term in every.values()))
    ordered = sorted(every.items(), key=lambda item: (parts.index(item[1].part), -len(item[1].columns)))
    kept = {name: term for name, term in ordered if not is_contained(term)}
    withheld = {name: term for name, term in kept.items() if pd.isna(tests.p[name])}
    return {name: term for name, term in kept.items() if name not in withheld}, withheld


def _sentences(fit: Fit, terms: dict[str, TermTest], tests: pd.DataFrame, verb: str) -> list[str]:
    """Neighbours with the same verdict follow the first of them in one sentence."""
    sentences = []
    for is_significant, run in groupby(terms, lambda name: tests.p[name] < SIGNIFICANCE_LEVEL):
        (subject, statistic), *rest = ((_subject(fit, terms[name]), statistic_phrase(tests.loc[name])) for name in run)
        sentences.append(
            f"The {subject} {verb} {'' if is_significant else 'not '}statistically significant, {statistic}"
        )
        if rest:
            agreeing = _PLURALS[verb] if len(rest) > 1 else verb
            others = ", and ".join(f"the {subject}, {statistic}" for subject, statistic in rest)
            sentences.append(f"{'So' if is_significant else 'Nor'} {agreeing} {others}")
    return sentences


def _subject(fit: Fit, term: TermTest) -> str:
    words = " × ".join(term.columns)
    subject = f"{words} interaction" if len(term.columns) > 1 else f"effect of {words}"
    return f"{subject} on {part_label(fit, term.part)}" if term.part else subject


def _names(fit: Fit, terms: dict[str, TermTest], names: list[str]) -> str:
    words = []
    for term in (terms[name] for name in names):
        words.append(" × ".join(term.columns) + ("" if term.is_of_mean else f" (for {part_label(fit, term.part)})"))
    return listing(words, 12)
