#!/usr/bin/env python3
"""Measures what an update costs, and prints the tables of docs/benchmarks.md.

  bench_updates.py OLD.apk NEW.apk [--updates N] [-- flowcert options]

Cold: `recertify` from OLD to NEW against a fresh `analyze`, whole process. Growth: both paths after
editing more and more of NEW's reachable methods. Memory: one `watch` over N updates (Linux only).
Every certificate is compared with that of a fresh analysis. FLOWCERT names the binary.
"""

import argparse
import json
import os
import random
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bench.markdown import row, table

BINARY = os.environ.get("FLOWCERT", "target/release/flowcert")
SIZES = (1, 10, 100, 1000)
MOVE_RESULT_OBJECT, RETURN_OBJECT, CONST_4 = 0x0C, 0x11, 0x12


@dataclass(frozen=True, order=True)
class Edit:
    """Makes a method that ends in `return call()` return null, which cuts a flow and keeps every offset."""

    file: str
    offset: int


def leb128(dex: bytes, at: int) -> Iterator[tuple[int, int]]:
    """The numbers from `at` on, each with the offset after it."""
    while True:
        number = shift = 0
        while dex[at] & 0x80:
            number, shift, at = number | (dex[at] & 0x7F) << shift, shift + 7, at + 1
        number, at = number | dex[at] << shift, at + 1
        yield number, at


def bodies(dex: bytes) -> Iterator[tuple[str, str, int]]:
    """The class, name and code offset of each method with code."""

    def word(at: int) -> int:
        return int(struct.unpack_from("<I", dex, at)[0])

    def string(index: int) -> str:
        _, start = next(leb128(dex, word(word(60) + 4 * index)))
        return dex[start : dex.index(0, start)].decode(errors="replace")

    for definition in range(word(100), word(100) + 32 * word(96), 32):
        if not word(definition + 24):
            continue
        owner = string(word(word(68) + 4 * word(definition)))[1:-1].replace("/", ".")
        numbers = (number for number, _ in leb128(dex, word(definition + 24)))
        static, instance, direct, virtual = (next(numbers) for _ in range(4))
        for _ in range(2 * (static + instance)):
            next(numbers)
        for count in (direct, virtual):
            method = 0
            for _ in range(count):
                step, _, code = (next(numbers) for _ in range(3))
                method += step
                if code:
                    yield owner, string(word(word(92) + 8 * method + 4)), code


def possible_edits(files: dict[str, bytes], reachable: set[tuple[str, str]]) -> list[Edit]:
    edits = set()
    for file, dex in files.items():
        for owner, name, code in bodies(dex) if dex.startswith(b"dex\n") else ():
            end = code + 16 + 2 * struct.unpack_from("<I", dex, code + 12)[0]
            move, register, last, returned = dex[end - 4 : end]
            if (
                (move, last) == (MOVE_RESULT_OBJECT, RETURN_OBJECT)
                and register == returned < 16
                and (owner, name) in reachable
            ):
                edits.add(Edit(file, end - 4))
    return sorted(edits)


class Bench:
    def __init__(self, app: Path, options: list[str], folder: Path, runs: int) -> None:
        self.options, self.folder, self.runs = options, folder, runs
        self.edited = folder / "app.apk"
        with zipfile.ZipFile(app) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}

    def timed(self, *arguments: str | Path) -> tuple[float, str]:
        """The median time in milliseconds, and the output."""
        times = []
        for _ in range(self.runs):
            start = time.perf_counter()
            done = subprocess.run([BINARY, *arguments, *self.options], check=True, capture_output=True, text=True)
            times.append(1e3 * (time.perf_counter() - start))
        return statistics.median(times), done.stdout

    def fresh(self, app: Path, name: str = "fresh") -> float:
        return self.timed("analyze", app, "--cert", self.folder / name)[0]

    def cold(self, app: Path, previous: str) -> tuple[float, int, str]:
        """The time, the number of methods that differ, and what was kept."""
        arguments = ("--previous", self.folder / previous, "--cert", self.folder / "cold", "--format", "json")
        elapsed, output = self.timed("recertify", app, *arguments)
        self.require_fresh("cold")
        changes = json.loads(output)
        methods, reuse = changes["methods"], changes["reuse"]
        kept = [f"{reuse['summaries_from_previous']} of {reuse['reachable_methods']} summaries"]
        kept += [part.replace("_", " ") for part in ("call_graph", "heap") if reuse[part]]
        return elapsed, len(methods["added"]) + len(methods["changed"]) + methods["removed"], ", ".join(kept)

    def require_fresh(self, name: str) -> None:
        if (self.folder / name).read_bytes() != (self.folder / "fresh").read_bytes():
            sys.exit(f"the {name} certificate differs from that of a fresh analysis")

    def reachable(self, app: Path, certificate: str) -> set[tuple[str, str]]:
        export = subprocess.run(
            [BINARY, "cert", "export", app, self.folder / certificate], check=True, capture_output=True
        )
        units = (row[0] for row in json.loads(export.stdout)["claims"]["reachable"]["rows"])
        return {(unit[1:].split(":")[0], unit.split(" ")[2].split("(")[0]) for unit in units if unit.startswith("<")}

    def write(self, edits: list[Edit]) -> None:
        files = {name: bytearray(contents) for name, contents in self.files.items()}
        for edit in edits:
            files[edit.file][edit.offset] = CONST_4
        with zipfile.ZipFile(self.folder / "next", "w") as archive:
            for name, contents in files.items():
                archive.writestr(name, bytes(contents))
        (self.folder / "next").replace(self.edited)


class Watcher:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        bench.write([])
        arguments = ("watch", bench.edited, "--cert", bench.folder / "live", "--timings", "--interval", "20")
        self.process = subprocess.Popen(
            [BINARY, *arguments, *bench.options], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )

    def timings(self) -> dict[str, float]:
        """Waits for the next version."""
        phases = {}
        for line in self.process.stderr or ():
            if line.endswith(" ms\n"):
                phases[line.split()[0]] = float(line.split()[1])
            if "dataflow" in phases:
                return phases
        sys.exit("`watch` stopped")

    def update(self, edits: list[Edit]) -> dict[str, float]:
        self.bench.write(edits)
        return self.timings()

    def megabytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) // 1024


def measure_cold(bench: Bench, old: Path, new: Path) -> None:
    bench.fresh(old, "old")
    fresh = bench.fresh(new)
    cold, methods, kept = bench.cold(new, "old")
    table("Methods that differ", "`analyze`", "`recertify`", "Ratio", "Kept")
    row(methods, f"{fresh:.0f} ms", f"{cold:.0f} ms", f"{cold / fresh:.2f}", kept)


def measure_growth(bench: Bench, watcher: Watcher, edits: list[Edit], dice: random.Random) -> None:
    first = watcher.timings()["dataflow"]
    bench.fresh(bench.edited, "base")
    print(f"\nThe live dataflow's first run takes {first:.0f} ms.")
    table("Methods edited", "`analyze`", "`recertify`", "Kept", "`watch` update", "Its dataflow", "Of the first run")
    for size in sorted({min(size, len(edits)) for size in SIZES}):
        updates = []
        for _ in range(bench.runs):
            watcher.update([])
            updates.append(watcher.update(dice.sample(edits, size)))
        fresh = bench.fresh(bench.edited)
        bench.require_fresh("live")
        cold, _, kept = bench.cold(bench.edited, "base")
        whole = statistics.median(phases["read"] + phases["update"] for phases in updates)
        flow = statistics.median(phases["dataflow"] for phases in updates)
        row(size, f"{fresh:.0f} ms", f"{cold:.0f} ms", kept, f"{whole:.0f} ms", f"{flow:.1f} ms", f"{flow / first:.2%}")


def measure_memory(bench: Bench, watcher: Watcher, edits: list[Edit], dice: random.Random, updates: int) -> None:
    table("Updates", "Resident memory")
    for number in range(1, updates + 1):
        watcher.update(dice.sample(edits, min(3, len(edits))))
        if number % max(1, updates // 6) == 0:
            row(number, f"{watcher.megabytes()} MB")
    bench.fresh(bench.edited)
    bench.require_fresh("live")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("old", type=Path)
    parser.add_argument("new", type=Path)
    parser.add_argument("options", nargs="*", help="options for every flowcert command, after --")
    parser.add_argument("--runs", type=int, default=5, help="each time is the median of this many")
    parser.add_argument("--updates", type=int, default=300, help="for the memory table")
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as folder:
        bench, dice = Bench(arguments.new, arguments.options, Path(folder), arguments.runs), random.Random(1)
        measure_cold(bench, arguments.old, arguments.new)
        edits = possible_edits(bench.files, bench.reachable(arguments.new, "fresh"))
        if not edits:
            sys.exit("no reachable method can be edited")
        watcher = Watcher(bench)
        try:
            measure_growth(bench, watcher, edits, dice)
            measure_memory(bench, watcher, edits, dice, arguments.updates)
        finally:
            watcher.process.kill()


if __name__ == "__main__":
    main()
