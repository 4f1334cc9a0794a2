import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

import sth_qualtran as sq

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sth_qualtran"
SHARED = ["errors", "display", "atomic"]
FOLDERS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs" / "architecture.md").read_text(), re.MULTILINE)
ORDER = SHARED + FOLDERS


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_architecture_page_lists_every_folder():
    assert set(FOLDERS) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_from_those_before_it(layer):
    allowed = ORDER[: ORDER.index(layer) + 1]
    for path in [*PACKAGE.glob(f"{layer}.py"), *(PACKAGE / layer).rglob("*.py")]:
        for name in imported(path):
            top, inner = [*name.split("."), None][:2]
            if top == "sth_qualtran" and layer != "cli":
                assert inner in allowed, f"{path} imports {name}"
            if "recording" not in allowed:
                assert top not in ("cirq", "qualtran"), f"{path} imports {name}"


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text()
    for module in (sq, import_module("sth_qualtran.gates"), import_module("sth_qualtran.terms")):
        for name in module.__all__:
            assert getattr(module, name).__doc__
            assert re.search(rf"`{name}\b", reference), name


def test_type_checkers_see_the_same_names():
    declared = set(imported(PACKAGE / "__init__.py"))
    assert {f"{getattr(sq, name).__module__}.{name}" for name in sq.__all__} <= declared


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
