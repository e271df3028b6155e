"""How `corpact float --rulebook all` grows from 1,000 securities to 10,000."""

import random
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from table import CORPACT, Measured, Row, compare, in_turn, measure

SIZES, HOLDERS, GROWTH_MAX = (1, 1_000, 10_000), 50, 12
TYPES = ("fund",) * 6 + ("officer", "individual", "company", "sovereign_fund", "pension", "public")
COUNTRIES = ("US", "IN", "JP", "CA", "DE", "KW", "TH", "PK")


def write_book(folder: Path, size: int) -> None:
    chance = random.Random(size)
    with (
        (folder / "securities.csv").open("w") as securities,
        (folder / "holdings.csv").open("w") as holdings,
        (folder / "limits.csv").open("w") as limits,
    ):
        print("security,currency,shares,country", file=securities)
        print("security,holder,type,shares,as_of,domicile,promoter,locked_until", file=holdings)
        print("security,as_of,foreign_limit,foreign_held", file=limits)
        for number in range(size):
            name, total = f"S{number}", chance.randrange(10**7, 10**10)
            print(name, "USD", total, chance.choice(COUNTRIES), sep=",", file=securities)
            print(name, "2025-01-02", 0.49, chance.randrange(49) / 100, sep=",", file=limits)
            weights = [chance.paretovariate(1.2) for _ in range(HOLDERS)]
            scale = 0.8 * total / sum(weights)
            for holder, weight in enumerate(weights):
                cells = (
                    *(
                        name,
                        f"Holder {holder} of {name}",
                        chance.choice(TYPES),
                        int(weight * scale),
                    ),
                    chance.choice(("2024-03-31", "2024-12-31", "2025-03-31")),
                    chance.choice(COUNTRIES),
                    "true" if chance.random() < 0.05 else "",
                    "2025-12-31" if chance.random() < 0.05 else "",
                )
                print(*cells, sep=",", file=holdings)


def _floats(work: Path, size: int) -> Measured:
    (folder := work / "floats").mkdir(exist_ok=True)
    write_book(folder, size)
    found = measure(*CORPACT, "float", folder, "--rulebook", "all", "--as-of", "2025-04-30")
    if len(found.stdout.splitlines()) != size + 1:
        sys.exit(f"corpact float left out some of {size:,} securities.")
    return found


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    """What one security takes is subtracted, since start-up would flatter the ratio."""
    base, small, large = in_turn(repeats, *(partial(_floats, work, size) for size in SIZES))
    whats = "`float`: 10,000 securities of 50 holders, less start-up", "The same: peak memory"
    for n, unit in enumerate(("s", "MiB")):
        peer = "1,000", small[n] - base[n]
        yield compare(whats[n], large[n] - base[n], peer, unit, most=GROWTH_MAX)
