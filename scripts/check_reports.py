#!/usr/bin/env python3
"""Checks the report formats against their schemas, and the HTML page in headless Chromium.

Needs `pip install -r scripts/requirements.txt`, and Chromium on PATH or in CHROMIUM.
"""

import argparse
import copy
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jsonschema.validators import validator_for
from playwright.sync_api import Browser, Page, expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests/fixtures/report"
OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
LARGE = 5000

Json = dict[str, Any]


def large_report(sample: Json) -> Json:
    """Leaks with long traces through thousands of methods, spread unevenly over labels."""
    chance = random.Random(1)
    sources = ["location", "device-id", "accounts", "contacts", "clipboard", "password", "sms"]
    sinks = ["log", "network", "file", "intent", "webview"]
    leaks = []
    for number in range(LARGE):
        leak = copy.deepcopy(sample["leaks"][2])
        for end, labels in (("source", sources), ("sink", sinks)):
            leak[end]["label"] = labels[int(chance.expovariate(0.9)) % len(labels)]
        leak["sink"]["method"] = f"<com.example.net.Uploader{number}: void post(java.lang.String)>"
        for depth in range(chance.randrange(25)):
            method = f"<com.example.work.Task{chance.randrange(3000)}: void run(java.lang.String,int)>"
            leak["trace"].insert(-2, {**leak["trace"][4], "method": method, "depth": depth % 4})
        leaks.append(leak)
    return {**sample, "leaks": leaks, "caveats": sample["caveats"] * 150}


def render_samples(folder: Path) -> None:
    """Writes NAME.json, NAME.sarif and NAME.html for each sample."""
    reports = {name: json.loads((FIXTURES / f"{name}.json").read_text()) for name in ("sample", "hostile")}
    reports["unsure"] = {**reports["sample"], "leaks": []}
    reports["clean"] = {**reports["unsure"], "caveats": []}
    reports["large"] = large_report(reports["sample"])
    build = ["cargo", "build", "--quiet", "--example", "render_report", "--message-format", "json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(build, cwd=ROOT).splitlines())
    renderer = next(message["executable"] for message in messages if message.get("executable"))
    for name, report in reports.items():
        given = folder / f"{name}.input"
        given.write_text(json.dumps(report))
        for form in ("json", "sarif", "html"):
            (folder / f"{name}.{form}").write_bytes(subprocess.check_output([renderer, given, "--format", form]))


def validate(schema_path: Path, paths: list[Path]) -> None:
    schema = json.loads(schema_path.read_text(encoding="utf-8"))
    kind = validator_for(schema)
    kind.check_schema(schema)
    validator = kind(schema, format_checker=validator_for({}).FORMAT_CHECKER)
    for path in paths:
        validator.validate(json.loads(path.read_text()))
    print(f"{len(paths)} reports are valid under {schema_path.name}")


@contextmanager
def opened(browser: Browser, path: Path) -> Iterator[Page]:
    """The page, which must make no request, dialog, error or policy violation while it is open."""
    page = browser.new_page(viewport={"width": 1200, "height": 1000})
    faults: list[str] = []
    page.on("request", lambda request: None if request.url == path.as_uri() else faults.append(request.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.goto(path.as_uri())
    yield page
    assert not faults, faults
    page.close()


def check_controls(page: Page) -> None:
    matches, rows = page.locator("#matches"), page.locator("#groups details")
    expect(page.locator(".band")).to_have_count(3)
    rows.nth(2).locator("summary").click()
    expect(page.locator(".trace .kind")).to_have_text(["source", "return", "field", "field", "call", "library", "sink"])
    expect(page.locator(".trace li").last).to_contain_text("Uploader.java:42")

    band = page.get_by_role("button", name="device-id → log: 1 leak")
    band.click()
    expect(matches).to_have_text("1 of 3 leaks")
    expect(page.locator("#groups h3")).to_have_text("device-id→log1 leak")
    band.press("Enter")
    expect(matches).to_have_text("3 leaks")
    page.locator(".node.sink text", has_text="log").click()
    expect(matches).to_have_text("2 of 3 leaks")
    page.select_option("#source", label="location (1)")
    expect(rows).to_contain_text(["Tracker.report()"])
    page.fill("#search", "uploader")
    expect(page.locator("#groups")).to_have_text("No leak matches these filters.")
    page.click("#clear")
    page.fill("#search", "GETBYTES com.example.net")
    expect(matches).to_have_text("1 of 3 leaks")

    page.locator("#kinds summary", has_text="reflection").click()
    expect(page.locator(".places")).to_have_text("Main.onCreate() · line 25 · Method.invoke()")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def check_hostile_names(page: Page) -> None:
    for summary in page.locator("summary").all()[1:]:
        summary.click()
    for part in ("h1", "#warnings", "#picture", "#source", "h3", ".trace", ".places"):
        expect(page.locator(part)).to_contain_text("</script><img src=x onerror=alert(1)>")
        expect(page.locator(part)).to_contain_text(r"\u{202e}")
    expect(page.locator("img, a")).to_have_count(0)


def check_policy(browser: Browser, path: Path) -> None:
    """A copy of the page with a script added to it does not run that script."""
    altered = path.with_name("altered.html")
    altered.write_text(path.read_text("utf-8").replace("<body>", "<body><script>self.ran = true</script>"), "utf-8")
    page = browser.new_page()
    page.goto(altered.as_uri())
    expect(page.locator("#matches")).to_have_text("3 leaks")
    assert page.evaluate("self.ran") is None
    page.close()


def check_large(browser: Browser, path: Path) -> None:
    started = time.monotonic()
    with opened(browser, path) as page:
        expect(page.locator("#matches")).to_have_text(f"{LARGE:,} leaks")
        loaded = time.monotonic()
        page.fill("#search", "Uploader4321:")
        expect(page.locator("#matches")).to_have_text(f"1 of {LARGE:,} leaks")
        searched = time.monotonic()
        page.click("#clear")
        rows = page.locator("#groups details").count()
        assert rows < 200
        page.get_by_role("button", name="Show 100 more").first.click()
        expect(page.locator("#groups details")).to_have_count(rows + 100)
    size = path.stat().st_size / 1e6
    print(f"{LARGE} leaks: {size:.1f} MB, opens in {loaded - started:.2f} s, searches in {searched - loaded:.2f} s")


def check_pages(browser: Browser, folder: Path) -> None:
    with opened(browser, folder / "sample.html") as page:
        check_controls(page)
    with opened(browser, folder / "hostile.html") as page:
        check_hostile_names(page)
    for name, verdict, sections in (("unsure", "inconclusive", 1), ("clean", "no leaks found", 0)):
        with opened(browser, folder / f"{name}.html") as page:
            expect(page.locator(f".verdict.{name}")).to_contain_text(verdict)
            expect(page.locator("section:visible")).to_have_count(sections)
    check_policy(browser, folder / "sample.html")
    check_large(browser, folder / "large.html")
    print("the page works")


def photograph(browser: Browser, path: Path, folder: Path) -> None:
    with opened(browser, path) as page:
        for summary in page.locator("#groups summary").all()[:1]:
            summary.click()
        page.set_viewport_size({"width": 1200, "height": 1100})
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=folder / f"{path.stem}-light.png")
        page.emulate_media(color_scheme="dark")
        page.screenshot(path=folder / f"{path.stem}-dark.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sarif-schema", type=Path, required=True, help="sarif-schema-2.1.0.json from OASIS")
    parser.add_argument("--screenshots", type=Path, help="a folder for pictures of each page, light and dark")
    parser.add_argument("reports", type=Path, nargs="*", help="more .json, .sarif or .html reports")
    arguments = parser.parse_args()
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or sys.exit("Chromium is not on PATH")

    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        folder = Path(temporary).resolve()
        render_samples(folder)
        paths = sorted(folder.iterdir()) + [path.resolve() for path in arguments.reports]
        for schema, suffix in ((ROOT / "docs/report.schema.json", ".json"), (arguments.sarif_schema, ".sarif")):
            # The large sample has no shape that the others lack, and is slow to validate.
            validate(schema, [path for path in paths if path.suffix == suffix and path != folder / f"large{suffix}"])
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        check_pages(browser, folder)
        for path in (path for path in paths if path.suffix == ".html"):
            photograph(browser, path, arguments.screenshots or folder)


if __name__ == "__main__":
    main()
