import ast
import re
from importlib import import_module
from pathlib import Path

import networkx as nx
import pytest

import sth_qualtran as sq

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sth_qualtran"
SHARED = ["version", "errors", "display", "atomic", "progress"]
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


def test_modules_import_each_other_in_no_circle_but_the_one_of_sums_and_products():
    modules = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")
    }
    graph = nx.DiGraph(
        (module, target)
        for module, path in modules.items()
        for name in imported(path)
        for target in (name, name.rpartition(".")[0])
        if target in modules
    )
    circles = [c for c in nx.strongly_connected_components(graph) if len(c) > 1]
    assert circles == [
        {f"sth_qualtran.matrices.{name}" for name in ("base", "algebra", "explicit", "product")}
    ]


def test_few_tests_of_a_matrix_family_are_left_outside_its_folder():
    def descendants(cls):
        return {name for sub in cls.__subclasses__() for name in (sub.__name__, *descendants(sub))}

    for name in sq.__all__:
        getattr(sq, name)
    tests = [
        f"{path.name}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        if path.parent.name != "matrices"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        if descendants(sq.Matrix) & set(re.findall(r"\w+", ast.unparse(node.args[1])))
    ]
    assert 0 < len(tests) <= 25, tests


def test_every_public_name_has_arguments_an_example_and_a_line_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text()
    for module in (sq, import_module("sth_qualtran.gates"), import_module("sth_qualtran.terms")):
        for name in module.__all__:
            text = getattr(module, name).__doc__
            assert "Args:" in text and ">>>" in text, name
            assert re.search(rf"`{name}\b", reference), name


def test_type_checkers_see_the_same_names():
    declared = set(imported(PACKAGE / "__init__.py"))
    assert {f"{getattr(sq, name).__module__}.{name}" for name in sq.__all__} <= declared


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page}: {target}"
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else ()
            anchors = {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}
            assert not anchor or anchor in anchors, f"{page}: #{anchor} of {target}"
