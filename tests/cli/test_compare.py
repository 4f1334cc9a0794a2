import json
import subprocess
import sys

import pytest

import sth_qualtran as sq
from tests.cli.test_inspect import DEFECTS, run

BAND = ("--toeplitz=-1:-1,0:2,1:-1", "--size", "2^6")


@pytest.fixture(scope="module")
def comparison():
    return sq.compare(sq.Toeplitz({-1: -1, 0: 2, 1: -1}, 64))


def test_every_format_is_that_of_the_library(comparison):
    assert run("compare", *BAND) == f"{comparison}\n"
    for flags in (["--json"], ["--format", "json"]):
        assert json.loads(run("compare", *BAND, *flags)) == comparison.to_dict()
    for name in ("csv", "markdown", "latex"):
        assert run("compare", *BAND, "--format", name) == getattr(comparison, f"to_{name}")()


def test_output_writes_a_file_besides(comparison, tmp_path):
    assert run("compare", *BAND, "--output", tmp_path / "a.md") == f"{comparison}\n"
    assert (tmp_path / "a.md").read_text(encoding="utf-8") == comparison.to_markdown()


def test_a_file_with_options_and_hardware():
    flags = ("--error", "1e-4", "--rotation-pricing", "ross-selinger", "--queries", "1e3")
    found = json.loads(run("compare", DEFECTS, *flags, "--cycle-time-us", 2, "--json"))
    expected = sq.compare(
        sq.read_matrix(DEFECTS, error=1e-4),
        1e-4,
        rotation_pricing="ross-selinger",
        hardware=sq.Hardware(cycle_time_us=2),
        queries=1000,
    )
    assert found == expected.to_dict()
    assert found["rows"][0]["physical"]["queries"] == 1000


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--format", "xml"], "Unknown format 'xml'"),
        (["--format", "csv", "--json"], "two formats"),
        (["--output", "a.xlsx"], "Unknown table suffix"),
        (["--output", "missing/a.csv"], "folder does not exist"),
        (["--queries", "many"], "--queries has 'many'"),
        (["--model", "steane"], "Unknown model"),
        (["--error", "0"], "error must be greater than 0"),
    ],
)
def test_bad_options(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in run("compare", *BAND, *flags, status=2)
    assert not list(tmp_path.iterdir())


def test_help_loads_nothing_slow():
    script = (
        "import sys; from sth_qualtran.cli.app import app\n"
        "for verb in ('estimate', 'compare', 'sweep'):\n"
        "    app([verb, '--help'], standalone_mode=False)\n"
        "print({'cirq', 'qualtran', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.endswith(b"set()\n")


def test_verify_adds_a_column_and_a_failure_exits_with_one(monkeypatch):
    assert "verified" not in run("compare", *BAND)
    header, first = run("compare", "--laplacian", "4", "--verify", "--format", "csv").splitlines()[
        :2
    ]
    assert "verified" in header.split(",") and ",proved," in first
    monkeypatch.setattr("sth_qualtran.studies.study.verify", lambda e, A: sq.verify(e, -A))
    assert "FAILED" in run("compare", "--laplacian", "4", "--verify", status=1)
