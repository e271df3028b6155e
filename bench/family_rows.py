"""A year of 10,000 securities with 50 and with 500 derived indexes, and the evening pack."""

import random
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from table import CORPACT, Measured, Row, big_book, compare, in_turn, measure

COUNTRIES = ("US", "GB", "JP", "IN", "DE", "FR", "CA", "AU", "CH", "BR")
SECTORS = [f"s{number}" for number in range(11)]
# The pro forma has furthest to go just after a review, and the events are most just before one.
NIGHTS = {
    "after a review": ("2025-09-22", "2025-09-23"),
    "before a review": ("2025-12-18", "2025-12-19"),
}


def fifty_indexes(country: str) -> Iterator[str]:
    """A country and its sectors in three currencies, its sectors capped, and three others."""
    name, variants = country.lower(), 'also_in = ["EUR", "GBP"]'
    yield f'[indexes.{name}]\nparent = "i0"\nwhere = {{ country = ["{country}"] }}\n{variants}'
    for sector in SECTORS:
        cut = f'parent = "{name}"\nwhere = {{ sector = ["{sector}"] }}'
        yield f"[indexes.{name}-{sector}]\n{cut}\n{variants}"
        yield f'[indexes.{name}-{sector}-capped]\n{cut}\ncaps = "ric"\nreweight_days = 5'
    for own, rule in (
        ("top", "select = { top = 100, enter = 90, stay = 110 }"),
        ("equal", 'weighting = "alternative"'),
        ("ucits", 'caps = "ucits"'),
    ):
        yield f'[indexes.{name}-{own}]\nparent = "{name}"\n{rule}'


def family_book(work: Path, derived: int) -> Path:
    """Both sizes have the same mix, so the larger has ten times the derived holdings."""
    plain, folder = big_book(work, 10_000, 1, 1, "--all-types"), work / f"families-{derived}"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(plain, folder)
    rng, (header, *lines) = random.Random(1), (plain / "securities.csv").read_text().splitlines()
    rows = (f"{line[:-2]}{rng.choice(COUNTRIES)},{rng.choice(SECTORS)}\n" for line in lines)
    (folder / "securities.csv").write_text(f"{header},sector\n{''.join(rows)}")
    with (plain / "prices.csv").open() as prices:
        days = sorted({line[:10] for line in prices} - {"date,secur"})
    rates = (f"{day},{each},{rng.uniform(1.2, 1.21)}\n" for day in days for each in ("EUR", "GBP"))
    (folder / "fx.csv").write_text(f"date,currency,usd_per_unit\n{''.join(rates)}")
    toml = (plain / "book.toml").read_text().replace("rebalance_months = []\n", "")
    taxes = "".join(f"{country} = 0.15\n" for country in COUNTRIES[1:])
    tables = (table for country in COUNTRIES[: derived // 50] for table in fifty_indexes(country))
    (folder / "book.toml").write_text("\n\n".join([toml + taxes, *tables]))
    return folder


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    out, kept, packs = work / "families-out", work / "families-eve", work / "families-packs"
    few, many = family_book(work, 50), family_book(work, 500)

    def run(book: Path) -> Measured:
        return measure(*CORPACT, "run", book, "--out", out, "--replace")

    def resume(day: str) -> Measured:
        shutil.rmtree(out)
        shutil.copytree(kept, out)
        return measure(*CORPACT, "run", many, "--out", out, "--through", day, "--resume")

    def pack() -> Measured:
        shutil.rmtree(packs, ignore_errors=True)
        return measure(*CORPACT, "pack", many, "--run", out, "--out", packs)

    less, more = in_turn(repeats, partial(run, few), partial(run, many))
    what = "`run`: a year of 10,000 securities, with 500 derived indexes"
    yield compare(what, more.seconds, ("with 50", less.seconds), most=5)
    shutil.rmtree(kept, ignore_errors=True)
    for when, (eve, day) in NIGHTS.items():
        measure(*CORPACT, "run", many, "--out", kept, "--through", eve, "--resume")
        resumed, packed = in_turn(repeats, partial(resume, day), pack)
        what = f"`pack` of those 500, the night {when}"
        yield compare(what, packed.seconds, ("one day's `--resume`", resumed.seconds), most=3)
