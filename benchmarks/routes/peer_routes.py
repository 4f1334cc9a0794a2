"""The routes that every peer gets, from its way of counting a plan and its own GQSP."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .circuit import Plan
from .costs import Counts, Route
from .operator_plans import OPERATOR_PLANS
from .plans import PLANS
from .spectra import series, solution_norm
from .task_plans import in_fourier_basis, source, walk
from .workloads import Operator, Problem, Task, kernel_band

CountPlan = Callable[[Plan], Counts]
# Takes a controlled walk, and the highest powers of it and of its inverse.
CountGqsp = Callable[[Plan, int, int], Counts]


def peer_routes(count: CountPlan, count_gqsp: CountGqsp) -> dict[str, Route]:
    def by_plan(name: str, problem: Problem) -> Counts:
        if isinstance(problem, Task):
            plan = in_fourier_basis(problem)
            block, flags = count(plan), 1 + problem.axes
            if problem.name != "poisson":
                return block
            relative = block.rounding * block.alpha / solution_norm(problem)
            return solved(problem, replace(block, rounding=relative), flags, count(source(problem)))
        return count(
            PLANS[name](kernel_band(problem) if isinstance(problem, Operator) else problem)
        )

    def by_gqsp(task: Task) -> Counts:
        step, found = walk(task), series(task)
        block = count_gqsp(step, found.forward, found.backward)
        block = replace(block, alpha=found.alpha, rounding=task.error / 2)
        if task.name != "poisson":
            return block
        return solved(task, block, 1 + len(step.flags), count(source(task)))

    return {
        **{name: partial(by_plan, name) for name in PLANS},
        "term by term": lambda operator: count(OPERATOR_PLANS[operator.name](operator)),
        "GQSP": by_gqsp,
    }


def solved(task: Task, inverse: Counts, flags: int, state: Counts) -> Counts:
    """The source and then the inverse, amplified as often as makes a success cheapest.

    Args:
        task: A solve.
        inverse: Its block, whose `rounding` is relative to the solution.
        flags: How many of the block's wires the reflections test.
        state: The circuit of the source.
    """
    angle = math.asin(solution_norm(task) / inverse.alpha / state.alpha)
    odd = range(1, math.ceil(math.pi / 2 / angle) + 2, 2)
    calls = min(odd, key=lambda calls: calls / math.sin(calls * angle) ** 2)
    # A Z with n controls takes n − 1 Ands. One reflection tests the flags, and one all the wires.
    reflections = 4 * (2 * (flags - 2) + task.axes * task.bits)
    return Counts(
        alpha=1.0,
        t=calls * (inverse.t + state.t) + calls // 2 * reflections,
        qubits=max(inverse.qubits, state.qubits),
        rotations=calls * inverse.rotations,
        rounding=inverse.rounding,
        success=math.sin(calls * angle) ** 2,
    )
