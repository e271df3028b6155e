"""A running book is upgraded as the changelog says, with default settings."""

import json
import shutil
from pathlib import Path

import pytest

from corpact import Ledger
from corpact.folder.runs.output import FILES
from tests.released import in_flight
from tests.released.test_promises import levels, releases

HERE = Path(__file__).parent
WAIVE = ("--by", "ana", "--note", "Seen")


@releases
def test_what_was_under_way_ends_with_no_gain_or_loss(release):
    ledger = Ledger.restore((HERE / release / in_flight.FILE).read_bytes())
    outputs = [ledger.step(event) for event in in_flight.events(in_flight.AFTER)]
    returns = [row.total_return for output in outputs for row in output.levels]
    assert returns == pytest.approx([1000] * 2 * len(in_flight.AFTER), rel=1e-12)

    changes = [m for output in outputs for m in output.changes if m["type"] == "share_change"]
    shares = {(m["index"], m["security"]): m["after"] for m in changes}
    in_main = {name: count for (index, name), count in shares.items() if index == "main"}
    assert in_main == {"A": 2000, "K": 0, "Q": 0, "R": 1000, "S": 2000, "T": 0, "X": 2000}
    values = [
        shares["capped", name] * price
        for name, price in zip("GBRS", (25, 100, 100, 50), strict=True)
    ]
    assert values[0] / sum(values) == pytest.approx(0.3)


def test_a_folder_closes_its_next_days_takes_a_restatement_and_its_calculator_goes_on(
    gated, corpact, tmp_path
):
    stored = shutil.copytree(HERE / "0.1.0", tmp_path / "stored")
    book, out, calculated = stored / "book", stored / "out", stored / "calculated"
    run, before = ("--run", out), {name: (out / name).read_bytes() for name in FILES}
    was = levels(out)

    def night(*through, code):
        corpact("run", book, "--out", out, "--resume", *through, code=code)

    def open_alerts():
        return {row["id"] for row in json.loads(corpact("ack", book, "--json", *run).out)}

    old_alerts = open_alerts()
    corpact("ack", book, acked := min(old_alerts), *WAIVE, *run)
    night(code=5)
    assert min(row["date"] for row in corpact("breaks", book, *run).rows) > "2025-06-30"
    corpact("ack", book, "--all", *WAIVE, *run)
    night("--through", "2025-07-08", code=0)
    assert old_alerts - open_alerts() == {acked}

    # A close from before the upgrade was wrong.
    (fix := tmp_path / "fix.jsonl").write_text(
        '{"table": "prices", "date": "2025-06-30", "security": "A", "close": 99}\n'
        '{"id": "fix", "type": "restatement", "effective": "2025-07-09", "from": "2025-06-30", '
        '"note": "A wrong close"}\n'
    )
    corpact("send", book, fix, *run)
    corpact("ack", book, "--all", *WAIVE, *run)  # the book is doubtful on most days
    night(code=0)
    assert all((out / name).read_bytes().startswith(old) for name, old in before.items())
    now = levels(out)
    assert was.items() <= now.items()
    assert now["2025-06-30", "cap", "1"] > now["2025-06-30", "cap", "0"]

    corpact("calculate", book, *run, "--out", calculated)
    first = {key: figure for key, figure in now.items() if key[2] == "0"}
    followed = levels(calculated)
    assert {key: followed[key] for key in first} == pytest.approx(first, rel=1e-9)
