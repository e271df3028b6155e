import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from tests.kafka.rig import DAY_2, OPENING_CLOSES, OPENING_ROWS, START, TOML
from tests.simulation.generated_book import GeneratedBook

pytestmark = pytest.mark.kafka
RULEBOOK = 'float_rulebook = "sp"'
FILING = {"security": "A", "holder": "Parent", "type": "company", "percent": 20, "as_of": START}
DAYS = [f"2025-02-{day:02}" for day in (3, 4, 5, 6, 7, 10, 11, 12, 13)]


def test_a_filing_sent_as_a_delivery_has_the_bytes_of_the_run_on_files(rig, tmp_path):
    rig.worker()
    rig.open_book(RULEBOOK)
    rig.send("actions", {"rows": [{"table": "holdings"} | FILING]})
    (decision,) = rig.wait_for("decisions", action=f"holdings:A:{START}")
    assert (decision["outcome"], decision["effective"]) == ("scheduled", "2025-02-13")
    for day in DAYS[1:]:
        assert rig.close_day(day, OPENING_CLOSES) == 1000
    (divisor,) = rig.read("changes", type="divisor_change", effective="2025-02-13")
    assert (divisor["after"], divisor["actions"]) == (1_800_000, [decision["action"]])

    tables = {"holdings": [FILING | {"announced": DAY_2}]}
    for row in map(dict, OPENING_ROWS):
        tables.setdefault(row.pop("table"), []).append(row)
    closes = OPENING_CLOSES.items()
    tables["prices"] = [{"date": d, "security": s, "close": c} for d in DAYS for s, c in closes]
    toml = TOML.format(name=rig.address.book, more=RULEBOOK)
    book = BookFolder.read(GeneratedBook(toml, DAYS, tables).write(tmp_path / "book"))
    run_to_folder(book, tmp_path / "out", resume=False)
    rig.assert_holds(tmp_path / "out")
