"""Time the dashboard on a ten-year book of 3,000 securities and 50 indexes, beside `corpact run`.

Each view is asked for once in a real browser, with nothing worked out beforehand.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from table import CORPACT, big_book, measure

DRAWN = (
    "() => document.querySelector('h1') && !document.querySelector('.plainly') && "
    "[...document.querySelectorAll('.chart')].every((chart) => chart.on)"
)
ANSWER = (
    "() => { const e = performance.getEntriesByType('resource')"
    ".findLast((e) => /api\\/books\\/[^/]+\\/(?!status)/.test(e.name));"
    " return [e.responseEnd - e.requestStart, e.decodedBodySize]; }"
)
# As a click on a link does, so that the page and its scripts are not loaded again.
GO = (
    "(address) => { document.querySelector('main').replaceChildren();"
    " dispatchEvent(new CustomEvent('go', {detail: address})); }"
)


def get(url: str) -> dict:
    with urllib.request.urlopen(url) as answer:
        return json.load(answer)


def views(api: str) -> list[str]:
    mark = get(f"{api}/index?id=i1&span=3m")["marks"][-1]["date"]
    security = get(f"{api}/securities?page=2")["securities"]["rows"][0]["security"]
    return [
        *("overview", "attention", "indexes", "index?id=i0", "index?id=i0&span=all"),
        *(f"divisor?id=i1&date={mark}", "constituents?id=i0", "constituents?id=i0&at=open"),
        *("actions", "actions?outcome=applied&page=500", f"actions?security={security}"),
        *("action?id=a5000", "securities?q=9", f"security?id={security}&span=all"),
    ]


def cpu_seconds(pid: int) -> float:
    """On a busy machine it says more than the clock does."""
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / 100


def time_views(page: Page, url: str, pid: int) -> None:
    page.set_default_timeout(120_000)
    page.goto(f"{url}books/big/securities")
    page.wait_for_function(DRAWN)
    began = time.perf_counter()
    page.evaluate(GO, "/books/big/index?id=i1")
    page.wait_for_function(DRAWN)
    print(f"The first chart, with its library: {time.perf_counter() - began:.2f} s\n")
    print("| View | Answer, ms | Its CPU, ms | Drawn, ms | kB |\n|---|---|---|---|---|")
    for view in views(f"{url}api/books/big"):
        began, cpu = time.perf_counter(), cpu_seconds(pid)
        page.evaluate(GO, f"/books/big/{view}")
        page.wait_for_function(DRAWN)
        drawn, (answer, size) = time.perf_counter() - began, page.evaluate(ANSWER)
        figures = answer, (cpu_seconds(pid) - cpu) * 1000, drawn * 1000, size / 1000
        print(f"| `{view}` |", *(f"{figure:.0f} |" for figure in figures), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path(".bench"))
    book = big_book(parser.parse_args().work, 3000, 10, 50, "--all-types")
    began, command = time.perf_counter(), [*CORPACT, "dashboard", book, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://\S+", process.stderr.readline())[0]
            while (status := get(f"{url}api/books/big/status"))["condition"] == "loading":
                time.sleep(0.5)
            loaded, cpu = time.perf_counter() - began, cpu_seconds(process.pid)
            peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            mib, condition = int(peak[1]) / 1024, status["condition"]
            print(f"{condition} in {loaded:.0f} s (CPU {cpu:.0f} s), {mib:.0f} MiB", flush=True)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                time_views(browser.new_page(), url, process.pid)
        finally:
            process.terminate()
    spent = os.times().children_user + os.times().children_system
    with tempfile.TemporaryDirectory() as out:
        run = measure(*CORPACT, "run", book, "--out", out)
    spent = os.times().children_user + os.times().children_system - spent
    print(f"\ncorpact run: {run.seconds:.0f} s (CPU {spent:.0f} s), {run.mib:.0f} MiB")
    print(f"The load takes {loaded / run.seconds:.1f} times as long (CPU {cpu / spent:.1f}).")


if __name__ == "__main__":
    main()
