#!/usr/bin/env python3
"""Measures `flowcert batch`, and prints the figures as Markdown tables. Needs Linux.

  bench_corpus.py target/release/flowcert droidbench/ apps/

It runs the folders as one corpus, then again with nothing to do, then as a check. Next come the small
apps one at a time. Last, it runs ever more distinct copies of the small apps, to show whether the time
per app and the memory stay flat.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import markdown

SAMPLING_SECONDS = 0.02


@dataclass(frozen=True)
class Run:
    """One run of `flowcert batch`."""

    seconds: float
    peak_mib: float
    """The most that the parent and its children held together, as sampled."""
    parent_mib: float
    results: list[dict[str, Any]]

    def row(self, name: str) -> list[str]:
        apps = len(self.results)
        failed = sum(result["status"] != "ok" for result in self.results)
        return [
            name,
            f"{apps:,}",
            str(failed),
            f"{self.seconds:.1f}",
            f"{60 * apps / self.seconds:,.0f}",
            f"{1000 * self.seconds / apps:.1f}",
            f"{self.peak_mib:.0f}",
            f"{self.parent_mib:.0f}",
        ]


COLUMNS = ["Run", "Apps", "Failed", "Seconds", "Apps per minute", "ms per app", "Peak MiB", "Parent MiB"]


def status_of(process: str) -> dict[str, str]:
    try:
        lines = Path("/proc", process, "status").read_text().splitlines()
    except OSError:
        return {}
    return {name: value for name, _, value in (line.partition(":") for line in lines)}


def mebibytes(status: dict[str, str], field: str) -> float:
    return int(status.get(field, "0").split()[0]) / 1024


class Family:
    """A process and its children. Only processes that are new since the last look are read."""

    def __init__(self, parent: int) -> None:
        self.parent = str(parent)
        self.is_member = {self.parent: True}

    def resident_mib(self) -> float:
        running = [path.name for path in Path("/proc").iterdir() if path.name.isdigit()]
        for process in running:
            if process not in self.is_member:
                self.is_member[process] = status_of(process).get("PPid", "").strip() == self.parent
        return sum(mebibytes(status_of(process), "VmRSS") for process in running if self.is_member[process])


def batch(binary: Path, inputs: Sequence[Path], out: Path, *options: str) -> Run:
    command = [str(binary), "batch", *map(str, inputs), "--out", str(out), *options]
    peak = parent = 0.0
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        family = Family(process.pid)
        while process.poll() is None:
            peak = max(peak, family.resident_mib())
            parent = max(parent, mebibytes(status_of(family.parent), "VmHWM"))
            time.sleep(SAMPLING_SECONDS)
    seconds = time.perf_counter() - start
    # With --check, 1 says that an app failed, which the table shows.
    if process.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)} ended with {process.returncode}")
    return Run(seconds, peak, parent, json_lines(out / "results.jsonl"))


def json_lines(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def write_list(path: Path, apps: Sequence[Path]) -> Path:
    path.write_text("".join(f"{app}\n" for app in apps))
    return path


def distinct_copies(apps: Sequence[Path], folder: Path, count: int) -> Iterator[Path]:
    """Copies the apps in turn. An added entry gives each file its own digest."""
    folder.mkdir()
    for number in range(count):
        copy = folder / f"{number}.apk"
        shutil.copyfile(apps[number % len(apps)], copy)
        with zipfile.ZipFile(copy, "a") as archive:
            archive.writestr("assets/copy-number", str(number))
        yield copy


def print_table(rows: Sequence[Sequence[str]]) -> None:
    markdown.table(*COLUMNS)
    for row in rows:
        markdown.row(*row)


def measure(arguments: argparse.Namespace, scratch: Path) -> None:
    binary: Path = arguments.binary.resolve()
    folders = [folder.resolve() for folder in arguments.folders]
    out = scratch / "corpus"
    corpus = batch(binary, folders, out)
    rows = [
        corpus.row("Analyse"),
        batch(binary, folders, out).row("Again, unchanged"),
        batch(binary, folders, scratch / "verdicts", "--check", str(out)).row("Check"),
    ]
    certified = [result for result in corpus.results if result["status"] == "ok"]
    small = [Path(result["app"]) for result in certified if result["methods"] <= arguments.small]
    small = [app for app in small if zipfile.is_zipfile(app)]
    if not small:
        print_table(rows)
        sys.exit(f"no APK has at most {arguments.small} methods; raise --small")

    alone = batch(binary, [write_list(scratch / "small.txt", small)], scratch / "small", "--workers", "1")
    print_table([*rows, alone.row("Small apps, one thread")])
    timings = json_lines(scratch / "small" / "timings.jsonl")
    times = [sum(value for name, value in timing.items() if name.endswith("_ms")) for timing in timings]
    print(
        f"\nA small app (at most {arguments.small:,} methods) takes a median of "
        f"{statistics.median(times):.1f} ms in its child, and at most {max(times):.1f} ms."
    )

    copies = list(distinct_copies(small, scratch / "copies", arguments.copies))
    rows = []
    for count in sorted({max(1, len(copies) // part) for part in (8, 4, 2, 1)}):
        listed = write_list(scratch / "copies.txt", copies[:count])
        rows.append(batch(binary, [listed], scratch / f"copies-{count}").row("Copies"))
    print_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path, help="a release build of flowcert")
    parser.add_argument("folders", type=Path, nargs="+", help="folders of apps")
    parser.add_argument("--copies", type=int, default=2000, help="apps in the largest run (default: 2000)")
    parser.add_argument("--small", type=int, default=5000, help="most methods of a small app (default: 5000)")
    arguments = parser.parse_args()
    if arguments.copies < 1:
        parser.error("--copies must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        measure(arguments, Path(scratch))


if __name__ == "__main__":
    main()
