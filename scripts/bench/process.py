"""Times whole processes. Needs Linux."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

TIMED_OUT = 124


class Failure(Exception):
    """A command gave no result. The message fits in a table's cell."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process. It cannot read lower than this script's own."""
    phases: dict[str, float]
    """What `--timings` printed, in milliseconds."""

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def phases(lines: Sequence[str]) -> dict[str, float]:
    return {words[0]: float(words[1]) for words in map(str.split, lines) if words[2:] == ["ms"]}


def run(command: Sequence[str | Path], limit: int, environment: Mapping[str, str] | None = None) -> Cost:
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            ["timeout", str(limit), *command], stdout=subprocess.DEVNULL, stderr=log, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        lines = log.read().splitlines()
    if process.returncode == TIMED_OUT:
        raise Failure(f"over {limit} s")
    if process.returncode != 0:
        failure = Failure(f"exit code {process.returncode}")
        failure.add_note("\n".join([" ".join(map(str, command)), *lines[-5:]]))
        raise failure
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, phases(lines))


def median(costs: Sequence[Cost]) -> Cost:
    """Each figure's own median."""
    return Cost(
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.megabytes for cost in costs),
        {name: statistics.median(cost.phases[name] for cost in costs) for name in costs[0].phases},
    )
