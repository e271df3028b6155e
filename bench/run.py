"""Measure corpact beside its peers, and print the tables of docs/reference/speed.md."""

import argparse
import importlib
import multiprocessing
import os
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# Each is a function of a folder to work in, the peers' Python and the repeats, that gives rows.
MAIN = {
    "history": "history_rows.rows",
    "backfill": "file_rows.backfill",
    "growth": "file_rows.growth",
    "publish": "kafka_rows.backfill",
    "ticks": "kafka_rows.ticks",
}
MORE = {
    "gate": "file_rows.gate",
    "size": "file_rows.size",
    "start": "file_rows.start",
    "families": "family_rows.rows",
    "float": "float_rows.rows",
    "imports": "import_rows.rows",
    "weights": "notebook_rows.weights",
    "dashboard": "dashboard.rows",
    "workers": "kafka_rows.two_workers",
    "close": "kafka_rows.close_latency",
    "live": "live_rows.rows",
    "takeover": "kafka_soak.takeover",
    "bursts": "kafka_bursts.rows",
    "flood": "kafka_soak.flood",
}
PARTS = MAIN | MORE


def print_part(part: str, work: Path, peers: Path, repeats: int) -> bool:
    """Print its rows, and say whether each met its target."""
    module, function = PARTS[part].split(".")
    rows, all_met = getattr(importlib.import_module(module), function), True
    for *cells, met in rows(work, peers, repeats):
        verdict = "NO" if not met else "" if cells[-1] == "none" else "yes"
        print("|", " | ".join([*cells, verdict]), "|", flush=True)
        all_met &= met
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    named = f"by default {', '.join(MAIN)}; also {', '.join(MORE)}"
    parser.add_argument("parts", nargs="*", help=named)
    parser.add_argument("--work", type=Path, default=Path(".bench"), help="needs 5 GB")
    parser.add_argument("--peers", type=Path, default=Path(".bench/peers/bin/python"))
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if unknown := {*args.parts} - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    args.work.mkdir(parents=True, exist_ok=True)
    # An installed package has its bytecode, so a checkout gets to keep its own too.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.pop("CORPACT_NO_GATE", None)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"Medians of {args.repeats} runs on {machine}.\n")
    print("| Work | corpact | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|", flush=True)
    met, options = [], (args.work.resolve(), args.peers.absolute(), args.repeats)
    for part in args.parts or MAIN:
        # Each has a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            began = time.monotonic()
            met.append(process.submit(print_part, part, *options).result())
        print(f"({part} took {time.monotonic() - began:.0f} s)", file=sys.stderr)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
