#!/usr/bin/env python3
"""Draws the sample of reported leaks that datasets/real-leaks.tsv labels.

  sample_leaks.py a2dp.json apidemos.json ...

Each file comes from `flowcert analyze APP --format json`, and its stem names the app. The apps take turns in
the order of their names, each giving the next of its shuffled leaks, so an app with few leaks gives them all.
Leaks assumed under --spread-limit have no trace to follow, and are only counted.
"""

import argparse
import csv
import json
import random
import sys
from itertools import zip_longest
from pathlib import Path
from typing import Any

ENDS = ("source", "sink")
PARTS = ("label", "api", "method", "line")

Json = dict[str, Any]
Row = tuple[str, ...]


def is_assumed(leak: Json) -> bool:
    return any(hop["kind"] == "assumed" for hop in leak["trace"][1:2])


def row(app: str, leak: Json) -> Row:
    parts = (leak[end][part] for end in ENDS for part in PARTS)
    return (app, *("-" if part is None else str(part) for part in parts))


def shuffled_leaks(report: Path, seed: int) -> list[Row]:
    leaks = json.loads(report.read_text())["leaks"]
    # Sorted first, so that the sample does not depend on how the report ranks its leaks.
    rows = sorted(row(report.stem, leak) for leak in leaks if not is_assumed(leak))
    print(f"{report.stem}: {len(rows)} traced, {len(leaks) - len(rows)} assumed", file=sys.stderr)
    random.Random(f"{seed} {report.stem}").shuffle(rows)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reports", nargs="+", type=Path)
    parser.add_argument("--size", type=int, default=40, help="how many leaks to draw in all (default: 40)")
    parser.add_argument("--seed", type=int, default=1, help="seed of the shuffles (default: 1)")
    args = parser.parse_args()

    apps = [shuffled_leaks(report, args.seed) for report in sorted(args.reports, key=lambda path: path.stem)]
    in_turn = [leak for turn in zip_longest(*apps) for leak in turn if leak]
    table = csv.writer(sys.stdout, delimiter="\t", lineterminator="\n")
    table.writerow(["app", *(f"{end}_{part}" for end in ENDS for part in PARTS)])
    table.writerows(sorted(in_turn[: args.size]))


if __name__ == "__main__":
    main()
