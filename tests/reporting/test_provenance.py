"""Whatever is saved says how to get it again."""

import csv
import hashlib
import html
import inspect
import io
import json
import pickle
import re
import tomllib

import cirq
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import sth_qualtran as sq
from sth_qualtran.algorithms.tasks import TASKS
from sth_qualtran.costs.hardware import MODELS
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.formulas.expressions import variable
from sth_qualtran.formulas.parser import parse
from sth_qualtran.formulas.printing import text_of
from sth_qualtran.recording.cost_model import COST_MODELS
from sth_qualtran.recording.settings import OPTIONS
from sth_qualtran.reporting.provenance import described
from sth_qualtran.reporting.references import METHODS, PAPERS, bibtex, cited
from tests.cli.test_inspect import DEFECTS, ROOT, run
from tests.samples import FAMILIES, sample

BAND = sq.Toeplitz({-1: -0.1 + 0.2j, 0: 1 / 3, 1: 0.7}, 4)
WEIGHTS = {"-1": [-0.1, 0.2], "0": 1 / 3, "1": 0.7}
ASKED = {"error": 1e-4, "adder": "cascade", "prep": "rotations", "rotation_pricing": "fallback"}


def commented(text):
    """The record in a file's comments."""
    lines = re.findall(r"^\s*(?:%|//)? ?([a-z]+): ([\[{\"].*)$", text, re.MULTILINE)
    return {key: json.loads(value) for key, value in lines}


def record_in(path):
    if path.suffix == ".png":
        with Image.open(path) as image:
            return json.loads(image.text["Description"])
    if path.suffix == ".pdf":
        subject = re.search(rb"/Subject \(({.*?})\)", path.read_bytes(), re.S)[1].decode()
        return json.loads(re.sub(r"\\([()\\])", r"\1", subject))
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".svg":
        return json.loads(html.unescape(re.search(r"<dc:description>(.*?)<", text)[1]))
    if path.suffix == ".csv":
        return json.loads(next(csv.DictReader(io.StringIO(text)))["provenance"])
    return json.loads(text)["provenance"] if path.suffix == ".json" else commented(text)


def assert_names_versions_and_weights(record):
    assert record["versions"]["sth-qualtran"] == sq.__version__
    assert (record["versions"]["scipy"], record["versions"]["cirq-core"]) == (
        scipy.__version__,
        cirq.__version__,
    )
    assert record["matrix"] == {"family": "Toeplitz", "diagonals": WEIGHTS, "size": 4}


@pytest.fixture(scope="module")
def results():
    machine = sq.Hardware(model="cultivation")
    return {
        sq.estimate: sq.estimate(BAND, task=sq.Solve([1, 2, 0, 1j]), hardware=machine, **ASKED),
        sq.compare: sq.compare(BAND, **ASKED),
        sq.sweep: sq.sweep(BAND, "size", [4, 8], methods=["sth"], **ASKED),
    }


@pytest.mark.parametrize("suffix", [".json", ".csv", ".md", ".tex", ".txt"])
def test_a_table_records_every_argument(results, suffix, tmp_path):
    for function, result in results.items():
        result.save(tmp_path / f"a{suffix}")
        assert_names_versions_and_weights(record := record_in(tmp_path / f"a{suffix}"))
        names = {*inspect.signature(function).parameters, *OPTIONS}
        assert set(record["options"]) == names - {"subject", "matrix", "options", "progress"}
        assert ASKED.items() <= record["options"].items() and record["call"] == function.__name__


def test_a_result_is_made_again_from_its_record_alone(results):
    saved = json.loads(json.dumps(results[sq.estimate].to_dict()))
    matrix, options = saved["provenance"]["matrix"], dict(saved["provenance"]["options"])

    def numbers(plain):
        return {int(k): complex(*v) if isinstance(v, list) else v for k, v in plain.items()}

    again = getattr(sq, matrix["family"])(numbers(matrix["diagonals"]), matrix["size"])
    task, machine = dict(options.pop("task")), dict(options.pop("hardware"))
    task["rhs"] = sq.State.sparse(numbers(task["rhs"]["listed"]), task["rhs"]["size"])
    task, machine = (getattr(sq, plain.pop("class"))(**plain) for plain in (task, machine))
    assert sq.estimate(again, task=task, hardware=machine, **options).to_dict() == saved


@pytest.mark.parametrize("suffix", [".qasm", ".qasm3", ".json", ".tex", ".txt", ".dot", ".svg"])
def test_a_circuit_records_how_it_was_built(suffix, tmp_path):
    encoding = pickle.loads(pickle.dumps(sq.block_encode(BAND, "sth-adder", **ASKED)))
    sq.export(encoding.controlled(), tmp_path / f"c{suffix}")
    assert_names_versions_and_weights(record := record_in(tmp_path / f"c{suffix}"))
    built = record["circuit"]["circuit"]
    assert built["call"] == "block_encode" and ASKED.items() <= built["options"].items()
    assert built["chosen"] == {"method": "sth-adder", "variant": encoding.variant}
    assert record["options"]["path"] == f"c{suffix}" and "ollive2026" in record["references"]


@pytest.mark.parametrize("suffix", [".png", ".pdf", ".svg"])
def test_a_figure_records_it_too_and_has_real_fonts(results, suffix, tmp_path):
    figures = [results[sq.sweep].plot(), results[sq.estimate].physical.plot()]
    for figure in figures + [sq.picture(BAND), sq.simulate(BAND).plot()] * (suffix == ".svg"):
        figure.savefig(path := tmp_path / f"a{suffix}")
        assert_names_versions_and_weights(record_in(path))
        if suffix == ".pdf":
            assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes()
        if suffix == ".svg":
            assert re.search(r"<text[^>]*>Toeplitz {-1: \(-0.1\+0.2j\)", path.read_text("utf-8"))


def test_a_file_is_named_with_its_hash_and_only_while_it_is_the_matrix():
    digest = hashlib.sha256(DEFECTS.read_bytes()).hexdigest()
    file = {"name": DEFECTS.name, "sha256": digest, "error": 1e-10}
    for verb in ("inspect", "estimate", "verify"):
        text = run(verb, DEFECTS, "--json")
        assert json.loads(text)["provenance"]["matrix"]["file"] == file and str(ROOT) not in text
    matrix = sq.read_matrix(DEFECTS)
    assert DEFECTS.name in matrix.title()
    assert "file" not in described(2 * matrix) and "file" not in described(matrix @ matrix)


@pytest.mark.parametrize("family", FAMILIES)
def test_matrices_that_differ_are_described_differently(family):
    (first, dense), (second, other) = (sample(family, 4, seed) for seed in (1, 2))
    texts = [json.dumps(described(m), allow_nan=False) for m in (first, second, 3 * first)]
    assert (texts[0] == texts[1]) == np.array_equal(dense, other) and texts[0] != texts[2]
    assert " at 0x" not in texts[0] and "\n" not in first.title()


def test_a_long_list_is_its_length_and_its_hash():
    values = np.random.default_rng(0).normal(size=2000)
    listed = {f"{i}, {i}": value for i, value in enumerate(values.tolist())}
    digest = hashlib.sha256(json.dumps(listed, sort_keys=True, separators=(",", ":")).encode())
    assert described(sq.Diagonal(values))["values"] == {"count": 2000, "sha256": digest.hexdigest()}


def test_an_argument_is_recorded_as_it_was_and_a_function_by_its_name():
    rhs = np.array([1.0, 2, 3, 4])
    circuit = sq.solve(sq.Laplacian(4), rhs)
    rhs[0] = 9
    assert sq.estimate(circuit).record()["circuit"]["options"]["rhs"] == [1, 2, 3, 4]
    cost = sq.estimate(sq.Diagonal.from_formula(lambda x: x + 1, 4))
    twin = pickle.loads(pickle.dumps(cost))
    assert twin.to_dict() == cost.to_dict()
    assert twin.record()["matrix"]["expression"].endswith("<lambda>(x)")


FORMULAS = st.recursive(
    st.sampled_from(["x", "2", "0.1", "pi", "3*pi", "1e-7", "(-1)", "(2-1j)"]),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from([*"+-*/", "**"]), inner),
        st.builds("{}({})".format, st.sampled_from(["-", "sin", "abs", "cosh"]), inner),
        st.builds("max(x, abs({}))*(x >= 1)".format, inner),
    ),
    max_leaves=6,
)


@given(FORMULAS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_recorded_formula_reads_back_with_the_same_values(formula):
    names, points = {"x": variable(0)}, [np.array([0.3, 1.7, 2.0])]
    try:
        expression = parse(f"x + {formula}", names)
    except sq.InputError:
        return
    twin = parse(text_of(expression, "x"), names)
    np.testing.assert_array_equal(twin.evaluated(points), expression.evaluated(points))


@pytest.mark.parametrize(
    "formula", ["x - (1 - x)", "(-x)**2", "-(x**2)", "2**x**2", "(x**2)**3", "1/(2*pi)/(x/3)"]
)
def test_brackets_are_kept_where_they_matter(formula):
    text = described(sq.Diffusion(formula, 4, start=2))["k"]
    assert np.array_equal(*(sq.Diffusion(k, 4, start=2).to_array() for k in (formula, text)))


def test_only_what_was_used_is_cited(results):
    def papers(result):
        return set(re.findall(r"@misc{([\w-]+),", result.to_bibtex()))

    always = {"sth-qualtran", "harrigan2024", "gidney2017", "kliuchnikov2022"}
    assert papers(results[sq.sweep]) == always | {"ollive2026"}
    assert {"dalzell2024", "gidney2025"} <= papers(results[sq.estimate])
    # Camps's circuits take no complex weights.
    assert results[sq.compare]["camps"].reason and "camps2022" not in papers(results[sq.compare])
    assert "wan2019" in papers(results[sq.compare])


def test_every_method_route_price_and_machine_has_its_references():
    routes = {route for task in TASKS.values() for route in task.routes}
    assert {*method_names(), *routes} <= METHODS.keys()
    named = [{"model": m} for m in MODELS if m != "toy"]
    named += [{"rotation_pricing": name} for name in COST_MODELS]
    assert all(len(cited(plain)) > len(cited({})) for plain in named)
    keys = cited([*named, *({"method": name} for name in METHODS)])
    assert set(keys) == {"sth-qualtran", *PAPERS}
    assert bibtex(keys).isascii() and bibtex(keys).count("{") == bibtex(keys).count("}")


def test_the_version_stands_in_one_place():
    assert run("--version") == f"{sq.__version__}\n"
    assert f"\nversion: {sq.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert "version" in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dynamic"]


def test_a_pickle_keeps_the_versions_that_made_it_and_an_older_one_claims_none(monkeypatch):
    stored = pickle.dumps(cost := sq.estimate(BAND))
    monkeypatch.setattr("sth_qualtran.reporting.provenance.versions", lambda: {"later": "9"})
    assert pickle.loads(stored).record()["versions"]["sth-qualtran"] == sq.__version__
    older = type(cost).__new__(type(cost))
    older.__setstate__({k: v for k, v in cost.__getstate__().items() if k != "provenance"})
    assert older == cost and older.record()["versions"] == {"sth-qualtran": "unknown"}
    assert "sth-qualtran unknown" in older.to_latex()
