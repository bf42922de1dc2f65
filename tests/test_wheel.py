"""The wheel holds the whole product."""

import os
import subprocess
import sys
import zipfile

import pytest

CHECK = """
from streamlit.testing.v1 import AppTest
from sltb_core.samples import SITE
import sltb_core as sltb
app = AppTest.from_file(str(SITE / "app.py"), default_timeout=120).run()
app.button("example gasoline").click().run()
session = app.session_state["sltb"]
assert SITE.name == "sltb_site" and (SITE / ".streamlit/config.toml").exists() and not app.error
app.switch_page("pages/11_Help.py").run().selectbox[0].set_value("guide/first-analysis").run()
assert "# A first analysis" in " ".join(app.markdown.values) and app.get("image") and not app.error
assert "font" in sltb.html_report(session.analysis.run(session.source.data))
"""


@pytest.mark.long
def test_the_app_runs_from_the_unpacked_wheel(root, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    assert "sltb = sltb_ui.cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()
    manual = [path.relative_to(root) for path in root.glob("docs/**/*.*")]
    assert manual and all((site / "sltb_site" / path).exists() for path in manual)
    done = subprocess.run(
        [sys.executable, "-c", CHECK],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
