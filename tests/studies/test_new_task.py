"""A task that is only a circuit, a class and an entry in `TASKS` works everywhere."""

import json
import runpy

import attrs
import pytest
from typer.testing import CliRunner

import sth_qualtran as sq
from sth_qualtran.algorithms.task_circuit import TaskCircuit
from sth_qualtran.algorithms.tasks import TASKS, Task
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import NotApplicable, integer
from sth_qualtran.recording import Repeat

LINE = sq.Laplacian(8)


@attrs.frozen(slots=False, kw_only=True)
class RepeatedQuery(TaskCircuit):
    times: int
    method = "repetition"
    variant = property(lambda self: f"{self.times} times")
    epsilon = property(lambda self: self.algorithm_error + self.error_reached)
    success_probability = 1.0
    widths = property(lambda self: self.encoding.widths)

    def build(self, c, system, ancilla):
        c.call(Repeat(self.encoding, self.times), system, ancilla)


@attrs.frozen
class Repetition(Task):
    """Route "wasteful" makes `extra` more queries than route "plain"."""

    repeats: int = attrs.field(
        converter=lambda value: integer(value, "repeats", least=1),
        metadata={"metavar": "N", "help": "Query N times.", "sweep": (1, 2, 4), "label": "runs"},
    )
    extra: int | None = attrs.field(
        default=None,
        metadata={"metavar": "K", "help": "Waste K.", "sweep": (1, 3), "route": "wasteful"},
    )
    name = "repetition"
    default_error = 0.125
    routes = ("wasteful", "plain")
    own_methods = ("wasteful",)
    legend = "Nothing is learnt."

    def circuit(self, matrix, method, error, **options):
        if method == "wasteful" and self.repeats > 100:
            raise NotApplicable("it is too long", "repeat less")
        times = self.repeats + (self.extra or 1) * (method == "wasteful")
        method = "best" if method in self.routes else method
        encoding = sq.block_encode(matrix, method, error / 2 / times, **options)
        return RepeatedQuery(
            matrix=matrix, error=error, algorithm_error=error / 4, encoding=encoding, times=times
        )

    def __str__(self):
        return f"{self.repeats} queries"


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(TASKS, "repeats", Repetition)


@pytest.fixture(scope="module")
def one_query():
    return sq.estimate(LINE).t_count


@pytest.fixture
def run(listed):
    # The command is put together on import.
    app = runpy.run_module("sth_qualtran.cli.app")["app"]

    def run(line, status=0):
        result = CliRunner().invoke(app, [*line.split(), "--laplacian", "8"])
        assert result.exit_code == status, result.output
        return result.output

    return run


def test_estimate(one_query):
    cost = sq.estimate(LINE, task=Repetition(3), hardware=sq.Hardware())
    counts = {route: row.t_count / one_query for route, row in cost.routes.items()}
    assert counts == {"wasteful": 4, "plain": 3}
    assert (cost.t_count, cost.method, cost.error_budget) == (3 * one_query, "repetition", 0.125)
    assert cost.error_split["algorithm"] == pytest.approx(0.125 * 2 / 3 / 4)
    assert 0 < cost.error_split["surface_code"] <= 0.125 / 3
    assert "Task: 3 queries" in str(cost) and "plain: 3 times." in str(cost)
    assert sq.estimate(LINE, task=Repetition(101)).routes["wasteful"].reason == "it is too long"
    with pytest.raises(sq.InputError, match=r"Repetition\(repeats\)"):
        sq.estimate(LINE, task=3)


def test_compare():
    rows = sq.compare(LINE, task=Repetition(3))
    assert {row.method for row in rows} == {"wasteful", *method_names()}
    assert rows["sth"].t_count == 3 * sq.estimate(LINE, method="sth").t_count
    assert "Nothing is learnt." in str(rows)


def test_sweep(one_query):
    points = sq.sweep(LINE, "repeats")
    assert [point.t_count / one_query for point in points] == [2, 1, 3, 2, 5, 4]
    (axes,) = points.plot().axes
    assert axes.get_xlabel() == "runs" and "; repetition; error 0.125" in points.title
    assert [line.get_label() for line in axes.lines] == ["wasteful", "plain"]
    points = sq.sweep(LINE, "extra", task=Repetition(2), methods=["wasteful"])
    assert [point.t_count / one_query for point in points] == [3, 5]
    with pytest.raises(sq.InputError, match=r"give task=Repetition"):
        sq.sweep(LINE, "extra")


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_command_line(run, one_query, tmp_path):
    task = Repetition(3, extra=2)
    assert run("estimate --repeats 3 --extra 2") == f"{sq.estimate(LINE, task=task)}\n"
    assert run("compare --repeats 3 --extra 2") == f"{sq.compare(LINE, task=task)}\n"
    rows = json.loads(run("sweep --over repeats --values 2..8 --methods plain --json"))["rows"]
    assert [row["t_count"] / one_query for row in rows] == [2, 4, 8]
    assert "3 times" in run(f"export --repeats 3 -o {tmp_path}/a.qasm")
    assert "5 times" in run(f"export --repeats 3 --extra 2 -o {tmp_path}/a.qasm")
    assert "Query N times." in run("estimate --help")
    assert "add --repeats" in run("estimate --extra 2", status=2)
    assert "--time and --repeats are two tasks" in run("estimate --repeats 2 --time 1", status=2)
