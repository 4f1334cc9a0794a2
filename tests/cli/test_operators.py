import csv
import json

import numpy as np
import pytest

import sth_qualtran as sq
from tests.cli.test_inspect import report, run

GRID = {"spacing": (0.25, 1 / 3), "start": -1}
ON_GRID = ("--size", "4x3", "--spacing", "0.25,1/3", "--start=-1")
ENDS = [("dirichlet", sq.Robin(0.5)), "periodic"]
CASES = [
    (("--diagonal", "x*y", *ON_GRID), sq.Diagonal.from_formula("x*y", (4, 3), **GRID)),
    (
        ("--diffusion", "2+x", "--boundary", "dirichlet:robin=0.5,periodic", *ON_GRID),
        sq.Diffusion("2+x", (4, 3), boundary=ENDS, **GRID),
    ),
    (
        (
            "--laplacian",
            "2^3",
            "--diagonal",
            "x^2",
            "--start=-4",
            "--boundary",
            "neumann:dirichlet",
        ),
        sq.Laplacian(8, boundary=("neumann", "dirichlet"))
        + sq.Diagonal.from_formula("x^2", 8, start=-4),
    ),
    (("--circulant", "exp(-k)", "--size", "4"), sq.Circulant.from_formula("exp(-k)", 4)),
    (
        ("--toeplitz", "1:[0 2;1j 0], 0:[1 0;0 -1]", "--size", "4", "--dilation"),
        sq.dilation(sq.Toeplitz({1: [[0, 2], [1j, 0]], 0: [[1, 0], [0, -1]]}, 4)),
    ),
]


@pytest.mark.parametrize(("flags", "matrix"), CASES, ids=[flags[0] for flags, _ in CASES])
def test_the_flags_give_the_librarys_matrix(flags, matrix):
    assert json.loads(run("estimate", *flags, "--json")) == sq.estimate(matrix).to_dict()
    assert report(*flags)["norm"] == pytest.approx(np.linalg.norm(matrix.to_array(), 2))


def test_inspect_names_the_family_and_the_ends():
    found = report(*CASES[1][0])
    assert (found["structure"], found["boundary"]) == (
        "Diffusion",
        ["dirichlet:robin=0.5", "periodic"],
    )
    assert report(*CASES[3][0])["structure"] == "Circulant formula"


def test_a_product_with_a_file(tmp_path):
    (tmp_path / "b.csv").write_text("1,2\n3,4\n")
    found = report("--toeplitz", "1:1", "--size", 2, "--times", tmp_path / "b.csv")
    assert found["norm"] == pytest.approx(5)


def test_a_sweep_takes_a_formula_without_a_size():
    flags = ("--diagonal", "x/N", "--values", "2^10,2^30", "--methods", "best", "--format", "csv")
    rows = list(csv.DictReader(run("sweep", *flags).splitlines()))
    assert [row["t_count"] for row in rows] == ["40", "120"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--diagonal", "x"], "add --size"),
        (["--diagonal", "x+[red]", "--size", "4"], "character 3"),
        (["--diagonal", "x", "--size", "2^M"], "give a number"),
        (["--diagonal", "x", "--size", "4", "--boundary", "neumann"], "does not go with"),
        (["--diagonal", "x", "--size", "4", "--spacing", "1/h"], "--spacing has '1/h'"),
        (["--laplacian", "4", "--start", "1"], "does not go with"),
        (["--laplacian", "4", "--boundary", "robin=a"], "--boundary has 'a'"),
        (["--toeplitz", "0:[1 2;3]", "--size", "4"], "square"),
    ],
)
def test_bad_flags(flags, message):
    assert message in run("estimate", *flags, status=2)
