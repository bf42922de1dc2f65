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
