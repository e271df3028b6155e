"""Store what this release writes, in a folder that every later release must open.

`make fixtures` runs it. Once a release is out, its folder is never recorded again.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from corpact import __version__
from corpact.runtime import commits
from tests.kafka.brokers import any_broker
from tests.kafka.rig import Rig
from tests.released import in_flight, topics
from tests.simulation.generated_book import generate

# On this day the book has lists, adjustments, suspensions, filings and late rows in hand.
SEED, THROUGH = 21, "2025-06-30"


def corpact(*words):
    command = [sys.executable, "-m", "corpact", *map(str, words)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def record_files(folder):
    book, out = generate(SEED).write(folder / "book"), folder / "out"
    corpact("ack", book, "--all", "--by", "ana", "--note", "Seen")  # so that waivers are stored
    corpact("run", book, "--out", out, "--through", THROUGH)
    corpact("calculate", book, "--run", out, "--out", folder / "calculated")
    corpact("pack", book, "--run", out, "--out", folder / "packs")


def record_half_a_commit(folder):
    """Two files that were changing as one, when the process was killed."""
    folder.mkdir()
    with patch.object(commits, "_settle"), commits.committing(folder) as draft_for:
        for name in ("a.csv", "b.csv"):
            (folder / name).write_text("old\n")
            draft_for(folder / name).write_text("new\n")


def record_archive(rig, folder):
    rig.corpact("publish", folder / "book", "--through", THROUGH, "--partitions", rig.partitions)
    worker = rig.process()
    rig.wait_for("levels", date=THROUGH, seconds=300)
    worker.stop()
    rig.corpact("archive", "--out", folder / "archive")


def record_topics(rig, folder):
    os.environ["CORPACT_NO_GATE"] = "1"  # here and in flight, the missing closes are meant
    topics.live_and_die(rig)
    topics.store(rig, folder / topics.FILE)


def record(folder):
    os.environ.pop("CORPACT_NO_GATE", None)
    with tempfile.TemporaryDirectory() as name, any_broker(Path(name) / "kafka") as broker:
        (draft := Path(name) / "draft").mkdir()
        record_files(draft)
        record_half_a_commit(draft / "half-committed")
        for book, write in ("generated", record_archive), ("us", record_topics):
            rig = Rig(broker, Path(name), book=book)
            try:
                write(rig, draft)
            finally:
                rig.close_down()
        in_flight.store(draft)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(draft, folder)


if __name__ == "__main__":
    record(Path(__file__).with_name(__version__))
