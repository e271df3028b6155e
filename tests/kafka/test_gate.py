"""The gate on a real broker, as an operator meets it."""

import json

import pytest

from tests.kafka.rig import DAY_2, DAY_3, DAY_4, START, TOML, until

pytestmark = [pytest.mark.kafka, pytest.mark.usefixtures("gated")]


def write_book(folder, *closes):
    folder.mkdir(exist_ok=True)
    (folder / "book.toml").write_text(TOML.format(name="us", more="net_return = false"))
    (folder / "securities.csv").write_text("security,currency,shares\nA,USD,1000\nB,USD,2000\n")
    (folder / "members.csv").write_text("index,security\nmain,A\nmain,B\n")
    days = zip((START, DAY_2, DAY_3, DAY_4), closes, strict=False)
    rows = "".join(f"{day},A,{a}\n{day},B,{b}\n" for day, (a, b) in days)
    (folder / "prices.csv").write_text(f"date,security,close\n{rows}")
    return folder


@pytest.fixture
def operator(rig, corpact):
    def command(name, *words, code=0):
        book = () if name == "publish" else ("--book", "us")
        return corpact(name, *book, *rig.place(), *words, code=code)

    return command


def test_a_stopped_close_is_cured_and_waived_through_a_killed_worker(
    rig, operator, corpact, tmp_path
):
    book = write_book(tmp_path / "book", (100, 50))
    operator("publish", book)
    first = rig.process()
    rig.level(START)
    rig.send("ticks", {"date": DAY_2, "closes": {"A": 10_100, "B": 30}})  # pence, and a real fall
    assert "gate_move" in operator("close", DAY_2, "--force", "--wait", code=5).err
    assert [bad["code"] for bad in rig.read("rejected")] == ["gate"]
    assert rig.read("decisions") == []
    until(lambda: first.metric("corpact_breaks") == 2)
    status = operator("status").out
    assert "stopped, by 2 breaks at the last try" in status
    assert f"Once it lists nothing, run `corpact close --book us {DAY_2}`." in status
    found = operator("breaks").rows
    assert [(row["security"], row["figure"]) for row in found] == [("A", "100.0"), ("B", "-0.4")]

    waived = operator("ack", found[1]["id"], "--by", "ana", "--note", "A profit warning", "--wait")
    assert f"The ledger took it on {DAY_2}." in waived.err
    first.kill()
    rig.send("ticks", {"date": DAY_2, "closes": {"A": 101}})
    assert operator("breaks").rows == []  # on the prices so far, with no worker
    second = rig.worker()
    until(lambda: second.metric("corpact_breaks") == 2, 120)
    operator("close", DAY_2, "--wait")
    assert json.loads(operator("status", "--json").out)["breaks"] == 0
    (waiver,) = operator("audit").rows
    assert (waiver["kind"], waiver["date"], waiver["time"][-6:]) == ("waiver", DAY_2, "+00:00")

    write_book(book, (100, 50), (101, 30))
    corpact("ack", book, "--all", "--by", "ana", "--note", "A profit warning")
    corpact("run", book, "--out", tmp_path / "out")
    rig.assert_holds(tmp_path / "out")
    operator("replay", "--out", tmp_path / "again", "--verify")


def test_publish_stops_at_a_break_unless_the_gate_is_off(rig, operator, tmp_path):
    book = write_book(tmp_path / "book", (100, 50), (100, 50), (50, 50), (50, 50))
    assert f"{DAY_3} stays open" in operator("publish", book, code=5).err
    rig.worker()
    assert rig.wait_for("levels", date=DAY_2)[0]["net_return"] is None
    operator("publish", book, "--no-gate")
    assert rig.level(DAY_4) == 750
    assert json.loads(operator("status", "--json").out)["gate"] is False

    (book / "book.toml").write_text((book / "book.toml").read_text() + "[gate]\nmove_max = 0.6\n")
    operator("send", book / "book.toml", "--wait")
    assert [(row["kind"], row["after"]) for row in operator("audit").rows] == [
        ("settings", "gate.move_max=0.6")
    ]
