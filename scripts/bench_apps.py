#!/usr/bin/env python3
"""Analyses and checks each app, and prints a Markdown table of counts, times and memory.

Options after -- go to both commands.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run(command: list[str], limit: int) -> tuple[float, int] | None:
    """Seconds and peak megabytes of a whole process, or None if it passes the time limit."""
    start = time.perf_counter()
    process = subprocess.Popen(["timeout", str(limit), *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode == 124:
        return None
    if process.returncode != 0:
        sys.exit(f"exit code {process.returncode}: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss // 1000


def row(binary: str, app: Path, options: list[str], limit: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        cert, report = Path(scratch, "app.cert"), Path(scratch, "report.json")
        outputs = ["--cert", str(cert), "--format", "json", "--output", str(report)]
        analysis = run([binary, "analyze", str(app), *outputs, *options], limit)
        check = analysis and run([binary, "check", str(app), str(cert), *options], limit)
        if not analysis or not check:
            return f"| {app.stem} | over {limit} s | | | | | |"
        found = json.loads(report.read_text())
        stats = found["stats"]
        cells = [
            app.stem,
            f"{stats['reachable_methods']:,} of {stats['methods']:,}",
            f"{stats['tainted_fields']:,} ({stats['tainted_fields'] / max(stats['fields'], 1):.2%})",
            f"{len(found['leaks']):,}",
            *(f"{seconds:.2f} s, {megabytes:,} MB" for seconds, megabytes in (analysis, check)),
            f"{cert.stat().st_size // 1000:,} kB",
        ]
        return f"| {' | '.join(cells)} |"


def main() -> None:
    own, _, shared = "\0".join(sys.argv[1:]).partition("\0--\0")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of flowcert")
    parser.add_argument("apps", type=Path, nargs="+")
    parser.add_argument("--limit", type=int, default=600, help="seconds for one command (default: 600)")
    arguments = parser.parse_args(own.split("\0"))
    print("| App | Reachable methods | Tainted fields | Leaks | `analyze` | `check` | Certificate |")
    print("|---|---|---|---|---|---|---|")
    for app in arguments.apps:
        print(row(arguments.binary, app, shared.split("\0") if shared else [], arguments.limit), flush=True)


if __name__ == "__main__":
    main()
