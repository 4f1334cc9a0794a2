"""Imports one tool, then measures each case in a fork, so that none warms a cache for the next.

`python -m routes.worker TOOL SECONDS WORKLOAD[:ROUTE] ...` prints a line of JSON for the import
and one for each case. A workload with no route takes all that the tool has for it.
"""

from __future__ import annotations

import gc
import json
import os
import resource
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib import import_module, metadata
from typing import Any

from .costs import OutOfScope, Route
from .tools import TOOLS, Tool
from .workloads import COMPARED, TIMED, Problem

Answer = dict[str, Any]
# The limit is on processor time, which a busy machine does not stretch. This one ends a hang.
_WALL_CLOCK_FACTOR = 10


def in_fork(job: Callable[[], Answer]) -> Answer:
    """The job's answer, or a `failure` that says why there is none."""
    reading, writing = os.pipe()
    child = os.fork()
    if not child:
        try:
            os.write(writing, json.dumps(_caught(job)).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if answer:
        return json.loads(answer)
    if -code in (signal.SIGPROF, signal.SIGALRM):
        return {"failure": "over the time limit"}
    return {"failure": f"ended by {signal.Signals(-code).name}" if code < 0 else "exited early"}


def _caught(job: Callable[[], Answer]) -> Answer:
    try:
        return job()
    except Exception as error:
        return {"failure": f"{type(error).__name__}: {' '.join(str(error).split())[:100]}"}


def measured(route: Route, workload: Problem, limit: float) -> Answer:
    """The figures, or nothing if the route is out of scope. The limit ends the process."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, limit)
    signal.setitimer(signal.ITIMER_REAL, _WALL_CLOCK_FACTOR * limit)
    start = time.process_time()
    try:
        counts = route(workload)
    except OutOfScope:
        return {}
    seconds = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return {"counts": asdict(counts), "seconds": seconds, "peak_bytes": peak}


def _routes(tool: Tool) -> dict[str, Route]:
    routes = import_module(f"{__package__}.{tool.module}").ROUTES
    # Otherwise a fork's first collection walks, and so copies, everything that was imported.
    gc.freeze()
    return routes


def _case(tool: Tool, route: str, workload: str, limit: float) -> Answer:
    return measured(_routes(tool)[route], (COMPARED | TIMED)[workload], limit)


def main(name: str, limit: str, *cases: str) -> None:
    # Qrisp draws progress bars on the standard output.
    output = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def say(**answer: Any) -> None:
        print(json.dumps(answer), file=output, flush=True)

    tool = TOOLS[name]
    try:
        version = metadata.version(tool.distribution)
    except metadata.PackageNotFoundError:
        return say(failure="not installed")
    imported = (_caught if tool.forks else in_fork)(lambda: {"routes": list(_routes(tool))})
    if "failure" in imported:
        return say(failure=f"{version} does not import ({imported['failure']})")
    say(version=version)
    for case in cases:
        workload, _, chosen = case.partition(":")
        offered = (COMPARED | TIMED)[workload].routes
        for route in [chosen] if chosen else [r for r in offered if r in imported["routes"]]:
            if figures := in_fork(partial(_case, tool, route, workload, float(limit))):
                say(workload=workload, route=route, **figures)


if __name__ == "__main__":
    main(*sys.argv[1:])
