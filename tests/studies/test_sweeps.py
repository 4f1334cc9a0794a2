import csv
import io
import json
import math

import numpy as np
import pytest
import sympy

import sth_qualtran as sq
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.reporting.references import METHODS
from tests.samples import workload

BEST = {"methods": ["best"]}


def assert_costs(point, matrix, **options):
    cost = sq.estimate(sq.block_encode(matrix, point.method, **options))
    assert (point.t_count, point.qubits, point.encoding) == (cost.t_count, cost.qubits, cost.method)
    assert point.alpha == pytest.approx(cost.alpha)


@pytest.mark.parametrize(
    "family",
    [
        lambda size: workload("W3", size),
        lambda size: sq.Hankel({1: 1, 3: -2}, size),
        lambda size: sq.Laplacian((size, size), spacing=0.5, boundary=("periodic", "neumann")),
        lambda size: sq.Stencil({(0, 1): 1, (1, 0): 2j}, (size, size)),
        lambda size: sq.Checkerboard(1, -2, size),
    ],
)
def test_size_keeps_the_weights(family):
    points = sq.sweep(family(4), "size", np.array([8, 12, 64]), **BEST)
    assert [point.value for point in points] == [8, 12, 64]
    for point in points:
        assert_costs(point, family(point.value))


def test_size_from_a_function_or_a_symbolic_matrix():
    def family(size):
        return sq.Hankel({size - 1: 2, size: 1}, size)

    for source in (family, family(2 ** sympy.Symbol("M"))):
        for point in sq.sweep(source, "size", [4, 32], **BEST):
            assert_costs(point, family(point.value))


def test_default_sizes_start_where_the_offsets_fit():
    points = sq.sweep(sq.Toeplitz({0: 1, 100: 1}, 2**10), methods=["shared-adder"])
    assert [point.value for point in points] == [4**k for k in range(4, 13)]


def test_bandwidth_truncates_and_widens():
    matrix = sq.Toeplitz({-2: 0.5, -1: -1, 0: 3, 2: 1j}, 64)
    expected = {
        0: {0: 3},
        1: {-1: -1, 0: 3},
        4: {**matrix.diagonals, -3: 1 / 3, -4: 0.25, 3: 2j / 3, 4: 0.5j},
    }
    for point in sq.sweep(matrix, "bandwidth", [0, 1, 4], decay=1, **BEST):
        assert_costs(point, sq.Toeplitz(expected[point.value], 64))
    assert [point.value for point in sq.sweep(matrix, "bandwidth", **BEST)] == [1, 2]


def test_error_and_the_csv():
    matrix = workload("W3", 64)
    points = sq.sweep(matrix, "error", [1e-2, 1e-9], methods=["sth-adder", "mixed"])
    lines = list(csv.DictReader(io.StringIO(points.to_csv())))
    assert [(line["error_budget"], line["method"]) for line in lines] == [
        (error, method) for error in ("0.01", "1e-09") for method in ("sth-adder", "mixed")
    ]
    for point, line in zip(points[::2], lines[::2]):
        assert_costs(point, matrix, error=point.value)
        assert int(line["t_count"]) == point.t_count
    assert (lines[1]["t_count"], lines[1]["reason"]) == ("", points[1].reason)
    assert str(points).count(points[1].reason) == 1


def test_fewer_qubits_cost_more_t_gates():
    matrix = workload("W2", 2**20)
    points = sq.sweep(matrix, "max_qubits")
    assert all(point.qubits <= point.value for point in points)
    scores = [point.score for point in points]
    assert scores == sorted(scores, reverse=True)
    assert points[0].t_count > points[-1].t_count
    assert_costs(points[-1], matrix)
    with pytest.raises(sq.InputError, match="over max_qubits"):
        sq.block_encode(matrix, points[-1].encoding, max_qubits=points[0].value - 1)
    (axes,) = points.plot().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("qubit limit", "T count")
    assert list(axes.lines[0].get_ydata()) == [point.t_count for point in points]


def test_the_figure_draws_each_method_that_applies(tmp_path):
    points = sq.sweep(workload("W2", 16), "size", [64, 16])
    assert [point.method for point in points] == 2 * method_names()
    (axes,) = points.plot(tmp_path / "costs.svg").axes
    curves = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert set(curves) == {METHODS[point.method].title for point in points if not point.reason}
    for point in points:
        title = METHODS[point.method].title
        assert point.reason or [math.log2(point.value), point.score] in curves[title]
    assert "beverland" in (tmp_path / "costs.svg").read_text(encoding="utf-8")


def test_a_cost_of_zero_stays_on_the_axes():
    (axes,) = sq.sweep(sq.Circulant({1: 1}, 2), "size", [2, 8, 2**40], **BEST).plot().axes
    assert min(axes.lines[0].get_ydata()) == 0
    assert axes.get_ylim()[0] <= 0


def test_bad_plots(tmp_path):
    points = sq.sweep(workload("W2", 16), "size", [16], methods=["mixed"])
    with pytest.raises(sq.InputError, match="nothing to plot"):
        points.plot(tmp_path / "a.png")
    with pytest.raises(sq.InputError, match="Unknown figure to plot 'hours'"):
        points.plot(y="hours")
    assert not list(tmp_path.iterdir())


def test_a_size_of_thousands_of_digits_is_written_as_a_power():
    points = sq.sweep(sq.Toeplitz({0: 1}, 2), "size", [2**15000], methods=["mixed"])
    assert json.loads(json.dumps(points.to_dict()))["rows"][0]["value"] == "2^15000"
    assert points.to_csv().splitlines()[1].startswith("2^15000,")


def test_the_progress_bar_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    for progress in (True, False):
        sq.sweep(workload("W2", 16), "size", [16], progress=progress, **BEST)
        out, err = capsys.readouterr()
        assert (out, "Sweeping size" in err) == ("", progress)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"over": "colour"}, "Unknown parameter to sweep"),
        ({"values": []}, "from 1 to 256"),
        ({"values": range(16, 10**12)}, "from 1 to 256"),
        ({"values": 16}, "list of numbers"),
        ({"values": [16, 2.5]}, "size must be an integer"),
        ({"methods": "best"}, "list of names"),
        ({"methods": ["qsp"]}, "Unknown method 'qsp'"),
        ({"matrix": np.eye(2)}, "from_array"),
        ({"matrix": sq.Permutation([1, 0])}, "no rule for other sizes"),
        ({"matrix": sq.Permutation([1, 0]), "over": "bandwidth"}, "no bandwidth"),
        ({"matrix": np.eye, "values": [4]}, "from_array"),
        ({"over": "bandwidth", "values": [2]}, "give a decay"),
        ({"over": "bandwidth", "values": [8], "decay": 1}, "widens to 7"),
        ({"over": "bandwidth", "values": [2], "decay": -1}, "0 or more"),
        ({"decay": 1}, "decay only widens"),
        ({"over": "error", "error": 1e-3}, "both swept and given"),
        ({"over": "error", "values": [2]}, "less than 1"),
        ({"over": "time", "task": sq.Eigenvalue(0.1)}, "has no time to sweep"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sq.InputError, match=message):
        sq.sweep(**{"matrix": workload("W1", 16)} | arguments)
