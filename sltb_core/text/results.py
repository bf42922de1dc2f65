"""A Results section: the tests, then the comparisons that explain them. Plain text, with no advice in it."""

import numpy as np
import pandas as pd

from ..comparison.cross_check import disagreeing_terms
from ..comparison.verdict import Comparison
from ..discounting.curve_ranking import CurveRanking
from ..discounting.rates import compared_by
from ..families import Fractional
from ..messages.citations import Passage, paragraph
from ..messages.formatting import listing, quoted
from ..results.effects.changes import changes_by_term
from ..results.effects.findings import boundary_predictors, overall_test
from ..results.effects.planned import control_level, is_factorial
from ..results.effects.predictors import predictors, predictors_of_interest
from ..results.effects.reported import Reported
from ..results.effects.term_tests import SIGNIFICANCE_LEVEL
from ..results.fit import Fit
from ..selection.reference import blends_within_and_between
from ..spec.presentation import Presentation
from .caveat import caveat
from .coefficients import coefficient_sentences, trend_sentences
from .diagnostics import r_squared_sentence
from .differences import comparison_sentences, effect_sentences, slope_sentences
from .discounting import curve_verdict
from .exhibits import Exhibits, Topic
from .labels import term_labels
from .models import wording_for
from .plain import plain_text
from .statistics import wald_phrase
from .term_tests import term_sentences


class ResultsSection:
    """The text for one fit. It cites the tables and the figure that ``exhibits`` has."""

    def __init__(self, fit: Fit, reported: Reported, presentation: Presentation, exhibits: Exhibits) -> None:
        self.fit, self.reported, self.presentation, self.exhibits = fit, reported, presentation, exhibits

    def passages(
        self, checked: pd.DataFrame | None, comparison: Comparison | None, curves: CurveRanking | None
    ) -> list[Passage]:
        warning = [caveat(self.fit)] if self.fit.warnings else []
        if self.fit.is_finite:
            first = [*warning, *self._opening(), *self._key_results(), *self._tests()]
            findings = self._findings()
            if self.reported.tests is None and not self.reported.contrasts:  # little enough for one paragraph
                first, findings = first + findings[-1], []
            paragraphs = [first, *findings, self._model()]
        else:
            paragraphs = [[*warning, "The effect of each predictor is not reported, because the estimates diverged."]]
        passages = [*map(paragraph, paragraphs), self._robustness(checked, comparison, curves)]
        return [each for each in passages if each.text]

    def _findings(self) -> list[list[str]]:
        """Whatever explains an interaction comes first."""
        if self.reported.slopes and not any(plan.within for plan in self.reported.contrasts):
            return [self._effects(), *self._comparisons()]
        return [*self._comparisons(), self._effects()]

    def _opening(self) -> list[str]:
        table, outcome = self.exhibits.name(Topic.DESCRIPTIVES), self.fit.outcome_label
        clauses = [f"{table} describes {outcome}"] if table else []
        if self.exhibits.has_figure:
            clauses.append("Figure 1 shows the fitted model with the data")
        return [f"{', and '.join(clauses)}."] if clauses else []

    def _key_results(self) -> list[str]:
        sentences = wording_for(self.fit.model).key_results(self.fit)
        return _ended(sentences, self.exhibits.bracket(Topic.RATES, Topic.RATIOS))

    def _tests(self) -> list[str]:
        if self.reported.tests is not None:
            return term_sentences(self.fit, self.reported.tests, self.exhibits.bracket(Topic.TESTS))
        return [*_overall(self.fit), *trend_sentences(self.fit)]

    def _comparisons(self) -> list[list[str]]:
        """A paragraph for each planned comparison. The first points to the tables."""
        paragraphs: list[list[str]] = []
        for plan, contrasts in self.reported.contrasts.items():
            control = control_level(self.fit, plan, self.presentation)
            pointer = "" if paragraphs else self.exhibits.bracket(Topic.MEANS, Topic.CONTRASTS)
            paragraphs.append(_ended(comparison_sentences(self.fit, plan, contrasts, control), pointer))
        if paragraphs and self.reported.effects is None and not self.reported.slopes:
            paragraphs[-1].append(_scale_sentence(contrasts.scale.iloc[0]))
        return paragraphs

    def _effects(self) -> list[str]:
        """The effects that the comparisons have not covered. One that an interaction changes is given by level."""
        reported, sentences = self.reported, []
        for plan, slopes in reported.slopes.items():
            sentences += slope_sentences(self.fit, plan, slopes)
        if reported.effects is not None:
            changes, by_level = changes_by_term(self.fit), {plan.by for plan in reported.slopes}
            overall = reported.effects.loc[[changes[term].column not in by_level for term in reported.effects.index]]
            sentences += effect_sentences(self.fit, overall)
        if not sentences:
            return []
        pointer = self.exhibits.bracket(*([] if reported.contrasts else [Topic.MEANS]), Topic.EFFECTS)
        table = next(iter(reported.slopes.values())) if reported.effects is None else reported.effects
        return [*_ended(sentences, pointer), _scale_sentence(table.scale.iloc[0])]

    def _model(self) -> list[str]:
        """The coefficients get sentences only where nothing else has given the result."""
        fit, table = self.fit, self.exhibits.name(Topic.COEFFICIENTS)
        if fit.model.is_discounting:
            is_needed = predictors_of_interest(fit) != compared_by(fit)[:1] and not is_factorial(fit)
        else:
            is_needed = not (self.reported.contrasts or self.reported.slopes or self.reported.effects is not None)
        sentences = coefficient_sentences(fit, with_trends=False) if is_needed else []
        if table:
            variation = f" and the variation between {fit.model.group_word}s" if fit.groupings else ""
            sentences.append(f"{table} gives the model's coefficients{variation}, on the {fit.model.mean_scale} scale.")
        if self.reported.variance is not None and predictors(fit):
            sentences.append(r_squared_sentence(self.reported.variance))
        return sentences

    def _robustness(
        self, checked: pd.DataFrame | None, comparison: Comparison | None, curves: CurveRanking | None
    ) -> Passage:
        """Say whether the findings hold under other curves and families."""
        fit, sentences = self.fit, list[Passage | str]()
        if curves is not None:
            sentences.append(curve_verdict(curves))
            if table := self.exhibits.name(Topic.CURVES):
                sentences.append(f"{table} ranks the curves.")
        if checked is not None:
            sentences.append(Passage(_cross_check(fit, checked), (Fractional.citation,)))
        if comparison is not None:
            sentences += [*comparison.conclusions, comparison.accuracy]
        elif fit.looked:
            sentences.append(fit.looked.caveat)
        text, citations = paragraph(sentences)
        return Passage(plain_text(text, term_labels(fit)), citations)


def _ended(sentences: list[str], pointer: str) -> list[str]:
    """With their full stops, and with the pointer to a table at the end of the first."""
    return [f"{sentence}{'' if i else pointer}." for i, sentence in enumerate(sentences)]


def _scale_sentence(scale: str) -> str:
    """Reword the ``scale`` column of a table of effects as a sentence.

    The caller made that table, and the column is its only record of how the random effects were treated.
    """
    unit, _, random_effects = scale.partition("; ")
    sentence = f"The effects are in {unit.replace('proportion (0-1)', 'proportions')}"
    if random_effects.startswith("the "):
        return f"{sentence}, for {random_effects}."
    is_average = random_effects.startswith("averaged")
    return f"{sentence}, {'' if is_average else 'with the '}{random_effects}." if random_effects else f"{sentence}."


def _overall(fit: Fit) -> list[str]:
    test = overall_test(fit) if fit.is_finite else None
    if test is None or np.isnan(test.p) or test.df == 1:  # a single coefficient has its own sentence
        return []
    at_bounds = (name for names in boundary_predictors(fit).values() for name in names)
    names = list(dict.fromkeys([*(factor.column for term in fit.model.mean_terms for factor in term), *at_bounds]))
    subject = f"Taken together, {listing(names, 12)} were" if len(names) > 1 else f"Overall, {names[0]} was"
    associated = "associated" if test.p < SIGNIFICANCE_LEVEL else "not significantly associated"
    finding = f"{subject} {associated} with {wording_for(fit.model).response_name(fit)}"
    return [f"{finding}, {wald_phrase(fit, pd.Series(test._asdict()))}."]


def _cross_check(fit: Fit, checked: pd.DataFrame) -> str:
    other = f"Fractional regression ({Fractional.citation.in_text}), which assumes nothing about the outcome's shape,"
    if checked.fractional_se.isna().all():
        return f"{other} did not converge, so the effects could not be cross-checked."
    if not fit.is_finite:
        return f"{other} converged, unlike this fit."
    if blends_within_and_between(fit):
        return f"{other} blends the effects within groups with those between groups, and so could not serve as a check."
    if terms := disagreeing_terms(fit, checked):
        if not checked.disagrees.any():
            return f"{other} gave similar average effects, but disagreed about the coefficients of {quoted(terms, 3)}."
        return f"{other} disagreed about {quoted(terms, 3)}."
    return f"{other} gave effects that did not differ materially."
