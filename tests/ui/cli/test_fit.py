import subprocess
import sys

import pytest

from sltb_core.samples import SAMPLES, template
from sltb_ui.cli import main


def run(capsys, *arguments):
    code = main(["fit", *map(str, arguments)])
    return code, *capsys.readouterr()


def test_it_prints_the_summary_and_the_flags(capsys):
    code, out, notes = run(capsys, SAMPLES["reading"].path, "accuracy1 ~ dyslexia * IQ", "--coding", "effect")
    assert code == 0 and "2.674" in out and "Warning (flat_likelihood)" in out and "mean the column “iq”" in notes


def test_wide_and_long_files_print_the_same(capsys, tmp_path):
    outputs = []
    for layout, how in (("long", ["--discounting", "value", "delay"]), ("wide", ["--wide"])):
        (path := tmp_path / f"{layout}.csv").write_text(template(layout))
        shared = [
            "--subject",
            "subject",
            "--bounds",
            0,
            100,
            "--pooling",
            "hierarchical",
            "--family",
            "rounded",
            "--groups",
        ]
        outputs.append(run(capsys, path, *how, *shared)[:2])
    assert outputs[0] == outputs[1] and outputs[0][0] == 0 and "P03" in outputs[0][1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["prate ~ age"], "set the bounds to (0, 100)"),
        ([], "Give one of"),
        (["prate ~ age", "--curve", "rachlin"], "other kind of model"),
        (["prate ~ age", "--family", "xbx", "--s", 1.1], "belong to sltb"),
    ],
)
def test_an_error_is_a_message(arguments, words, capsys):
    code, out, error = run(capsys, SAMPLES["pensions"].path, *arguments)
    assert code == 2 and not out and words in error


def test_the_core_never_imports_streamlit():
    check = "import sys, sltb_core; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_what_reading_changed_is_printed_with_the_result(capsys, tmp_path):
    rows = "".join(f"{cover},{i}\n" for i, cover in enumerate([10, "<1", 35, 60, 5, 80]))
    (path := tmp_path / "a.csv").write_text(f"cover,x\n{rows}Source: us\n")
    code, out, _ = run(capsys, path, "cover ~ x", "--bounds", 0, 100, "--word-value", "<1=0.5")
    assert code == 0 and "Reading: Left out: 1 row below the data" in out and "“<1” was read as 0.5" in out
    assert "No flags." not in out


def test_the_output_names_the_grouping(capsys):
    assert "grouped by “school”" in run(capsys, SAMPLES["absence"].path, "absence ~ stage", "--group", "school")[1]


@pytest.mark.parametrize("option", ["--group", "--precision", "--sheet"])
def test_a_repeated_option_is_refused(option, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(capsys, SAMPLES["absence"].path, "absence ~ 1", option, "school", option, "stage")
    assert f"{option} takes one value, and was given both school and stage" in capsys.readouterr().err


def test_two_settings_for_one_column_are_refused(capsys):
    twice = ["--type", "support=number", "--type", "support=category"]
    code, _, error = run(capsys, SAMPLES["absence"].path, "absence ~ support", *twice)
    assert code == 2 and "both “number” and “category”" in error


def test_intervals_clusters_and_the_cross_check(root, capsys):
    command = ["fit", str(root / "sample_data/absence_simulated.csv"), "absence ~ stage"]
    assert main([*command, "--intervals", "robust", "--cluster", "School", "--cross-check"]) == 0
    printed = capsys.readouterr().out
    assert "clustered by the 30 levels of “School”" in printed and "Fractional, 95% lower" in printed
    assert main([*command, "--method", "mcmc", "--intervals", "robust"]) == 2
    assert "belong to maximum likelihood" in capsys.readouterr().err
