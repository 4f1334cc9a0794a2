import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from typer.testing import CliRunner

import sth_qualtran as sq
from sth_qualtran.cli.app import app
from sth_qualtran.output.matrix_picture import picture

ROOT = Path(__file__).parents[2]
DEFECTS = ROOT / "examples" / "grid_with_defects.mtx"


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == status, result.output
    return result.output


def report(*arguments):
    return json.loads(run("inspect", *arguments, "--json"))


def test_size_structure_padding_norm_and_remainder():
    found = report(DEFECTS)
    assert (found["size"], found["padded_size"], found["qubits"]) == (30, 64, 6)
    assert (found["structure"], found["shape"]) == ("Laplacian", [6, 5])
    assert found["norm"] == pytest.approx(np.linalg.norm(scipy.io.mmread(DEFECTS).toarray(), 2))
    assert found["remainder"] == {"structure": "Diagonal", "entries": 2, "norm": pytest.approx(0.5)}
    assert (found["weights"]["(0, 0)"], found["is_hermitian"], found["dropped"]) == (4, True, 0)


def test_the_manual_shows_the_real_output():
    assert run("inspect", DEFECTS) in (ROOT / "docs" / "files.md").read_text(encoding="utf-8")


def test_a_norm_that_the_modes_give_is_exact():
    found = report("--toeplitz=-1:-1,0:2,1:-1", "--size", 1000)
    assert found["norm"] == pytest.approx(2 + 2 * np.cos(np.pi / 1001), rel=1e-14)


def test_a_norm_that_is_only_bounded_says_so():
    arguments = ("--toeplitz=-1:-1,0:2,1:-1", "--size", 10**6)
    found = report(*arguments)
    lower, upper = found["norm_bounds"]
    assert found["norm"] is None
    assert lower <= 2 + 2 * np.cos(np.pi / (10**6 + 1)) <= upper
    assert re.search(r"the Dirichlet Laplacian.*\(bounded\)", run("inspect", *arguments), re.DOTALL)


def test_a_scaled_permutation_and_a_size_past_printing(tmp_path):
    np.save(tmp_path / "p.npy", 3 * sq.Permutation([3, 0, 4, 6, 1, 5, 2]).to_array())
    assert "3 × Permutation" in run("inspect", tmp_path / "p.npy")
    assert report("--circulant", "1:1", "--size", "2^16000")["size"] == "2^16000"


@pytest.mark.parametrize(
    ("text", "flags", "weights"),
    [
        ("0,1\n5,-6\n7,5\n", ["--header"], {"-1": 7, "0": 5, "1": -6}),
        ("1,5,6\n2,7,5\n", ["--index-column"], {"-1": 7, "0": 5, "1": 6}),
        ("1.500;0\n0;1.500\n", ["--decimal", ","], {"0": 1500}),
        ("1 5", ["--size", "2^20", "--boundary", "periodic", "--origin", 1], {"0": 5, "1": 1}),
        ("1 1e-6\n0 1\n", ["--error", "1e-3"], {"0": 1}),
        ("2 [X0]", ["--qubits", 3], {"XII": 2}),
    ],
)
def test_the_options_reach_the_reader(tmp_path, text, flags, weights):
    (tmp_path / "m.txt").write_text(text)
    assert report(tmp_path / "m.txt", *flags)["weights"] == weights


def test_other_verbs_take_the_same_options(tmp_path):
    path = tmp_path / "two.npz"
    np.savez(path, K=3 * np.eye(4), M=np.eye(2))
    assert "--variable NAME" in run("estimate", path, status=2)
    assert json.loads(run("estimate", path, "--variable", "K", "--json"))["alpha"] == 3


def test_a_files_text_stays_text(tmp_path):
    (tmp_path / "m.csv").write_text("[red]\x1b[2Jtitle\n1,5\n5,1\n")
    assert r"[red]\x1b[2Jtitle" in run("inspect", tmp_path / "m.csv")


def test_bad_input_is_one_message(tmp_path):
    (tmp_path / "m.csv").write_text("1,5\n3,inf\n")
    assert "m.csv, line 2, column 2" in run("inspect", tmp_path / "m.csv", status=2)
    assert "needs a number" in run("inspect", "--toeplitz", "0:1", "--size", "2^M", status=2)
    assert ".png" in run("inspect", DEFECTS, "--picture", tmp_path / "m.doc", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["m.csv"]


@pytest.mark.parametrize(("name", "start"), [("m.PNG", b"\x89PNG"), ("m.svg", b"<?xml")])
def test_the_picture_is_written(tmp_path, name, start):
    run("inspect", DEFECTS, "--picture", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_picture_shows_every_entry_and_edge():
    matrix = sq.Laplacian((3, 4))
    entries, graph = picture(matrix).axes[:2]
    np.testing.assert_array_equal(entries.images[0].get_array(), matrix.to_array())
    edges, nodes = graph.collections
    assert (len(edges.get_segments()), len(nodes.get_offsets())) == (3 * 3 + 2 * 4, 12)


@pytest.mark.parametrize("matrix", [sq.Laplacian((2**40, 2**40)), sq.Checkerboard(1, 2j, 2**80)])
def test_the_picture_of_a_huge_matrix_says_that_it_is_a_part(matrix):
    entries, graph = picture(matrix).axes[:2]
    assert "256 of 2^80 columns" in entries.get_title()
    assert "48 of 2^80 rows" in graph.get_title()
