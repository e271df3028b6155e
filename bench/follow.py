"""Check a run of a generated book: a calculator must reach its levels from the changes alone."""

import csv
import json
import math
import sys
from itertools import groupby
from pathlib import Path

from corpact import Calculator, Marks


def main(book: Path, out: Path) -> None:
    with (
        (book / "prices.csv").open() as prices,
        (out / "changes.jsonl").open() as changes,
        (out / "levels.csv").open() as levels,
    ):
        days = groupby(csv.DictReader(prices), key=lambda row: row["date"])

        def marks(_: object) -> Marks:
            return Marks({row["security"]: float(row["close"]) for row in next(days)[1]})

        calculator = Calculator()
        found = (row for line in changes for row in calculator.take(json.loads(line), marks))
        for own, published in zip(found, csv.DictReader(levels), strict=True):
            for name in ("level", "total_return", "net_return"):
                if not math.isclose(getattr(own, name), float(published[name]), rel_tol=1e-9):
                    sys.exit(f"The changes give {own}, but levels.csv has {published}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
