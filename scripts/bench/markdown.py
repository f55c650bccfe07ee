"""Prints Markdown tables a row at a time, since a row can take minutes."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(*headings: str) -> None:
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|", flush=True)


@contextmanager
def copied_to(path: Path) -> Iterator[None]:
    """What is printed meanwhile also goes to a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    terminal = sys.stdout
    with path.open("w") as file:

        class Both(io.StringIO):
            def write(self, text: str) -> int:
                print(text, end="", file=terminal, flush=True)
                return file.write(text)

        with redirect_stdout(Both()):
            yield
