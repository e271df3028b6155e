"""Time the nightly run and each question beside the whole run, for docs/reference/reports.md."""

import argparse
import shutil
import sys
from pathlib import Path

from table import CORPACT, big_book, measure

EVE, DAY, NEXT = "2025-12-15", "2025-12-16", "2025-12-17"  # with actions still to come
READ = "import corpact, sys; corpact.load_book(sys.argv[1])"
COLUMNS = "id,type,security,effective,amount,new,old,from,note"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path(".bench"), help="needs 500 MB")
    parser.add_argument("--securities", type=int, default=3000)
    parser.add_argument("--years", type=int, default=10)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    book = big_book(args.work, args.securities, args.years, 5, "--all-types")
    shutil.rmtree(out := args.work / "questions-out", ignore_errors=True)
    security = (book / "securities.csv").read_text().splitlines()[1].partition(",")[0]
    recent = (book / "actions.csv").read_text().splitlines()[-1000].partition(",")[0]
    cash, cure = args.work / "cash.csv", args.work / "cure.csv"
    cash.write_text(f"{COLUMNS}\nx,dividend,{security},{NEXT},0.01,,,,\n")
    cure.write_text(
        f"{COLUMNS}\nx,split,{security},{EVE},,2,1,,\nr,restatement,,{NEXT},,,,{EVE},Missed\n"
    )
    run, index = ("--run", out), ("--index", "i0")
    works = {
        "The whole run": (*CORPACT, "run", book, "--out", out, "--through", EVE),
        "Only reading the input": (sys.executable, "-c", READ, book),
        "One day with `--resume`": (
            *CORPACT,
            "run",
            book,
            "--out",
            out,
            "--through",
            DAY,
            "--resume",
        ),
        "`constituents --run`": (*CORPACT, "constituents", book, *index, *run),
        "`upcoming --run`": (*CORPACT, "upcoming", book, *run),
        "`explain --index --run`": (*CORPACT, "explain", book, *index, *run),
        "`explain --action --run`": (*CORPACT, "explain", book, "--action", recent, *run),
        "`preview --run`": (*CORPACT, "preview", book, cash, *run),
        "`preview --run` of a restatement": (*CORPACT, "preview", book, cure, *run),
        "`constituents` without `--run`": (*CORPACT, "constituents", book, *index, "--date", DAY),
    }
    print("| Work | Seconds | Against the whole run |\n|---|---|---|")
    whole = 0.0
    for name, command in works.items():
        took = measure(*command)
        whole = whole or took.seconds
        print(f"| {name} | {took.seconds:.1f} | {took.seconds / whole:.0%} |", flush=True)


if __name__ == "__main__":
    main()
