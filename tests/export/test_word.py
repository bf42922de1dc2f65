"""The Word document, read back by python-docx, and the paragraphs that it holds."""

import io
import re

import docx
import numpy as np
import pandas as pd
import pytest
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align

import sltb_core as sltb
from sltb_core import export
from sltb_core.samples import SAMPLES
from sltb_core.simulation.data import simulate_linear
from sltb_core.text.headlines import headline

ADVICE = re.compile(r"\b([Yy]ou|[Yy]our|Use|Try|Choose|Press|Report|Check|Compare)\b|\w+=|\b[a-z]+_[a-z]+_[a-z]+\b")


def read(*args, **kwargs):
    return docx.Document(io.BytesIO(export.to_word(*args, **kwargs)))


def section(document, heading):
    paragraphs = iter(document.paragraphs)
    next(each for each in paragraphs if each.text == heading)
    texts = []
    for each in paragraphs:
        if each.style.name.startswith("Heading") or each.text == "Table 1":
            break
        texts.append(each.text)
    return texts


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_the_tables_are_real_and_hold_betaregs_numbers(gasoline):
    """For temp, betareg gives 0.010967 with a standard error of 0.000413."""
    fit = sltb.fit_mle(sltb.Linear("yield ~ factor(batch) + temp"), gasoline, sltb.Beta(), information="expected")
    table = read(fit).tables[-1]
    heads, *rows = cells(table)
    temp = dict(zip(heads, next(row for row in rows if row[0] == "temp"), strict=True))
    assert (temp["Estimate"], temp["SE"], temp["95% CI"]) == ("0.01097", "0.00041", "[0.01016, 0.01178]")
    assert rows[1][0] == "batch: 2 vs. 1"
    assert [table.cell(1, j).paragraphs[0].alignment for j in (0, 1)] == [Align.LEFT, Align.RIGHT]
    assert "w:left" not in table._tbl.xml, "APA tables have no vertical rules"


def test_the_results_lead_with_the_overall_test_and_then_the_effects():
    frame = simulate_linear(200, coefficients=(0.5, -0.5, 0.2, 0), step=None)
    frame["arm"] = frame.x1.map({-1: "no", 1: "yes"})
    fit = sltb.fit_mle(sltb.Linear("y ~ arm + x2"), frame, sltb.Beta())
    solution = fit.solution
    covariance = solution.problem.to_raw @ solution.estimate.covariance @ solution.problem.to_raw.T
    b, covariance = fit.summary().estimate.to_numpy()[1:3], covariance[1:3, 1:3]
    first, *_ = export.result_paragraphs(fit, sltb.marginal_effects(fit))
    chi2 = b @ np.linalg.solve(covariance, b)
    assert first.startswith(f"Taken together, arm and x2 were associated with y, Wald χ²(2) = {chi2:.2f}")
    assert "y was lower for arm “yes” than for “no”, difference = −0." in first and "It rose as x2 increased" in first
    assert export.result_paragraphs(fit)[-1].startswith("The coefficient of arm (yes vs. no) was negative")


def test_the_paragraphs_follow_a_chosen_comparison_as_word_does():
    frame = simulate_linear(200, coefficients=(0.5, -0.5, 0.2, 0), step=None)
    frame["arm"], frame["sex"] = frame.x1.map({-1: "no", 1: "yes"}), np.where(frame.x2 > 0, "f", "m")
    fit = sltb.fit_mle(sltb.Linear("y ~ arm + sex"), frame, sltb.Beta())
    chosen = sltb.Presentation(by="arm", within=("sex",))
    paragraphs = " ".join(export.result_paragraphs(fit, sltb.marginal_effects(fit), presentation=chosen))
    in_word = " ".join(
        each.text for each in docx.Document(io.BytesIO(export.to_word(fit, presentation=chosen))).paragraphs
    )
    differences = re.compile(r"difference = (\S+),")
    assert len(differences.findall(paragraphs)) == 2
    assert differences.findall(paragraphs) == differences.findall(in_word)


@pytest.mark.parametrize(
    ("family", "author"),
    [
        (sltb.SLTB(), "Kim"),
        (sltb.RoundedBeta(), "Ferrari"),
        (sltb.XBX(), "Kosmidis"),
        (sltb.ZOIB(), "Liu"),
        (sltb.OrderedBeta(), "Kubinec"),
        (sltb.Fractional(), "Papke"),
    ],
)
def test_each_family_cites_its_own_source_and_every_citation_is_listed(reading, family, author):
    document = read(sltb.fit_mle(sltb.Linear("accuracy1 ~ iq"), reading, family))
    text = " ".join([*section(document, "Method"), *section(document, "Results")])
    works = section(document, "References")
    assert author in section(document, "Method")[0] and any(work.startswith(author) for work in works)
    assert ("Kim" in " ".join(works)) == (author == "Kim")
    assert set(re.findall(r"\b(?:19|20)\d\d(?=\))", text)) == set(re.findall(r"\((\d{4})\)\.", " ".join(works)))


@pytest.mark.parametrize("name", ["reading", "pensions", "absence", "pooled"])
@pytest.mark.long
def test_a_warning_is_stated_and_no_advice_is_given(name):
    fit = SAMPLES[name].analysis.run(SAMPLES[name].path)
    document = read(fit, sltb.compare(fit, [fit.family, sltb.RoundedBeta(), sltb.Fractional()], folds=2))
    results = section(document, "Results")
    assert results[0].startswith("The fit carries") == bool(fit.warnings)
    assert [match[0] for each in document.paragraphs for match in ADVICE.finditer(each.text)] == []


def test_odd_text_stays_text():
    levels = ["<w:p/>", "a & b", "bell\x07", "年齢"]
    frame = pd.DataFrame({"y": np.random.default_rng(0).beta(3, 3, 80), "g": levels * 20})
    terms = [row[0] for row in cells(read(sltb.fit_mle(sltb.Linear("y ~ g"), frame)).tables[-1])]
    assert terms[2:5] == [f"g: {level} vs. <w:p/>" for level in ("a & b", "bell\ufffd", "年齢")]


def test_every_figure_of_the_report_has_a_caption(absence):
    report = sltb.html_report(SAMPLES["absence"].analysis.fit(absence))
    body = re.sub(r"(?s)<script.*?</script>", "", report)
    captions = re.findall(r"<figcaption>(.*?)</figcaption>", body)
    assert len(captions) == body.count("<figure") >= 8 and all(len(each.split()) > 6 for each in captions)


def text_of(document):
    return " ".join([*(each.text for each in document.paragraphs), *(str(cells(each)) for each in document.tables)])


def three_levels():
    return simulate_linear(150, step=None).assign(g=["a", "b", "c"] * 50)


def test_zoibs_overall_test_sees_an_effect_on_an_end():
    rng, g = np.random.default_rng(0), np.repeat(["a", "b"], 300)
    between = np.tile(rng.beta(4, 4, 300), 2)
    frame = pd.DataFrame({"g": g, "y": np.where(rng.random(600) < np.where(g == "a", 0.05, 0.45), 1, between)})
    fit = sltb.fit_mle(sltb.Linear("y ~ g"), frame, sltb.ZOIB())
    assert (
        "no predictor has a statistically significant effect on “y” between its bounds. The probability of a"
        in headline(fit)
    )
    text = text_of(read(fit))
    assert "Overall, g was associated with y, Wald χ²(2)" in text
    assert "y was higher for g “b” than for “a”" in text
    assert "The probability of the upper bound followed a logistic regression on g." in text


def test_a_posteriors_tables_are_headed_as_such():
    fit = sltb.fit_mcmc(sltb.Linear("y ~ x1"), three_levels(), sltb.Beta(), seed=0)
    document = read(fit, presentation=sltb.Presentation(supplement=["Cross-check"]))
    heads = [[each.strip() for each in cells(table)[0]] for table in document.tables]
    checked = next(each for each in heads if "Fractional" in each)
    assert heads[-2][1:4] == ["Estimate", "SD", "95% CrI"] and "log_phi" not in text_of(document)
    assert checked[1:7] == ["Estimate", "95% CrI", "Fractional", "95% CI", "Gap", "p of the difference"]


def test_models_with_other_references_do_not_share_a_row():
    fits = {
        name: sltb.fit_mle(sltb.Linear("y ~ g + x1", reference={"g": name}), three_levels(), sltb.Beta())
        for name in "ac"
    }
    table = next(cells(each) for each in read(fits["a"], models=fits).tables if cells(each)[0][1:] == ["a", "c"])
    rows = {row[0]: [bool(cell) for cell in row[1:]] for row in table}
    assert (rows["g: b vs. a"], rows["g: b vs. c"]) == ([True, False], [False, True])
    assert rows["x1"] == rows["Categories"] == [True, True]


def test_a_rate_called_h_has_plain_labels_too(discounting):
    frame = discounting.assign(chance=1 / (1 + discounting.delay / 100))
    model = sltb.Discounting("value", "chance", axis="probability", rate="arm")
    text = text_of(read(sltb.fit_mle(model, frame, sltb.RoundedBeta())))
    assert "log_h" not in text and "'arm: treatment vs. control'" in text


def test_what_the_text_withholds_no_table_gives():
    frame = three_levels()
    frame.loc[frame.g == "c", "y"] = 1
    document = read(sltb.fit_mle(sltb.Linear("y ~ g"), frame))
    assert "is not reported" in text_of(document) and not document.tables and "95%" not in text_of(document)
