import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "explorer"
BELOW = {"theory": [], "data": ["theory"], "inference": ["theory"], "studies": ["theory", "inference"]}
BELOW["analysis"] = ["theory", "data", "inference"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("layer", BELOW)
def test_imports_run_one_way_and_keep_clear_of_the_ui(layer):
    """A result loads its pages only inside the methods that show it."""
    names = [name for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)]
    names = [name for name in names if name[:4] != ["explorer", "app", "saved", "fit_report"]]
    assert {name[1] for name in names if name[0] == "explorer"} - {"errors", "notes", "plottable", "words"} == {
        layer,
        *BELOW[layer],
    }
    assert not {name[0] for name in names} & {"panel", "holoviews", "bokeh", "param"}


def test_only_the_app_imports_the_ui():
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if {name[0] for name in imports(path)} & {"panel", "holoviews", "bokeh", "param"}
    }
    assert {path.partition("/")[0] for path in users} == {"app"}


def test_no_module_imports_itself_by_way_of_others():
    """Only the methods that draw or report import upwards, and they do so when they are called."""
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    when_called = {
        "explorer.reportable": "explorer.app.drawing.notebook",
        "explorer.analysis.result": "explorer.app.saved.fit_report",
    }
    graph = {
        module: {".".join(name[:end]) for name in imports(path) for end in (None, -1)}
        & modules.keys() - {when_called.get(module)}
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
