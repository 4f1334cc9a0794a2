"""A machine that is only a class and an entry in `MODELS` works everywhere."""

import json

import pytest

import sth_qualtran as sq
from sth_qualtran.costs.hardware import MODELS, Infeasible, Layout, Machine
from sth_qualtran.costs.schedule import schedule
from tests.cli.test_inspect import run

LINE = sq.Laplacian(8)


class ManyFactories(Machine):
    """Has an even distance, any of three numbers of factories, and is no quicker than the depth."""

    description = "as many factories as pay"
    failure = 1e-3

    def layouts(self, workload, hardware):
        if hardware.budget < self.failure:
            raise Infeasible("Too noisy. Allow more.", self.failure)
        return [
            Layout(
                physical_qubits=1000 * workload.qubits + 100 * factories,
                cycles=max(workload.steps, 64 * workload.magic_states // factories),
                failure_probability=self.failure,
                code_distance=4,
                data_block="flat",
                factory=f"{factories} toys",
                remark="A toy.",
            )
            for factories in (1, 64, 4096)
        ]


TOY = ManyFactories()


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(MODELS, "toy", f"{__name__}:TOY")


def test_the_cheapest_layout_is_taken_and_follows_the_depth():
    encoding = sq.block_encode(LINE)
    cost = sq.physical_cost(encoding, sq.Hardware(model="toy", cycle_time_us=3.6), queries=10)
    assert (cost.factory, cost.code_distance) == ("64 toys", 4)
    assert cost.physical_qubits == 1000 * sq.estimate(encoding).qubits + 6400
    assert cost.cycles == 10 * schedule(encoding).steps
    assert cost.hours == pytest.approx(cost.cycles * 1e-9)
    assert "A toy." in str(cost) and "as many factories as pay" in str(cost)
    assert "one factory" not in str(cost)


def test_its_refusal_is_reported():
    cost = sq.estimate(LINE, hardware=sq.Hardware(model="toy", failure_budget=1e-4)).physical
    assert (cost.feasible, cost.least_failure_probability) == (False, 1e-3)
    assert cost.reason == "Too noisy. Allow more." and cost.reason in str(cost)


def test_a_task_gives_it_the_share_of_the_error_that_it_needs():
    cost = sq.estimate(LINE, task=sq.Evolution(1), error=2.5e-3, hardware=sq.Hardware(model="toy"))
    assert cost.physical.hardware.failure_budget == pytest.approx(1.25e-3)
    assert cost.error_split["surface_code"] == 1e-3


def test_compare_sweep_and_the_command_line():
    hardware = sq.Hardware(model="toy")
    expected = sq.estimate(LINE, hardware=hardware).physical
    assert expected.data_block == "flat"
    assert sq.compare(LINE, hardware=hardware)[0].physical == expected
    assert sq.sweep(LINE, "size", [8], methods=["best"], hardware=hardware)[0].physical == expected
    printed = json.loads(run("estimate", "--laplacian", 8, "--model", "toy", "--json"))
    assert printed["physical"] == expected.fields()
