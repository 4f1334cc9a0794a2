"""Results as Markdown: verdicts, the tools side by side, our T gates by part, and targets."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from .tools import OURS, QUALTRAN, TOOLS
from .workloads import BEST, COMPARED

# The cases that the targets need besides those that are compared.
TARGET_CASES = {
    OURS: [
        "ring-256:best",
        "ring-4096:best",
        "band-64:compare",
        "dense-16383:best",
        "dense-65535:best",
    ],
    QUALTRAN: ["ring-256:LinearCombination"],
}
# Four times the values may take this many times as long, which allows for a logarithm.
_MAX_GROWTH = 6
_MOST_T = {
    "poisson-1023": 1e5,
    "poisson-1024": 1.5e7,
    "heat-1024": 2e5,
    "evolution-1024": 1e4,
    "oscillator-20": 400,
    "diffusion-16": 1300,
}


@dataclass(frozen=True)
class Result:
    """One route on one workload. It has figures unless it has a `failure`."""

    tool: str
    workload: str
    route: str
    failure: str = ""
    method: str = ""
    alpha: float = math.nan
    t_count: int = 0
    success: float = 1.0
    parts: dict[str, int] = field(default_factory=dict)
    qubits: int = 0
    seconds: float = math.nan
    peak_bytes: int = 0

    @property
    def cost(self) -> float:
        """alpha × T for a block encoding, and the expected T count for a state or a unitary."""
        return self.alpha * self.t_count / self.success


def table(headings: Sequence[str], sides: str, rows: Iterable[Sequence[str]]) -> str:
    """`sides` has an l or r for each column."""
    rule = ["---:" if side == "r" else "---" for side in sides]
    cells = ([cell.replace("|", "\\|") for cell in row] for row in [headings, rule, *rows])
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _compared(results: Sequence[Result]) -> Iterator[tuple[str, list[Result]]]:
    for workload in COMPARED:
        if found := [result for result in results if result.workload == workload]:
            yield workload, found


def _best(results: Iterable[Result]) -> Result | None:
    finished = (result for result in results if not result.failure)
    return min(finished, key=lambda result: (result.cost, result.qubits), default=None)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value < 1e7 else f"{value:.3g}".replace("e+0", "e").replace("e+", "e")


def _chosen(found: Iterable[Result]) -> Result | None:
    """What this package gives by default, even if another of its routes is cheaper."""
    return _best(r for r in found if (r.tool, r.route) == (OURS, BEST))


def verdicts_table(results: Sequence[Result]) -> str:
    def row(workload: str, found: list[Result]) -> list[str]:
        ours, peer = _chosen(found), _best(r for r in found if r.tool != OURS)
        if ours is None or peer is None:
            return [workload, "not measured", *[""] * 8]
        general = _best(r for r in found if (r.tool, r.route) == (OURS, COMPARED[workload].general))
        ratio = ours.cost / peer.cost
        verdict = "**tie**" if math.isclose(ratio, 1) else OURS if ratio < 1 else "**the peer**"
        return [
            workload,
            ours.method,
            _figure(ours.cost),
            _figure(general.cost) if general else "",
            f"{peer.tool}, {peer.route}",
            _figure(peer.cost),
            f"{ratio:.3f}",
            verdict,
            f"{ours.qubits:,} / {peer.qubits:,}",
            f"{ours.seconds:.2f} / {peer.seconds:.2f}",
        ]

    headings = ["Workload", "Chosen", "Cost", "General", "Best peer", "Its cost", "Ratio"]
    return table(
        [*headings, "Cheaper", "Qubits", "Seconds"],
        "llrrlrrlrr",
        (row(*pair) for pair in _compared(results)),
    )


def tools_table(results: Sequence[Result]) -> str:
    """The cost of each route that a peer has, in each tool, or why there is none."""
    tools = [tool for tool in TOOLS if any(r.tool == tool and r.route != BEST for r in results)]

    def cell(found: list[Result], tool: str, route: str) -> str:
        own = (r for r in found if r.tool == tool and r.route in (route, ""))
        return next((r.failure or _figure(r.cost) for r in own), "")

    rows = [
        [workload, route, *(cell(found, tool, route) for tool in tools)]
        for workload, found in _compared(results)
        for route in COMPARED[workload].routes
        if route != BEST and any(r.route == route for r in found)
    ]
    return table(["Workload", "Route", *tools], "ll" + "r" * len(tools), rows) if rows else ""


def parts_table(results: Sequence[Result]) -> str:
    """For the chosen route and the general one."""
    profiled = [
        result
        for workload, found in _compared(results)
        for result in found
        if result.parts and result.route in (BEST, COMPARED[workload].general)
    ]
    if not profiled:
        return ""
    names = list(profiled[0].parts)

    def row(r: Result) -> list[str]:
        shares = (f"{r.parts[name] / r.t_count:.0%}" if r.parts[name] else "" for name in names)
        return [r.workload, r.method, f"{r.alpha:.4g}", _figure(r.t_count), *shares]

    sides = "llrr" + "r" * len(names)
    return table(["Workload", "Route", "alpha", "T", *names], sides, map(row, profiled))


def routes_table(results: Sequence[Result]) -> str:
    def row(r: Result) -> list[str]:
        if r.failure:
            return [r.workload, r.tool, f"{r.route}: {r.failure}".removeprefix(": "), *[""] * 6]
        figures = f"{r.alpha:,.5g}", f"{r.t_count:,}", f"{r.success:.3g}", f"{r.qubits:,}"
        return [
            r.workload,
            r.tool,
            r.route,
            *figures,
            f"{r.seconds:.2f}",
            f"{r.peak_bytes / 1e6:,.0f}",
        ]

    return table(
        ["Workload", "Tool", "Route", "alpha", "T", "Success", "Qubits", "Seconds", "Peak MB"],
        "lllrrrrrr",
        (row(result) for _, found in _compared(results) for result in found),
    )


def _targets() -> Iterator[tuple[str, list[tuple[str, str]], Callable[..., tuple[str, bool]]]]:
    """(wording, the (tool, workload) pairs it needs, their best routes → (figure, met))."""
    yield (
        "Nine-band circulant, 256 qubits: 20 times as fast as `LinearCombination`",
        [(OURS, "ring-256"), (QUALTRAN, "ring-256")],
        lambda a, b: (
            f"{a.seconds:.3f} s against {b.seconds:.2f} s: {b.seconds / a.seconds:.1f} times",
            b.seconds >= 20 * a.seconds,
        ),
    )
    yield (
        "The same on 4,096 qubits works",
        [(OURS, "ring-4096")],
        lambda a: (f"{a.seconds:.2f} s, {a.t_count:,} T", True),
    )
    yield (
        "`compare` on W4 at 64 qubits: under 2 s",
        [(OURS, "band-64")],
        lambda a: (f"{a.seconds:.2f} s", a.seconds < 2),
    )
    yield (
        "Dense Toeplitz, 65,535 values: under 10 s and 1 GB",
        [(OURS, "dense-65535")],
        lambda a: (
            f"{a.seconds:.2f} s, {a.peak_bytes / 1e6:,.0f} MB",
            a.seconds < 10 and a.peak_bytes < 1e9,
        ),
    )
    yield (
        f"From 16,383 values to 65,535: at most {_MAX_GROWTH} times as long",
        [(OURS, "dense-16383"), (OURS, "dense-65535")],
        lambda a, b: (f"{b.seconds / a.seconds:.1f} times", b.seconds <= _MAX_GROWTH * a.seconds),
    )
    for workload, most in _MOST_T.items():
        yield (
            f"{workload}: at most {_figure(most)} T",
            [(OURS, workload)],
            lambda a, most=most: (
                f"{_figure(a.t_count / a.success)} T",
                a.t_count <= most * a.success,
            ),
        )
    yield (
        "kernel-20: alpha × T at most 102,000",
        [(OURS, "kernel-20")],
        lambda a: (_figure(a.cost), a.cost <= 1.02e5),
    )
    yield "W4: under 420 T", [(OURS, "W4")], lambda a: (f"{a.t_count:,} T", a.t_count < 420)
    for workload in ("dense-random", "dense-decaying"):
        yield (
            f"{workload}: at most half the alpha × T of Qualtran's best route",
            [(OURS, workload), (QUALTRAN, workload)],
            lambda a, b: (f"{a.cost / b.cost:.2f} of {b.route}", a.cost <= b.cost / 2),
        )


def targets_table(results: Sequence[Result]) -> str:
    """The targets whose cases were run. One whose case failed is never met."""
    rows, judged = [], [r for r in results if r.tool != OURS or r.route in (BEST, "compare", "")]
    for wording, needed, judge in _targets():
        cases = [[r for r in judged if (r.tool, r.workload) == case] for case in needed]
        if not all(cases):
            continue
        failed = [found[0] for found in cases if _best(found) is None]
        if failed:
            verdict = "**missed**" if failed[0].tool == OURS else "not measured"
            rows.append([wording, f"{failed[0].tool}: {failed[0].failure}", verdict])
        else:
            figure, met = judge(*map(_best, cases))
            if unfinished := [r.route for found in cases for r in found if r.failure]:
                figure += f"; no figure from {', '.join(unfinished)}"
            rows.append([wording, figure, "met" if met else "**missed**"])
    return table(["Target", "Measured", "Result"], "lll", rows) if rows else ""
