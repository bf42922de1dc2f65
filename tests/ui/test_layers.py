"""The rules that import-linter cannot hold: it sees neither the pages' scripts, nor names, nor attributes."""

import ast
import importlib
import pkgutil
from pathlib import Path

import pytest

import sltb_core.helpers

ROOT = Path(__file__).parents[2]
SCRIPTS = [ROOT / "app.py", *sorted(ROOT.glob("pages/*.py"))]
APP = [*SCRIPTS, *ROOT.glob("sltb_ui/**/*.py")]
PRESENTERS = [path for name in ("figures", "export", "words") for path in ROOT.glob(f"sltb_core/{name}/**/*.py")]
HELPERS = [f"sltb_core.helpers.{module.name}" for module in pkgutil.iter_modules(sltb_core.helpers.__path__)]
OFFERED = {
    module: {*importlib.import_module(module).__all__, "__version__"}
    for module in ("sltb_core", "sltb_core.export", "sltb_core.figures", *HELPERS)
}


def imports(source):
    """For each absolute import, the name that it binds and the dotted name that this stands for."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.asname or alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ((alias.asname or alias.name, f"{node.module}.{alias.name}") for alias in node.names)


def reached(source):
    """The dotted names that are imported, and those that are then reached through a module of the core."""
    bound = dict(imports(source))
    found = set(bound.values())
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            first, dot, rest = ast.unparse(node.value).partition(".")
            owner = bound.get(first, "") + dot + rest
            if owner in OFFERED:
                found.add(f"{owner}.{node.attr}")
    return found


def is_offered(dotted):
    module, _, name = dotted.rpartition(".")
    return dotted in OFFERED or name in OFFERED.get(module, ())


def internals(source):
    return sorted(name for name in reached(source) if name.startswith("sltb_core") and not is_offered(name))


def solution_lines(source):
    nodes = ast.walk(ast.parse(source))
    return [node.lineno for node in nodes if isinstance(node, ast.Attribute) and node.attr == "solution"]


def offenders(paths, scan):
    found = {str(path.relative_to(ROOT)): scan(path.read_text(encoding="utf-8")) for path in paths}
    return {path: what for path, what in found.items() if what}


def test_the_app_uses_only_the_public_interface_and_the_helpers():
    assert len(SCRIPTS) >= 10 and offenders(APP, internals) == {}


@pytest.mark.parametrize(
    "source",
    [
        "import sltb_core.likelihood",
        "from sltb_core import teaching",
        "from sltb_core.figures.style import text",
        "from sltb_core.helpers.columns import as_numbers",
        "import sltb_core as sltb; sltb.prepare.design",
        "import sltb_core as sltb; sltb.export.gallery",
        "from sltb_core import figures; figures.style.GREY",
    ],
)
def test_the_scan_finds_a_reach_into_the_core(source):
    assert internals(source)


def test_every_helper_is_used():
    used = {name for path in APP for name in reached(path.read_text(encoding="utf-8"))}
    offered = {f"{module}.{name}" for module in HELPERS for name in importlib.import_module(module).__all__}
    assert offered - used == set()


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_a_page_uses_only_its_own_package_and_the_shell(script):
    own = "home" if script.name == "app.py" else script.stem.partition("_")[2].lower()
    names = reached(script.read_text(encoding="utf-8"))
    assert {name.split(".")[1] for name in names if name.startswith("sltb_ui.")} == {own, "shell"}


def test_nothing_that_presents_a_fit_reads_its_solution():
    assert solution_lines("result.fit.solution.problem") == [1]
    assert PRESENTERS and offenders([*APP, *PRESENTERS], solution_lines) == {}
