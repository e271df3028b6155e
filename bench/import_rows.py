"""`corpact init` on a year of bhavcopies, beside a `run` of the book that it makes."""

import random
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from table import CORPACT, Row, measure, middle

from corpact.runtime.calendars import table_for

HEADER = (
    "SYMBOL, SERIES, DATE1, PREV_CLOSE, OPEN_PRICE, HIGH_PRICE, LOW_PRICE, LAST_PRICE, "
    "CLOSE_PRICE, AVG_PRICE, TTL_TRD_QNTY, TURNOVER_LACS, NO_OF_TRADES, DELIV_QTY, DELIV_PER\n"
)
SERIES = ("EQ",) * 15 + ("BE", "BE", "SM", "SM", "GS")


def bhavcopies(folder: Path) -> Iterator[Path]:
    """Those of 2024, with as many rows as NSE's own."""
    folder.mkdir(exist_ok=True)
    chance, table = random.Random(1), table_for("XBOM", 2024, 2024)
    closes = [chance.uniform(20, 3000) for _ in range(2800)]
    for day in map(date.fromordinal, range(table.first.toordinal(), table.last.toordinal() + 1)):
        if (day.weekday() in table.weekend) == (day in table.exceptions):
            closes = [close * chance.gauss(1, 0.01) for close in closes]
            lines = (
                f"SHARE{n}, {SERIES[n % len(SERIES)]}, {day:%d-%b-%Y}, {f'{close:.2f}, ' * 7}"
                "123456, 789.01, 2345, 67890, 54.99\n"
                for n, close in enumerate(closes)
            )
            (path := folder / f"{day}.csv").write_text(HEADER + "".join(lines))
            yield path


def rows(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    files, book, inits, runs = list(bhavcopies(work / "bhavcopies")), work / "india", [], []
    for _ in range(repeats):
        shutil.rmtree(book, ignore_errors=True)
        inits.append(measure(*CORPACT, "init", book, *files))
        runs.append(measure(*CORPACT, "run", book, "--out", work / "india-out"))
    init, run = middle(inits), middle(runs)
    yield Row(
        "`init`: a year of bhavcopies, 2,800 rows each",
        f"{init.seconds:.1f} s, {init.mib:.0f} MiB",
        f"`run` {run.seconds:.1f} s",
        f"{init.seconds / run.seconds:.1f} times as long",
        "3 at most; under 500 MiB",
        init.seconds <= 3 * run.seconds and init.mib < 500,
    )
