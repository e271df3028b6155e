"""How `corpact float --rulebook all` grows from 1,000 securities to 10,000, with 50 holders each.

    .venv/bin/python bench/float_scale.py

Each size is one whole process. What a book of one security takes is subtracted, since start-up
would flatter the ratio. It exits 1 if time or memory grows by more than 12 times.
"""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

SIZES, HOLDERS, RUNS, GROWTH_MAX = (1, 1_000, 10_000), 50, 3, 12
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


def measure(folder: Path, size: int) -> tuple[float, float]:
    """Seconds of CPU, which other work on the machine disturbs least, and peak megabytes."""
    command = ["-m", "corpact", "float", str(folder), "--rulebook", "all", "--as-of", "2025-04-30"]
    with tempfile.TemporaryFile("w+") as out:
        process = subprocess.Popen([sys.executable, *command], stdout=out)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        if process.returncode or len(out.readlines()) != size + 1:
            raise SystemExit(f"corpact float failed on {size:,} securities")
    per_megabyte = 1 << (20 if sys.platform == "darwin" else 10)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_megabyte


def main() -> int:
    found = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_book(Path(folder), size)
            found.append(min(measure(Path(folder), size) for _ in range(RUNS)))
        print(f"{size:>6,} securities: {found[-1][0]:5.1f} s, {found[-1][1]:4.0f} MB", flush=True)
    growth = [(large - base) / (small - base) for base, small, large in zip(*found, strict=True)]
    print(
        "Ten times the securities take {:.1f} times the time and {:.1f} times the memory".format(
            *growth
        )
    )
    return int(max(growth) > GROWTH_MAX)


if __name__ == "__main__":
    sys.exit(main())
