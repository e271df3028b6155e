"""Store what this release writes, in a folder that every later release must open.

.venv/bin/python -m tests.released.record
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from corpact import __version__
from tests.kafka.brokers import any_broker
from tests.kafka.rig import Rig
from tests.simulation.generated_book import generate

# On this day the book has lists, adjustments, suspensions, filings and late rows in hand.
SEED, THROUGH = 21, "2025-06-30"


def corpact(*words):
    subprocess.run([sys.executable, "-m", "corpact", *map(str, words)], check=True)


def record(folder):
    folder.mkdir()  # a release's folder is never written twice
    book = generate(SEED).write(folder / "book")
    corpact("run", book, "--out", folder / "out", "--through", THROUGH)
    corpact("calculate", book, "--run", folder / "out", "--out", folder / "calculated")
    with tempfile.TemporaryDirectory() as scratch, any_broker(Path(scratch) / "kafka") as broker:
        rig = Rig(broker, Path(scratch), book="generated")
        rig.corpact("publish", book, "--through", THROUGH, "--partitions", rig.partitions)
        worker = rig.process()
        rig.wait_for("levels", date=THROUGH)
        worker.stop()
        rig.corpact("archive", "--to", folder / "archive")


if __name__ == "__main__":
    record(Path(__file__).with_name(__version__))
