"""The dashboard's first screen and first chart in a browser, on a long history with its run."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright
from table import CORPACT, Row, big_book, measure

SCREEN_SECONDS_MAX, CHART_SECONDS_MAX = 5, 1
THROUGH = "2025-12-16"  # with actions still to come
# The gate's verdict comes last, so the screen is whole once that is there.
WHOLE = ".answer:text-matches('^(Yes|No|Not yet):')"


def _cpu_seconds(pid: int) -> float:
    """On a busy machine it says more than the clock does."""
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / 100


def visit(page: Page, book: Path, run: Path) -> list[float]:
    """Seconds to the first screen and from a click to a chart, each by the clock and in CPU."""
    command = [*CORPACT, "dashboard", book, "--run", run, "--port", "0"]
    began = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            page.goto(re.search(r"http://\S+", process.stderr.readline())[0])
            page.locator(WHOLE).wait_for()
            shown, cpu = time.perf_counter(), _cpu_seconds(process.pid)
            page.locator("a[href*='/index?id=']").first.dispatch_event("click")
            page.locator(".chart.low canvas").wait_for()
            drawn = time.perf_counter()
            return [shown - began, cpu, drawn - shown, _cpu_seconds(process.pid) - cpu]
        finally:
            page.goto("about:blank")
            process.terminate()


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    book, out = big_book(work, 3000, 10, 5, "--all-types"), work / "dashboard-out"
    shutil.rmtree(out, ignore_errors=True)
    run = measure(*CORPACT, "run", book, "--out", out, "--through", THROUGH).seconds
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(120_000)
        visits = [visit(page, book, out) for _ in range(repeats)]
    screen, screen_cpu, chart, chart_cpu = map(median, zip(*visits, strict=True))
    for what, seconds, cpu, most in (
        ("first screen, from the command", screen, screen_cpu, SCREEN_SECONDS_MAX),
        ("first chart, from a click", chart, chart_cpu, CHART_SECONDS_MAX),
    ):
        yield Row(
            f"The dashboard's {what}: 3,000 securities, ten years, with `--run`",
            f"{seconds:.2f} s (server CPU {cpu:.2f} s)",
            f"`corpact run`: {run:.0f} s",
            f"{seconds / run:.3f}",
            f"at most {most} s",
            seconds <= most,
        )
