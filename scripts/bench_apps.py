#!/usr/bin/env python3
"""Measures flowcert on real and generated apps, and against Mariana Trench. Needs Linux.

  bench_apps.py DATA
  bench_apps.py DATA --sections peer check --apps espresso --reuse-peer

It downloads the apps and installs the peer into the folder DATA, builds flowcert, and runs one process at a
time. It prints Markdown tables, and the `peer` section also draws a plot. Options after -- go to flowcert.

  peer      `analyze` against Mariana Trench, which runs its own default rules: similar, not identical, work
  results   what is reachable and found, and the size of the certificate against the DEX code
  check     `check` against unpacking and hashing the code, and analysis over checking without parsing
  workers   two workers against one
  scale     generated apps of growing size
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from bench import peer, plot, process
from bench.markdown import copied_to, row, table
from bench.process import Cost, Failure

ROOT = Path(__file__).resolve().parent.parent
APPS = ["apidemos", "leanback", "settings", "espresso"]
SECTIONS = ["peer", "results", "check", "workers", "scale"]


def read_counts(report: Path) -> dict[str, int]:
    """The `stats` of a JSON report, with its numbers of `leaks` and of `assumed` ones among them."""
    found = json.loads(report.read_text())
    assumed = sum(any(hop["kind"] == "assumed" for hop in leak["trace"]) for leak in found["leaks"])
    return {**found["stats"], "leaks": len(found["leaks"]), "assumed": assumed}


class Flowcert:
    """Runs each command once for all the sections that need it."""

    def __init__(self, binary: Path, options: list[str], runs: int, limit: int, scratch: Path) -> None:
        self.binary, self.options, self.runs, self.limit, self.scratch = binary, options, runs, limit, scratch
        self.known: dict[tuple[str | Path, ...], Cost | Failure] = {}

    def measure(self, *command: str | Path) -> Cost:
        if command not in self.known:
            try:
                self.known[command] = process.median([process.run(command, self.limit) for _ in range(self.runs)])
            except Failure as failure:
                self.known[command] = failure
        if isinstance(known := self.known[command], Failure):
            raise known
        return known

    def certificate(self, app: Path) -> Path:
        return self.scratch / f"{app.name}.cert"

    def report(self, app: Path) -> Path:
        return self.scratch / f"{app.name}.json"

    def analyze(self, app: Path, *options: str) -> Cost:
        outputs = ("--cert", self.certificate(app), "--format", "json", "--output", self.report(app))
        return self.measure(self.binary, "analyze", app, *outputs, "--timings", *self.options, *options)

    def check(self, app: Path) -> Cost:
        self.analyze(app)
        return self.measure(self.binary, "check", app, self.certificate(app), "--timings", *self.options)

    def counts(self, app: Path) -> dict[str, int]:
        self.analyze(app)
        # Parsed elsewhere, since a child's peak memory would start from the size of this process.
        with ProcessPoolExecutor(1) as elsewhere:
            return elsewhere.submit(read_counts, self.report(app)).result()


def tabulate(apps: Iterable[Path], headings: Sequence[str], cells: Callable[[Path], Iterable[str]]) -> bool:
    """A row for each app. A command that fails ends its row, and makes the result false."""
    table("App", *headings)
    is_whole = True
    for app in apps:
        found: list[str] = []
        try:
            found += cells(app)
        except Failure as failure:
            found.append(str(failure))
            print(*getattr(failure, "__notes__", [f"{app.name}: {failure}"]), file=sys.stderr)
            is_whole = False
        row(app.stem, *found, *[""] * (len(headings) - len(found)))
    return is_whole


def compare_with_peer(ours: Flowcert, theirs: peer.Peer, apps: list[Path], picture: Path) -> bool:
    tools = [f"{peer.NAME} {peer.VERSION}", "flowcert analyze", "flowcert check"]
    costs: dict[str, dict[str, Cost]] = {}

    def cells(app: Path) -> Iterable[str]:
        analysis = ours.analyze(app)
        costs[app.stem] = {tools[1]: analysis, tools[2]: ours.check(app)}
        yield str(analysis)
        other = costs[app.stem][tools[0]] = theirs.analyze(app)
        yield str(other)
        yield f"{other.seconds / analysis.seconds:.1f}"
        yield f"{analysis.megabytes / other.megabytes:.0%}"

    is_whole = tabulate(apps, ["`analyze`", tools[0], "Times as fast", "Share of its memory"], cells)
    if costs:
        picture.parent.mkdir(parents=True, exist_ok=True)
        picture.write_text(plot.draw(costs, tools))
    return is_whole


def code_size(app: Path) -> int:
    if not zipfile.is_zipfile(app):
        return app.stat().st_size
    with zipfile.ZipFile(app) as archive:
        return sum(entry.file_size for entry in archive.infolist() if re.fullmatch(r"classes\d*\.dex", entry.filename))


def list_results(ours: Flowcert, apps: list[Path]) -> bool:
    def cells(app: Path) -> Iterable[str]:
        stats = ours.counts(app)
        code, certificate = code_size(app), ours.certificate(app).stat().st_size
        yield f"{stats['reachable_methods']:,} of {stats['methods']:,}"
        yield f"{stats['tainted_fields']:,} ({stats['tainted_fields'] / max(stats['fields'], 1):.2%})"
        yield from (f"{stats['leaks']:,}", f"{stats['assumed']:,}", str(ours.analyze(app)), f"{code / 1e3:,.0f} kB")
        yield f"{certificate / 1e3:,.0f} kB ({certificate / code:.1%})"

    headings = ["Reachable methods", "Tainted fields", "Leaks", "Assumed", "`analyze`", "DEX code", "Certificate"]
    return tabulate(apps, headings, cells)


def compare_checking(ours: Flowcert, apps: list[Path]) -> bool:
    def cells(app: Path) -> Iterable[str]:
        check = ours.check(app)
        hashing = "unzip -p \"$0\" 'classes*.dex' | sha256sum" if zipfile.is_zipfile(app) else 'sha256sum "$0"'
        floor = ours.measure("bash", "-o", "pipefail", "-c", hashing, app).seconds
        analysing, checking = ours.analyze(app).phases["analyse"], check.phases["check"]
        yield from (str(check), f"{floor:.3f} s", f"{check.seconds / floor:.1f}")
        yield from (f"{analysing:,.0f} ms", f"{checking:,.0f} ms", f"{analysing / checking:.1f}")

    headings = ["`check`", "`unzip` and `sha256sum`", "Times as long"]
    return tabulate(apps, [*headings, "Analysis alone", "Checking alone", "Analysis over checking"], cells)


def compare_workers(ours: Flowcert, apps: list[Path]) -> bool:
    def cells(app: Path) -> Iterable[str]:
        one, two = (ours.analyze(app, "--workers", workers) for workers in "12")
        return str(one), str(two), f"{one.seconds / two.seconds:.2f}"

    return tabulate(apps, ["One worker", "Two workers", "Times as fast"], cells)


def compare_sizes(ours: Flowcert, sizes: list[int]) -> bool:
    apps = {ours.scratch / f"{methods:,} methods.apk": methods for methods in sizes}

    def cells(app: Path) -> Iterable[str]:
        generator = [sys.executable, ROOT / "scripts/generate_app.py", str(apps[app]), app]
        planted = int(subprocess.check_output([str(word) for word in generator]))
        stats = ours.counts(app)
        if stats["leaks"] != planted:
            raise Failure(f"{stats['leaks']} leaks, {stats['assumed']} of them assumed, where {planted} were planted")
        cost, first = ours.analyze(app), ours.analyze(next(iter(apps)))
        yield from (f"{stats['reachable_methods']:,}", f"{planted:,}", str(cost))
        yield from (f"{cost.seconds / first.seconds:.1f}", f"{cost.megabytes / first.megabytes:.1f}")
        yield str(ours.check(app))

    headings = ["Reachable methods", "Leaks", "`analyze`", "Times the time", "Times the memory", "`check`"]
    return tabulate(apps, headings, cells)


def build() -> Path:
    command = ["cargo", "build", "--release", "--locked", "--bin", "flowcert"]
    output = subprocess.check_output([*command, "--message-format", "json-render-diagnostics"], cwd=ROOT)
    messages: Iterable[dict[str, Any]] = map(json.loads, output.splitlines())
    return Path(next(message["executable"] for message in messages if message.get("executable")))


def find_app(name: str, data: Path) -> Path:
    places = (data / f"apps/{name}.apk", data / f"apps/{name}.dex", Path(name).resolve())
    return next((place for place in places if place.is_file()), None) or sys.exit(f"there is no app {name}")


def describe_machine(runs: int) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = len(os.sched_getaffinity(0))
    name = model[1] if model else os.uname().machine
    return f"{name}, {cores} cores. Each figure is the median of {runs}; the peer runs once."


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("data", type=Path, help="the folder for downloads; what is already there is kept")
    add("--sections", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="NAME", help="default: all")
    add("--apps", nargs="+", default=APPS, metavar="APP", help="names in DATA/apps, or files (default: %(default)s)")
    add("--methods", nargs="+", type=int, default=[100_000, 1_000_000], metavar="N", help="sizes of the generated apps")
    add("--binary", type=Path, help="a release build of flowcert (default: build one)")
    add("--reuse-peer", action="store_true", help="take the peer's cost from its last run on the same app")
    add("--runs", type=int, default=3, help="each figure of flowcert is the median of this many (default: 3)")
    add("--limit", type=int, default=600, help="seconds for one command (default: 600)")
    add("--tables", type=Path, default=ROOT / "target/benchmark.md", help="default: target/benchmark.md")
    add("--plot", type=Path, default=ROOT / "target/benchmark.svg", help="default: target/benchmark.svg")
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_args(words[:end], argparse.Namespace(options=words[end + 1 :]))
    if min(arguments.runs, arguments.limit) < 1:
        parser.error("--runs and --limit must be at least 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    data: Path = arguments.data.resolve()
    apps = []
    if arguments.sections != ["scale"]:
        subprocess.run([ROOT / "datasets/fetch-apps", data], check=True, stdout=sys.stderr)
        apps = [find_app(name, data) for name in arguments.apps]
    binary = arguments.binary.resolve() if arguments.binary else build()
    theirs = peer.Peer(data, arguments.limit, arguments.reuse_peer)
    with tempfile.TemporaryDirectory() as scratch, copied_to(arguments.tables):
        ours = Flowcert(binary, arguments.options, arguments.runs, arguments.limit, Path(scratch))
        sections: dict[str, Callable[[], bool]] = {
            "peer": lambda: compare_with_peer(ours, theirs, apps, arguments.plot),
            "results": lambda: list_results(ours, apps),
            "check": lambda: compare_checking(ours, apps),
            "workers": lambda: compare_workers(ours, apps),
            "scale": lambda: compare_sizes(ours, arguments.methods),
        }
        print(describe_machine(arguments.runs))
        whole = [sections[name]() for name in arguments.sections]
    sys.exit(0 if all(whole) else "some figures are missing")


if __name__ == "__main__":
    main()
