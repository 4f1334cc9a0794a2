"""Measures this package and its peers in one run, and prints the figures as Markdown.

docs/benchmarks.md describes the workloads and routes. Progress goes to the standard error.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from routes.costs import Counts
from routes.report import (
    TARGET_CASES,
    Result,
    parts_table,
    routes_table,
    targets_table,
    tools_table,
    verdicts_table,
)
from routes.tools import OURS, TOOLS
from routes.workloads import BANDS, COMPARED, ERROR, OPERATORS, TASK_ERROR, TASKS, TIMED

PEERS = {name.lower(): name for name in TOOLS if name != OURS}
PRICING = "beverland"
_GROUPS = {"Whole tasks": TASKS, "Real operators": OPERATORS, "One query": BANDS}
_CARRIED = ("alpha", "qubits", "method", "success", "parts")
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def seconds(text: str) -> float:
    if not 0 < float(text) <= 86400:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 86400 seconds")
    return float(text)


def interpreter(text: str) -> str:
    found = shutil.which(text)
    if found is None:
        raise argparse.ArgumentTypeError(f"{text} is no program; give an environment's python")
    return os.path.abspath(found)  # resolving the link would leave its environment


def parsed() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--workloads", nargs="*", choices=COMPARED, default=list(COMPARED), help="default: all")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="default: all")
    add("--no-speed", action="store_true", help="leave out the cases of the speed targets")
    add("--limit", type=seconds, default=30, help="processor seconds per case (default: 30)")
    for peer in ("pennylane", "qrisp"):
        words = f"a Python that has {PEERS[peer]} (default: this one)"
        add(f"--{peer}-python", type=interpreter, metavar="PATH", help=words)
    return parser.parse_args()


def measure(
    tool: str, python: str, cases: Sequence[str], limit: float, price: Callable[[float], int]
) -> tuple[str, list[Result]]:
    """The tool's version, or why it did not run, and a result for every case."""
    status, results = {"failure": "its Python stopped before the import"}, []
    with subprocess.Popen(
        [python, "-m", "routes.worker", tool, str(limit), *cases],
        cwd=Path(__file__).parent,
        env=os.environ | _ONE_THREAD,
        stdout=subprocess.PIPE,
        text=True,
    ) as worker:
        for line in worker.stdout or ():
            answer: dict[str, Any] = json.loads(line)
            if "workload" not in answer:
                status = answer
                continue
            if "counts" in answer:
                counts = Counts(**answer.pop("counts"))
                answer |= {name: getattr(counts, name) for name in _CARRIED}
                answer["t_count"] = counts.t_count(
                    (COMPARED | TIMED)[answer["workload"]].error, price
                )
            results.append(Result(tool, **answer))
            print(f"{tool}: {answer['workload']}, {answer['route']}", file=sys.stderr)
    failure = "not run" if "failure" in status else "the run stopped"
    lost = {case.partition(":")[0] for case in cases} - {result.workload for result in results}
    results += [Result(tool, workload, "", failure) for workload in lost]
    return f"{tool} {status.get('version') or '(' + status['failure'] + ')'}", results


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, "
        f"{math.floor(memory / 1e9)} GB, {platform.system()}; "
        f"load {os.getloadavg()[0]:.1f} at the start"
    )


def main() -> None:
    options, machine = parsed(), hardware()
    # Imported late so that --help does not wait for Qualtran.
    from sth_qualtran.recording.cost_model import COST_MODELS

    versions, results = [], []
    for tool in [OURS, *(name for peer, name in PEERS.items() if peer in options.peers)]:
        cases = [workload for workload in COMPARED if workload in options.workloads]
        cases += [] if options.no_speed else TARGET_CASES.get(tool, [])
        python = getattr(options, f"{tool.lower()}_python", None) or sys.executable
        version, found = measure(tool, python, cases, options.limit, COST_MODELS[PRICING].rotation)
        versions.append(version)
        results += found
    versions += [f"{name} {metadata.version(name)}" for name in ("cirq-core", "numpy", "scipy")]
    print(f"- Hardware: {machine}.")
    print(f"- Versions: Python {platform.python_version()}, {', '.join(versions)}.")
    errors = f"Error {TASK_ERROR:g} for a task and {ERROR:g} for a query"
    print(f"- {errors}, {PRICING} rotation pricing, {options.limit:g} s per case.")
    sections = {}
    for title, group in _GROUPS.items():
        found = [result for result in results if result.workload in group]
        sections[title] = found and options.peers and verdicts_table(found)
        sections[f"{title}, by route"] = tools_table(found)
    sections |= {
        "Our T gates by part": parts_table(results),
        "Targets": targets_table(results),
        "Every route": options.workloads and routes_table(results),
    }
    for title, text in sections.items():
        if text:
            print(f"\n### {title}\n\n{text}")


if __name__ == "__main__":
    main()
