import json

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.studies.estimate import estimate
from tests.cli.test_inspect import run

LINE = ("--laplacian", 32)


def report(*arguments):
    return json.loads(run(*arguments, "--json"))


def test_one_command_prices_the_laplacians_evolution_by_every_route():
    flags = ("--time", 100, "--error", 1e-6, "--physical")
    routes = report("estimate", "--laplacian", "1024x1024x1024", *flags)["routes"]
    assert list(routes) == ["trotter", "qsp", "spectral"]
    for route in routes.values():
        physical = route["physical"]
        assert physical["physical_qubits"] > 2 * physical["code_distance"] ** 2 * route["qubits"]
        assert physical["hours"] > 0
        assert route["error"] + physical["failure_probability"] <= 1e-6
    assert routes["qsp"]["t_count"] < routes["trotter"]["t_count"]


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        (["--physical"], {"hardware": sq.Hardware()}),
        (["--time", -2, "--order", 2], {"task": sq.Evolution(-2, order=2)}),
        (["--time", 0, "--method", "qsp"], {"task": sq.Evolution(0), "method": "qsp"}),
        (["--precision", 0.01, "--below", 0.1], {"task": sq.Eigenvalue(0.01, below=0.1)}),
        (
            ["--rhs", "uniform", "--physical"],
            {"task": sq.Solve("uniform"), "hardware": sq.Hardware()},
        ),
        (["--rhs", "2^4", "--kappa", 500], {"task": sq.Solve(16, kappa=500)}),
        (["--rhs", "where(x < 9, 1, 2)"], {"task": sq.Solve("where(x < 9, 1, 2)")}),
        (["--formula", "exp(-9*x)"], {"task": sq.MatrixFunction("exp(-9*x)")}),
        (
            ["--precision", 0.1, "--physical-error", 1e-4, "--failure-budget", 0.2],
            {
                "task": sq.Eigenvalue(0.1),
                "hardware": sq.Hardware(physical_error=1e-4, failure_budget=0.2),
            },
        ),
    ],
)
def test_the_flags_are_the_librarys_arguments(flags, keywords):
    expected = estimate(sq.Laplacian(32), **keywords)
    assert report("estimate", *LINE, *flags) == expected.to_dict()
    assert run("estimate", *LINE, *flags) == f"{expected}\n"


def test_compare_takes_a_task():
    expected = sq.compare(sq.Laplacian(8), task=sq.Eigenvalue(0.1))
    assert report("compare", "--laplacian", 8, "--precision", 0.1) == expected.to_dict()


def test_a_right_hand_side_is_a_list_or_a_file(tmp_path):
    np.savetxt(tmp_path / "b.txt", values := [1.5, -2, 0, 4])
    np.save(tmp_path / "b.npy", values)
    expected = estimate(sq.Laplacian(4), task=sq.Solve(values)).to_dict()
    for rhs in ("1.5,-2,0,4", tmp_path / "b.txt", tmp_path / "b.npy"):
        assert report("estimate", "--laplacian", 4, "--rhs", rhs) == expected
    np.save(tmp_path / "b.npy", np.eye(2))
    assert "one row or column" in run("estimate", *LINE, "--rhs", tmp_path / "b.npy", status=2)


@pytest.mark.parametrize("task", [("--rhs", 1), ("--formula", "sqrt(x)")])
def test_a_task_is_verified_and_exported(task):
    flags = ("--laplacian", 2, *task, "--error", 0.01)
    assert report("verify", *flags)["passed"]
    assert "OPENQASM" in run("export", *flags, "--format", "qasm3")


def test_a_file_is_not_rounded_by_what_a_long_evolution_would_multiply(tmp_path):
    array = sq.Laplacian(8).to_array()
    array[0, 7] = array[7, 0] = 1e-5
    np.save(tmp_path / "a.npy", array)
    found = report("estimate", tmp_path / "a.npy", "--time", 1e4, "--error", 1e-2)
    assert found["error"] <= 1e-2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*LINE, "--time", 1, "--precision", 1], "two tasks"),
        ([*LINE, "--order", 2], "add --time"),
        ([*LINE, "--kappa", 2], "add --rhs"),
        ([*LINE, "--rhs", 1.5], "whole row number"),
        ([*LINE, "--rhs", "missing.csv"], "missing.csv"),
        ([*LINE, "--time", "nan"], "finite"),
        ([*LINE, "--time", 1, "--queries", 5], "leave queries out"),
        (["--toeplitz", "1:1", "--size", 8, "--time", 1], "needs a Hermitian matrix"),
        (["--laplacian", "2^M", "--physical"], "needs a number for the size"),
    ],
)
def test_bad_options(flags, message):
    assert message in run("estimate", *flags, status=2)
