import csv
import io
import json
import re

import attrs
import numpy as np
import pytest
import sympy

import sth_qualtran as sq
from sth_qualtran.costs.depth import depth
from sth_qualtran.encodings.contest import rank
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.recording.cost_model import BEVERLAND
from sth_qualtran.reporting.references import METHODS
from tests.samples import sample, weights, workload


@pytest.fixture(scope="module")
def band():
    return workload("W3", 2**6)


@pytest.fixture(scope="module")
def comparison(band):
    return sq.compare(band, 1e-6)


def test_each_row_is_the_encoding_of_its_method_or_its_refusal(band, comparison):
    assert sorted(row.method for row in comparison) == sorted(method_names())
    for row in comparison:
        if row.reason:
            with pytest.raises(sq.InputError) as refusal:
                sq.block_encode(band, row.method, 1e-6)
            assert row.reason in str(refusal.value)
            assert (row.rank, row.t_count, row.alpha) == (None, None, None)
            continue
        encoding = sq.block_encode(band, row.method, 1e-6)
        cost = sq.estimate(encoding)
        for name in ("variant", "alpha", "t_count", "toffolis", "rotations", "qubits", "score"):
            assert getattr(row, name) == getattr(cost, name)
        assert row.depth == depth(encoding)
        assert row.error <= 1e-6


def test_rows_are_in_the_order_of_best_and_refusals_come_last(band, comparison):
    ranked = [row for row in comparison if not row.reason]
    assert list(comparison[: len(ranked)]) == ranked
    keys = [rank(sq.block_encode(band, row.method, 1e-6), BEVERLAND) for row in ranked]
    assert keys == sorted(keys)
    assert [row.rank for row in ranked] == [1 + keys.index(key) for key in keys]
    assert comparison["mixed"].reason in str(comparison)


def test_a_tie_is_shown_as_one_in_the_order_of_the_table():
    comparison = sq.compare(sq.OperatorSum({"XZ": 1}))
    first = [row.method for row in comparison if row.rank == 1]
    assert len(first) > 1
    assert first == [name for name in method_names() if name in first]
    assert all(f"1=  {method}" in str(comparison) for method in first)


def random_matrix(kind, seed):
    rng = np.random.default_rng(seed)
    family = [sq.Toeplitz, sq.Circulant][seed % 2]
    if kind == "banded":
        low, high = rng.integers(3, size=2)
        offsets, size = range(-low, high + 2), int(rng.choice([8, 20, 2**6, 2**10]))
    elif kind == "scattered":
        size = int(rng.choice([16, 50, 2**7]))
        offsets = rng.choice(range(1 - size // 2, size // 2), 4, replace=False)
    elif kind == "dense":
        size = int(rng.choice([4, 6, 8, 16]))
        offsets = range(1 - size, size) if family is sq.Toeplitz else range(size)
    elif kind == "unstructured":
        return sq.from_array(rng.normal(size=(4, 4)))
    else:
        return sample(kind, 8, seed)[0]
    return family(dict(zip(offsets, weights(rng, len(offsets)))), size)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *((kind, seed) for kind in ("banded", "scattered", "dense") for seed in range(8)),
        *((kind, 1) for kind in ("unstructured", "hankel", "laplacian", "checkerboard", "sum")),
    ],
)
def test_best_is_never_worse_than_any_row(kind, seed):
    matrix, error = random_matrix(kind, seed), [1e-3, 1e-6, 1e-10][seed % 3]
    pricing = "ross-selinger" if seed > 5 else "beverland"
    options = {"error": error, "rotation_pricing": pricing}
    best = sq.estimate(sq.block_encode(matrix, **options), rotation_pricing=pricing)
    rows = [row for row in sq.compare(matrix, **options) if not row.reason]
    assert len(rows) > 1
    assert all(best.score <= row.score * (1 + 1e-11) for row in rows)
    assert (best.method, best.t_count) == (rows[0].method, rows[0].t_count)


def test_options_reach_every_row(band):
    for row in sq.compare(band, max_qubits=12, prep="rotations"):
        assert row.reason or row.qubits <= 12
    nothing = sq.compare(band, max_qubits=2)
    assert all(row.reason for row in nothing)
    assert "over max_qubits=2" in str(nothing)


def test_camps_is_shown_with_the_carry_chain_and_with_the_ladder(band, comparison):
    ladder = sq.estimate(sq.block_encode(band, "camps", 1e-6, adder="cascade"))
    assert comparison.camps_ladder.t_count == ladder.t_count > comparison["camps"].t_count
    assert "camps (ladder)" in str(comparison)
    assert "camps (ladder)" in comparison.to_csv()
    assert sq.compare(sq.OperatorSum({"XZ": 1})).camps_ladder is None


def test_depth_is_skipped_for_a_long_circuit_and_says_so(band, monkeypatch):
    monkeypatch.setattr("sth_qualtran.costs.depth.MAX_DEPTH_GATES", 300)
    comparison = sq.compare(band, 1e-3)
    assert comparison["sth"].depth is None
    assert comparison[0].depth > 0
    assert "Depth is left out" in str(comparison)


def test_formulas_equal_the_rows_at_a_concrete_size():
    exponent = sympy.Symbol("M")
    formulas = sq.compare(workload("W1", 2**exponent))
    shown = [row for row in formulas if not row.reason]
    qubits = max(24, *(row.least_exponent for row in shown))
    concrete = sq.compare(workload("W1", 2**qubits))
    assert len(shown) > 2
    for row in shown:
        for name in ("t_count", "qubits"):
            value = sympy.sympify(getattr(row, name)).subs(exponent, qubits)
            assert value == getattr(concrete[row.method], name)
    scores = [sympy.sympify(row.score).subs(exponent, 1024) for row in shown]
    assert scores == sorted(scores)
    assert formulas["mixed"].reason == concrete["mixed"].reason
    assert "$4 M" in formulas.to_latex()
    assert "M" in json.loads(json.dumps(formulas.to_dict()))["rows"][0]["t_count"]


def test_hardware_adds_each_rows_physical_cost(band):
    hardware = sq.Hardware(physical_error=1e-4)
    comparison = sq.compare(band, hardware=hardware, queries=500)
    expected = sq.physical_cost(sq.block_encode(band, "sth"), hardware, queries=500)
    assert comparison["sth"].physical == expected
    assert f"{expected.physical_qubits:,}" in str(comparison)
    assert "for 500 queries" in str(comparison)
    assert "No layout" in str(sq.compare(band, hardware=sq.Hardware(failure_budget=1e-18)))


def test_csv_and_json_hold_every_row_at_full_precision(comparison):
    lines = {line["method"]: line for line in csv.DictReader(io.StringIO(comparison.to_csv()))}
    records = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["rows"]
    for row, record in zip(comparison, records, strict=True):
        assert record | {"notes": ()} == attrs.asdict(row)
        line = lines[row.method]
        assert line["reason"] == (row.reason or "")
        assert row.reason or (float(line["alpha"]), int(line["depth"])) == (row.alpha, row.depth)
        assert line["rotation_pricing"] == "beverland"


def test_notes_and_pricing_stay_text_in_every_format():
    note = "=SUM(1) | <b>50%_&\\input{x}\x1b[2J 行"
    comparison = sq.compare(sq.Toeplitz({0: 1, 1: 2}, 4, notes=(note,)))
    texts = [str(comparison), comparison._repr_html_(), comparison.to_csv()]
    texts += [comparison.to_markdown(), comparison.to_latex()]
    assert all("SUM(1)" in text and "beverland" in text and "\x1b" not in text for text in texts)
    _, html, table, markdown, latex = texts
    assert "<b>" not in html
    assert next(csv.DictReader(io.StringIO(table)))["notes"].startswith("'=SUM(1) | <b>")
    assert r"\| \<b\>50%\_\&\\input" in markdown
    assert r"50\%\_\&\textbackslash{}input\{x\}" in latex
    assert latex.isascii()


def typeset(value):
    """A figure under ten million, with the digits that docs/papers.md promises."""
    if 0 < value < 1e-3:
        mantissa, exponent = f"{value:.2e}".split("e")
        factor = f"{float(mantissa):g}{{\\times}}" * (float(mantissa) != 1)
        return f"${factor}10^{{{int(exponent)}}}$"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def test_markdown_and_latex_tables_have_the_cells_of_the_plain_one(comparison):
    cells = comparison.tables()[0].cells()
    markdown = comparison.to_markdown().split("\n\n")[0].splitlines()[2:]
    assert [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown] == cells
    latex = re.search(r"midrule\n(.*?)\n.bottomrule", comparison.to_latex(), re.S)[1].splitlines()
    for line, row in zip(latex, comparison.tables()[0].rows, strict=True):
        place, method, *figures = line.removesuffix(r" \\").split(" & ")
        title = METHODS[row[1]].title.replace("ü", r"\"{u}")
        assert (place, method.partition("~")[0]) == (row[0], title)
        assert figures == list(map(typeset, row[2:]))


def test_save_goes_by_the_suffix(comparison, tmp_path):
    comparison.save(tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text(encoding="utf-8") == comparison.to_latex()
    with pytest.raises(sq.InputError, match=r"Unknown table suffix '\.xlsx'"):
        comparison.save(tmp_path / "a.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["a.tex"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"matrix": np.eye(2)}, "from_array"),
        ({"error": 0}, "error must be greater than 0"),
        ({"adder": "ripple"}, "Unknown adder"),
        ({"method": "sth"}, "Unknown option 'method'"),
        ({"task": "evolution"}, r"give Evolution\(time\)"),
        ({"queries": 5}, r"add hardware=Hardware\(\)"),
        ({"matrix": workload("W1", 2 ** sympy.Symbol("M")), "max_qubits": 9}, "needs a number"),
    ],
)
def test_bad_arguments(band, arguments, message):
    with pytest.raises(sq.InputError, match=message):
        sq.compare(**{"matrix": band} | arguments)


def test_each_row_can_be_verified():
    matrix = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, 2**20)
    plain, checked = sq.compare(matrix), sq.compare(matrix, verify=True)
    assert "verified" not in str(plain) and "verified" not in plain.to_csv()
    assert plain[0].verified is plain[0].verification is None and not checked.failures
    for row in (*checked, checked.camps_ladder):
        outcome = "passed" if row.method == "fourier" else "proved"
        assert row.verified == (None if row.reason else outcome)
    assert checked[0].verification.proved and checked.to_dict()["rows"][0]["verification"]["proved"]
    assert "  proved" in str(checked) and checked.records()[0]["verified"] == "proved"
    assert len({tuple(record) for record in checked.records()}) == 1


def test_a_row_that_fails_or_cannot_be_verified_says_so(monkeypatch):
    def verify(encoding, matrix):
        if encoding.method == "pauli":
            raise sq.InputError("The circuit is too entangled.")
        return sq.verify(encoding, -matrix)

    monkeypatch.setattr("sth_qualtran.studies.study.verify", verify)
    rows = sq.compare(sq.OperatorSum({"XZ": 1, "ZI": 0.5}), verify=True)
    assert (rows["sth"].verified, rows["pauli"].verified) == ("FAILED", "too large")
    assert "sth: the block is off" in str(rows) and "pauli" not in rows.failures


def test_a_task_has_its_encodings_verified_and_a_formula_is_refused():
    rows = sq.compare(
        sq.OperatorSum({"II": 3, "XZ": 1, "ZI": 0.5}), task=sq.Evolution(1), verify=True
    )
    assert rows["sth"].verified == "proved" and "not the whole task" in str(rows)
    assert all(row.verified is None for row in rows if row.encoding is None)
    with pytest.raises(sq.InputError, match="verify needs a number for the size"):
        sq.compare(sq.Laplacian(2 ** sympy.Symbol("M")), verify=True)
