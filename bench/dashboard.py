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
# The gate's verdict comes last: it has to close the days that the run has not.
WHOLE = re.compile("^(Yes|No|Not yet):")


def _cpu_seconds(pid: int) -> float:
    """On a busy machine it says more than the clock does."""
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / 100


def visit(page: Page, book: Path, run: Path) -> list[tuple[float, float]]:
    """Seconds to the first screen, to its verdict, and from a click to a chart: clock, then CPU."""
    command = [*CORPACT, "dashboard", book, "--run", run, "--port", "0"]
    began = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            page.goto(re.search(r"http://\S+", process.stderr.readline())[0])
            times = []
            for text in ("", WHOLE):
                page.locator(".answer", has_text=text).first.wait_for()
                times.append((time.perf_counter() - began, _cpu_seconds(process.pid)))
            page.locator("a[href*='/index?id=']").first.dispatch_event("click")
            page.locator(".chart.low canvas").wait_for()
            clock, cpu = time.perf_counter() - began, _cpu_seconds(process.pid)
            return [*times, (clock - times[-1][0], cpu - times[-1][1])]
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
    works = (
        ("first screen, from the command", SCREEN_SECONDS_MAX),
        ("verdict on two weeks of prices that are not yet run", None),
        ("first chart, from a click", CHART_SECONDS_MAX),
    )
    for (what, most), times in zip(works, zip(*visits, strict=True), strict=True):
        seconds, cpu = map(median, zip(*times, strict=True))
        yield Row(
            f"The dashboard's {what}: 3,000 securities, ten years, with `--run`",
            f"{seconds:.2f} s (server CPU {cpu:.2f} s)",
            f"`run`: {run:.0f} s",
            f"{seconds / run:.1%}",
            f"at most {most} s" if most else "none",
            not most or seconds <= most,
        )
