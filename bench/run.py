"""Measure corpact beside its peers, and print the table of docs/reference/speed.md."""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

PARTS = {
    "backfill": "file_rows.backfill",
    "gate": "file_rows.gate",
    "growth": "file_rows.growth",
    "size": "file_rows.size",
    "families": "family_rows.rows",
    "imports": "import_rows.rows",
    "start": "file_rows.start",
    "weights": "notebook_rows.weights",
    "kafka": "kafka_rows.rows",
    "live": "live_rows.rows",
}
SLOW_PARTS = {
    "takeover": "kafka_soak.takeover",
    "flood": "kafka_soak.flood",
    "bursts": "kafka_bursts.rows",
}  # only when named


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    named = f"of {', '.join(PARTS)}, by default all; or of {', '.join(SLOW_PARTS)}"
    parser.add_argument("parts", nargs="*", help=named)
    parser.add_argument("--work", type=Path, default=Path(".bench"), help="needs 4 GB")
    parser.add_argument("--peers", type=Path, default=Path(".bench/peers/bin/python"))
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if unknown := {*args.parts} - PARTS.keys() - SLOW_PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    args.work.mkdir(parents=True, exist_ok=True)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"Medians of {args.repeats} runs on {machine}.\n")
    print("| Work | corpact | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for part in args.parts or PARTS:
        module, function = (PARTS | SLOW_PARTS)[part].split(".")
        rows = getattr(importlib.import_module(module), function)
        for *cells, met in rows(args.work.resolve(), args.peers.absolute(), args.repeats):
            print("|", " | ".join(map(str, cells)), "|", "yes" if met else "NO", "|", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
