"""A flag's remedy is a change to the analysis, and making it answers the flag."""

import pytest

import sltb_core as sltb
from sltb_core.samples import SAMPLES

READING, POOLED = SAMPLES["reading"], SAMPLES["pooled"]
EACH = sltb.Discounting("value", "delay", subject="subject", pooling="per-subject")


def with_a_subject_at_zero(frame):
    return frame.assign(value=frame.value.where(frame.subject != "S001", 0))[:140]


@pytest.mark.parametrize(
    ("code", "sample", "settings", "change"),
    [
        ("flat_likelihood", READING, {}, None),
        ("not_a_density", READING, {"family": sltb.SLTB(normalizer="published")}, None),
        ("separation", READING, {"family": sltb.ZOIB()}, None),
        ("worse_than_constant", SAMPLES["pensions"], {}, None),
        ("subjects_differ", POOLED, {}, None),
        ("no_finite_maximum", POOLED, {"model": EACH, "family": sltb.RoundedBeta()}, with_a_subject_at_zero),
    ],
)
def test_the_remedy_removes_its_warning(code, sample, settings, change):
    analysis = sltb.Analysis(**{"model": sample.model} | settings)
    frame = sltb.read_table(sample.path).frame.pipe(change or (lambda frame: frame))
    (flag,) = (flag for flag in analysis.fit(frame).warnings if flag.code == code)
    assert code not in [flag.code for flag in analysis.remedied(flag.remedy).fit(frame).warnings]
