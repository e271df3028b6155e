"""What must hold in a still market. `make still` tries it on many seeds."""

import sys
import tempfile
from pathlib import Path

import orjson

from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from tests.cases import calculator
from tests.still_market.market import StillMarket

TOLERANCE = 1e-9


def faults(folder, seed, **toml):
    """Every way in which a seed's book is not still. `settings` and `tables` add to book.toml."""
    market, outputs = StillMarket(seed, **toml), []
    run_book(BookFolder.read(market.write(folder), through=market.days.last), outputs.append)
    rows = [row for output in outputs for row in output.levels]
    for row in {row[:2]: row for row in rows}.values():  # as last restated
        if abs(row.total_return / 1000 - 1) > TOLERANCE:
            yield f"{row.index} has a total return of {row.total_return} on {row.date}"
    decisions = [m for output in outputs for m in output.decisions if m["type"] == "decision"]
    for last in {m["action"]: m for m in decisions}.values():
        if last["outcome"] == "held":
            yield f"{last['action']} is held: {last['reason']}"
    changes = orjson.loads(orjson.dumps([m for output in outputs for m in output.changes]))
    first = {(str(row.date), row.index): row._asdict() for row in rows if not row.revision}
    yield from calculator.compare(first, calculator.rebuild(folder, changes, hindsight=False)[0])


def main(seeds, keep=None):
    """Print each seed's first fault. With a folder, leave the last seed's book in it."""
    first, _, last = seeds.partition("-")
    failed, span = 0, range(int(first), int(last or first) + 1)
    for seed in span:
        with tempfile.TemporaryDirectory() as folder:
            try:
                fault = next(faults(Path(keep or folder), seed), None)
            except Exception as error:  # the other seeds are still worth trying
                fault = repr(error)
        if fault:
            failed += 1
            print(f"{seed}: {fault}", flush=True)
    print(f"{len(span) - failed} of {len(span)} seeds hold")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
