"""Tables and figures as they go into a paper."""

import re
import shutil
import subprocess

import pytest
import sympy

import sth_qualtran as sq
from sth_qualtran.reporting.latex import escaped, rounded

BAND = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, 16)
HOSTILE = '50%_&\\input{x} $a$ ^^M «þ» é 行 "q" --json \x1b[2J'


@pytest.fixture(scope="module")
def results():
    noted, machine = BAND.annotated(notes=[HOSTILE]), sq.Hardware(model="cultivation")
    return [
        sq.compare(noted, hardware=machine),
        sq.estimate(BAND, task=sq.Solve("uniform"), hardware=machine),
        sq.estimate(sq.Laplacian(2 ** sympy.Symbol("M")), method="shared-adder"),
        sq.sweep(BAND, "size", range(4, 54), methods=["shared-adder"]),
        sq.verify(sq.block_encode(BAND), BAND),
    ]


def test_a_table_has_rules_a_caption_its_own_label_and_citations_with_entries(results):
    labels = set()
    for result in results:
        text = result.to_latex()
        assert text.isascii() and r"\hline" not in text
        assert text.count(r"\toprule") == text.count(r"\bottomrule") > 0
        assert re.search(r"\\caption{(Toeplitz \\{-1: -1, 0: 2, 1: -1\\}|Laplacian)", text)
        labels.update(re.findall(r"\\label{(.*?)}", text))
        keys = {key for keys in re.findall(r"\\cite{(.*?)}", text) for key in keys.split(",")}
        assert keys == set(re.findall(r"@misc{(.*),", result.to_bibtex()))
    assert len(labels) == len(results)


def test_a_long_table_goes_on_in_another_float_and_loses_no_row(results):
    text = results[3].to_latex()
    assert text.count(r"\begin{table}") == 2 and "continued" in text
    assert re.findall(r"^(\d+) & Shared adder", text, re.MULTILINE) == [*map(str, range(4, 54))]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (5.656854, "5.657"),
        (24494.2, "24,494"),
        (9_567_304, "9,567,304"),
        (1_377_962_906, "1.38e9"),
        (10**400, "1e400"),
        (-6.66667e-7, "-6.67e-7"),
        (0.999997, "0.999997"),
        (1.0, "1"),
    ],
)
def test_digits(value, text):
    assert rounded(value) == text


def test_text_stays_text():
    assert escaped("a_b & κ ≤ 5% ü") == r"a\_b \& $\kappa$ $\le$ 5\% \"{u}"
    assert r"\input" not in escaped(HOSTILE) and "^^" not in escaped(HOSTILE)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_tables_references_and_drawings_compile(results, tmp_path):
    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
        return done.stdout

    if not subprocess.run(["kpsewhich", "quantikz.sty"], capture_output=True).stdout:
        pytest.skip("quantikz is not installed")
    entries = {entry.strip() for result in results for entry in result.to_bibtex().split("\n\n")}
    (tmp_path / "a.bib").write_text("\n".join(entries))
    terms = sq.block_encode(sq.OperatorSum({"n+-+": 1, "n-+-": 1, "XYZZ": 0.5}), "sth")
    drawings = (sq.export(terms, format="quantikz", depth=d, measure=True) for d in (1, 3, None))
    body = "".join([*(r.to_latex() for r in results), *(drawing.text for drawing in drawings)])
    (tmp_path / "a.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,tikz}\usetikzlibrary{quantikz}"
        f"\\begin{{document}}\n{body}"
        r"\bibliographystyle{plain}\bibliography{a}\end{document}"
    )
    latex = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a")
    call(*latex)
    assert "Warning" not in call("bibtex", "a")
    call(*latex)
    assert not re.findall(r"undefined|multiply.defined|too large|Overfull", call(*latex))


def test_a_figure_names_its_matrix_its_queries_and_why_a_curve_ends():
    options = {"methods": ["shared-adder", "pauli"], "hardware": sq.Hardware(), "queries": 1000}
    points = sq.sweep(BAND, "size", [16, 2**40], **options)
    figure = points.plot(y="t_count")
    (axes,) = figure.axes
    title, caption = (" ".join(t.split()) for t in (axes.get_title("left"), figure.get_supxlabel()))
    assert title.startswith("Toeplitz {-1: -1, 0: 2, 1: -1};") and "for 1,000 queries" in title
    assert axes.get_ylabel() == "T count of one query"
    assert f"Pauli strings has no point at 2^40: {points[-1].reason}." in caption
    assert "Shared adder has no" not in caption
    assert "1,000 runs of the block encoding" in points[0].physical.caption()


def test_a_title_names_only_what_holds_at_every_value():
    def title(matrix, *sweep):
        return sq.sweep(matrix, *sweep, methods=["shared-adder"]).title.partition(";")[0]

    assert title(BAND, "error", [0.1]) == "Toeplitz {-1: -1, 0: 2, 1: -1} of size 16"
    assert title(BAND, "bandwidth", [0, 1]) == "Toeplitz of size 16"
    assert title(lambda n: sq.Laplacian(n, spacing=1 / n), "size", [4, 8]) == "Laplacian"
    assert title(sq.Laplacian((4, 4)), "size", [4, 8]) == "Laplacian (Dirichlet) on 2 axes"
