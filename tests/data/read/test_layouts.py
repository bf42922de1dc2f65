"""Wide and long discounting files, filters, and bounds."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sltb_core as sltb
from sltb_core.data.describe import likely_outcome, suggest_bounds
from sltb_core.data.read.delays import in_days, parse_delay
from sltb_core.samples import template

STUDY = sltb.Discounting("value", "delay", subject="subject", pooling="hierarchical", bounds=(0, 100))


def read(text):
    return sltb.read_table(text.encode())


def test_headers_that_state_a_delay():
    stated = {
        "7": 7,
        "1 week": 7,
        "6 months": 180,
        "day_30": 30,
        "2yr": 730,
        "ip_12_hours": 0.5,
        "X1.week": 7,
        "0.5": 0.5,
    }
    counters = ["Money.1", "Money.2", "Q3", "d1", "X7", "1m", "id", "7 (1)", "delay_1"]
    assert in_days({header: parse_delay(header) for header in stated}, "days") == stated
    assert not any(map(parse_delay, counters))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("1 week,6 months,2", "“2” has no unit"),
        ("1w,1m,1y", "“1m” may be"),
        ("one week,1 month,1 year", "“one week” may be"),
        ("7,7,30", "may be delays"),
    ],
)
def test_a_doubtful_header_is_asked_about(header, words):
    with pytest.raises(sltb.InputError, match=words):
        read(f"id,{header}\na,90,80,20\nb,70,50,10\n").to_long(subject="id")


def test_a_covariate_is_no_delay_and_bare_numbers_take_the_given_unit():
    long = (
        read("id,1 week,day_30,2,relapse_6mo\na,90,80,20,1\nb,70,50,10,0\n").to_long(subject="id", unit="years").frame
    )
    assert long.delay[:3].tolist() == [7, 30, 730] and "relapse_6mo" in long


def test_numbered_columns_are_never_taken_for_delays():
    table = read("Money.1,Money.2\n90,80\n70,50\n")
    with pytest.raises(sltb.InputError, match="give each column's delay"):
        table.to_long()
    long = table.to_long({"Money.1": 7, "Money.2": 30}).frame
    assert long.to_dict("list") == {"subject": [1, 1, 2, 2], "delay": [7, 30, 7, 30], "value": [90, 80, 70, 50]}


def test_a_header_of_bare_delays():
    assert read("7,30,180\n90,80,20\n70,50,10\n").to_long().frame.delay.tolist() == [7, 30, 180] * 2


def test_the_two_templates_give_the_same_fit():
    wide, long = read(template("wide")).to_long(subject="subject"), read(template("long")).with_delays("delay")
    assert wide.frame.to_dict("list") == long.frame.to_dict("list")
    assert long.frame.delay[:5].tolist() == [7, 30, 180, 365, 1825]
    assert sltb.fit_mle(STUDY, wide.frame).n == 20


def test_an_error_in_a_wide_file_names_its_own_cell():
    table = read(template("wide").replace("P03,treated,90,75", "P03,treated,90,175")).to_long(subject="subject")
    with pytest.raises(sltb.InputError, match="175 in data row 3, column “1 month”"):
        sltb.fit_mle(STUDY, table.frame)


def test_bare_numbers_among_units_are_asked_about():
    table = read("delay,value\n1 week,90\n2,80\nnow,100\n")
    with pytest.raises(sltb.InputError, match="“2” in data row 2, with no unit"):
        table.with_delays("delay")
    assert table.with_delays("delay", "weeks").frame.delay.tolist() == [7, 14, 0]
    with pytest.raises(sltb.InputError, match="“soon” in data row 1"):
        read("delay,value\nsoon,90\n1 day,80\n").with_delays("delay")


def test_a_repeated_delay_is_named_until_it_is_explained(discounting):
    frame = pd.concat([discounting[:70].assign(reward=name) for name in ("food", "money")], ignore_index=True)

    def repeats(**settings):
        fit = sltb.fit_mle(sltb.Discounting("value", "delay", subject="subject", **settings), frame)
        return [flag.message for flag in fit.warnings if flag.code == "repeated_delays"]

    assert "subject “S001” at delay 7 in data row 71. Column “reward” tells them apart" in repeats()[0]
    assert not repeats(rate="reward") and not repeats(replicates=True)


def test_filters_and_values_outside_the_bounds():
    table = read("arm,y\na,0.5\nb,1.2\na,-0.1\nb,1.0000000002\n")
    assert table.keep("arm", ["b"]).frame.index.tolist() == [1, 3]
    clipped, dropped = (table.within("y", (0, 1), action) for action in ("clip", "drop"))
    assert clipped.frame.y.tolist() == [0.5, 1, 0, 1.0000000002] and dropped.frame.index.tolist() == [0, 3]
    assert "2 values" in clipped.notes[-1] and table.frame.y[1] == 1.2
    with pytest.raises(sltb.InputError, match="no level “c”"):
        table.keep("arm", ["c"])


@pytest.mark.parametrize(("values", "top"), [([0.2, 0.7, 1.01], 1), ([1, 35, 60], 100), ([120, 870, 950], 1000)])
def test_suggested_bounds(values, top):
    assert suggest_bounds(pd.Series(values)) == (0, top)


def test_an_age_or_a_single_item_is_not_proposed_as_the_outcome():
    assert likely_outcome(pd.DataFrame({"q1": [4, 1, 5], "score": [86, 30, 58]})) == "score"
    frame = pd.DataFrame({"patient_id": [3, 1, 2], "age": [34, 71, 52], "pre": [40, 65, 20], "post": [55, 70, 35]})
    assert likely_outcome(frame) == "pre" and likely_outcome(frame[["age"]]) == "age"


@pytest.mark.long
def test_the_caregiver_files_agree(outside):
    days = (7, 14, 30, 60, 90, 180, 270, 365, 730)
    delays = {f"SSR.Value.Money.{i + 1}": day for i, day in enumerate(days)}
    wide = sltb.read_table(outside("dd_caregiver_wide.csv")).to_long(delays, subject="id")
    long = sltb.read_table(outside("dd_caregiver_long.csv")).keep("commodity", ["money"])
    fits = [
        sltb.fit_mle(
            sltb.Discounting("value", delay, subject="id", pooling="hierarchical", bounds=(0, 100)), table.frame
        )
        for delay, table in (("delay", wide), ("delay_days", long))
    ]
    assert_allclose(fits[0].summary().estimate, fits[1].summary().estimate, atol=1e-8)


def test_a_delay_with_an_exponent_is_not_passed_over():
    long = read("id,7E+00,30,1e+05\na,90,80,20\nb,70,50,10\n").to_long(subject="id").frame
    assert long.delay.tolist() == [7, 30, 100_000] * 2
