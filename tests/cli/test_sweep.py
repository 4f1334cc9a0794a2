import json
from functools import partial

import matplotlib.image
import pytest

import sth_qualtran as sq
from tests.cli.test_inspect import ROOT, run

BAND = "--toeplitz=-1:-1,0:2,1:-1"


def points(*arguments):
    return json.loads(run("sweep", *arguments, "--methods", "shared-adder", "--json"))["rows"]


def test_writes_the_table_and_the_figure(tmp_path):
    files = ("--output", tmp_path / "a.csv", "--plot", tmp_path / "a.png")
    shown = run("sweep", BAND, "--values", "8,2^5", "--physical", "--y", "physical-qubits", *files)
    matrix = partial(sq.Toeplitz, {-1: -1, 0: 2, 1: -1})
    expected = sq.sweep(matrix, "size", [8, 32], hardware=sq.Hardware())
    assert shown == f"{expected}\n"
    assert (tmp_path / "a.csv").read_text(encoding="utf-8") == expected.to_csv()
    assert matplotlib.image.imread(tmp_path / "a.png").std() > 0.05


@pytest.mark.parametrize(
    ("over", "text", "values"),
    [
        ("size", "3,2^2..2^4,100..60", [3, 4, 8, 16, 100, 60]),
        ("bandwidth", "0..5", [0, 1, 2, 4, 5]),
        ("max-qubits", "12..14,20", [12, 13, 14, 20]),
        ("error", "1e-3..1e-6,0.5", [1e-3, 1e-4, 1e-5, 1e-6, 0.5]),
        ("time", "1..100", [1, 10, 100]),
        ("precision", "0.5..0.5", [0.5]),
    ],
)
def test_values_and_ranges(over, text, values):
    decay = ("--decay", 2) if over == "bandwidth" else ()
    found = points(BAND, "--size", 64, "--over", over, "--values", text, *decay)
    assert [point["value"] for point in found] == values


def test_a_file_and_a_grid_take_other_sizes():
    (point,) = points(ROOT / "examples" / "fourth_order.mtx", "--values", "2^30")
    wide = sq.Toeplitz({-2: 1, -1: -16, 0: 30, 1: -16, 2: 1}, 2**30)
    assert point["t_count"] == sq.estimate(sq.block_encode(wide, "shared-adder")).t_count
    (point,) = points("--laplacian", "4x4x4", "--values", 32)
    grid = sq.Laplacian((32, 32, 32))
    assert point["qubits"] == sq.estimate(sq.block_encode(grid, "shared-adder")).qubits


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--over", "colour"], "Unknown parameter to sweep"),
        (["--values", "8,x"], "--values has 'x'"),
        (["--values", "2..2^9999"], "at most 256"),
        (["--over", "max-qubits", "--values", "1..2^99"], "at most 256"),
        (["--over", "error", "--values", "0..1e-3"], "greater than 0"),
        (["--over", "time", "--values", "1e-320..1e308"], "at most 256"),
        (["--over", "time", "--time", "1"], "both swept and given"),
        (["--plot", "a.gif"], "Unknown picture suffix"),
        (["--plot", "missing/a.png", "--output", "a.csv"], "folder does not exist"),
        (["--plot", "a.png", "--y", "hours"], "Unknown figure to plot"),
        (["--y", "alpha"], "add --plot"),
        (["--methods", "best,"], "Unknown method ''"),
    ],
)
def test_bad_options(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in run("sweep", BAND, "--size", 16, *flags, status=2)
    assert not list(tmp_path.iterdir())


def test_a_file_that_was_rounded_can_be_swept_over_sizes(tmp_path):
    path = tmp_path / "taps.txt"
    path.write_text("\n".join(str(0.5 ** abs(k)) for k in range(-20, 21)))
    rows = points(path, "--size", "2^30", "--values", "64,2^40", "--error", "1e-4")
    assert [row["reason"] for row in rows] == [None, None]
    assert all(row["error"] <= 1e-4 for row in rows)
