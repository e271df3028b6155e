"""`corpact init` on a year of bhavcopies, beside a `run` of the book that it makes."""

import random
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from table import CORPACT, Measured, Row, compare, in_turn, measure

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


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    files, book = list(bhavcopies(work / "bhavcopies")), work / "india"

    def start() -> Measured:
        shutil.rmtree(book, ignore_errors=True)
        return measure(*CORPACT, "init", book, *files)

    init, run = in_turn(repeats, start, lambda: measure(*CORPACT, "run", book, "--out", book / "o"))
    what = "`init`: a year of bhavcopies, 2,800 rows each"
    yield compare(what, init.seconds, ("`run`", run.seconds), most=3)
    yield Row("The same: peak memory", f"{init.mib:.0f} MiB", "", "", "under 500", init.mib < 500)
