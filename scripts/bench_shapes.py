#!/usr/bin/env python3
"""Times flowcert on generated code of extreme shapes, each at two sizes, and prints a Markdown table."""

import argparse
import resource
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

LOG = 'static <android.util.Log: int i(String,String)>("tag", s)\n'
TRIM = "s = virtual <String: String trim()>(s)"


def lines(count: int, template: str) -> str:
    """Repeats a line, with `#` as its number, `+` as the next, and `~` as the number from the end."""
    return "".join(
        template.replace("#", str(at)).replace("+", str(at + 1)).replace("~", str(count - 1 - at)) + "\n"
        for at in range(count)
    )


def app(statements: str, classes: str = "") -> str:
    """The statements get a secret in `s` and an unknown number in `p`."""
    source = "s = static <android.os.Build: String getSerial()>()"
    return f"class Main {{ static void run(int p) {{ {source}\n{statements} }} }}\n{classes}"


def calls(count: int) -> str:
    chain = lines(count, "static void m#(String s) { static <C: void m+(String)>(s) }")
    last = f"static void m{count}(String s) {{ {LOG} }}"
    return app("static <C: void m0(String)>(s)", f"class C {{ {chain} {last} }}")


def hierarchy(count: int) -> str:
    classes = lines(count, "class C+ extends C# { void m+(String s) { virtual <C#: void m#(String)>(this, s) } }")
    call = f"o = new C{count}; virtual <C{count}: void m{count}(String)>(o, s)"
    return app(call, f"class C0 {{ void m0(String s) {{ {LOG} }} }}\n{classes}")


SHAPES: list[tuple[str, int, Callable[[int], str]]] = [
    ("Calls in a chain", 10_000, calls),
    ("Branches to one exit", 10_000, lambda n: app(lines(n, f"if p == # goto end; {TRIM}") + f"end: {LOG}")),
    ("Calls in one `try`", 10_000, lambda n: app(f"try a to b catch * goto b\na: {lines(n, TRIM)}b: {LOG}")),
    ("Casts in a chain", 10_000, lambda n: app(lines(n, "s = (String) s") + LOG)),
    ("Nested loops", 10_000, lambda n: app(lines(n, f"l#: {TRIM}") + lines(n, "if p == # goto l~") + LOG)),
    ("Classes in a chain", 500, hierarchy),
]


def processor_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run([*command, "--workers", "1"], check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if "1 leak" not in output:
        raise SystemExit(f"expected one leak, but got: {output}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flowcert", default="target/release/flowcert", help="the binary to time")
    flowcert = parser.parse_args().flowcert
    print("| Shape | Sizes | `analyze`, s | `check`, s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        code, certificate = f"{folder}/app.ir", f"{folder}/app.cert"
        for name, size, generate in SHAPES:
            analyses, checks = [], []
            for count in (size, 4 * size):
                Path(code).write_text(generate(count), encoding="utf-8")
                analyses.append(f"{processor_seconds([flowcert, 'analyze', code, '--cert', certificate]):.2f}")
                checks.append(f"{processor_seconds([flowcert, 'check', code, certificate]):.2f}")
            print(f"| {name} | {size:,} and {4 * size:,} | {' and '.join(analyses)} | {' and '.join(checks)} |")


if __name__ == "__main__":
    main()
