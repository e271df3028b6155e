"""`corpact live` on a real broker, against a plain recomputation from the ticks."""

import json
import subprocess
import urllib.request

import pytest

from corpact.demo.local_broker import free_port
from tests.kafka.admin.test_schemas import validator
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, START, TOML, until

pytestmark = pytest.mark.kafka
SHARES = {"A": 10e6, "B": 20e6, "E": 5e6}


class Live:
    def __init__(self, rig):
        self.rig, self.port, self.skip = rig, free_port(), len(rig.records("live"))
        command = rig.command("live", "--interval", 0.1, "--port", self.port)
        self.process = subprocess.Popen(command, cwd=rig.folder)
        rig.workers.append(self)

    def sent(self):
        return self.rig.read("live")[self.skip :]

    def reaches(self, **wanted):
        """Wait until the last message has those fields, and give it."""
        close = {
            k: pytest.approx(v, rel=1e-12) if type(v) is float else v for k, v in wanted.items()
        }

        def look():
            assert self.process.poll() is None
            last = self.sent()[-1:]
            return last and {key: last[0][key] for key in wanted} == close and last[0]

        try:
            return until(look, 90, every=0.1)
        except AssertionError:
            pytest.fail(f"{self.sent()[-1:]} has not {wanted}")

    def kill(self):
        self.process.kill()
        self.process.wait()


def tick(rig, day, **prices):
    for security, price in prices.items():
        message = {"security": security, "date": day, "price": price}
        rig.send("ticks", message, partition=ord(security) % 2)


def action(name, kind, security, **terms):
    return {"id": name, "type": kind, "security": security, "effective": DAY_2, **terms}


def test_a_day_with_all_that_can_happen_in_it(rig):
    worker = rig.worker()
    rows = [
        {"table": "book", "toml": TOML.format(name="us", more="[withholding_tax]\nUS = 0.3")},
        *(
            {"table": "securities", "security": s, "currency": "EUR" if s == "E" else "USD"}
            | {"shares": int(count), "country": "US"}
            for s, count in SHARES.items()
        ),
        *({"table": "members", "index": "main", "security": s} for s in SHARES),
        action("split", "split", "A", new=2, old=1),
        action("cash", "dividend", "B", amount=1),
    ]
    rig.send("actions", {"rows": rows})
    rig.send("ticks", {"currency": "EUR", "date": START, "usd_per_unit": 1.25})
    assert rig.close_day(START, {"A": 100, "B": 50, "E": 80}) == 1000  # worth 2.5bn
    live, divisor = Live(rig), 2.5e6

    def level(a=50, b=50, e=80, eur=1.25, child=0):
        return (20e6 * a + 20e6 * b + 5e6 * e * eur + 10e6 * child) / divisor

    live.reaches(status="preopen", level=1000.0, total_return=1000.0, coverage=0, date=DAY_2)
    tick(rig, START, A=60)
    tick(rig, DAY_3, A=53)
    tick(rig, DAY_2, A=51)
    live.reaches(status="part", level=level(51), total_return=level(51), coverage=0.4)
    tick(rig, DAY_2, B=49)
    now, points = level(51, 49), 20e6 / divisor
    live.reaches(status="firm", level=now, total_return=now + points, net_return=now + 0.7 * points)

    tick(rig, DAY_2, B=4.9)
    live.reaches(status="held", held=["B"], level=level(51), total_return=level(51))
    tick(rig, DAY_2, B=44)
    rig.send("ticks", {"currency": "EUR", "date": DAY_2, "spot": 1.3})
    rig.send("actions", action("spin", "spin_off", "B", other="C", new=1, old=2))
    tick(rig, DAY_2, C=10)
    before = live.reaches(status="firm", level=level(51, 44, eur=1.3, child=10))
    assert before["seq"] == rig.read("changes")[-1]["seq"]
    assert urllib.request.urlopen(f"http://127.0.0.1:{live.port}/readyz").read() == b"ok\n"

    live.kill()
    worker.stop()  # its checkpoint now has the day's ticks
    live = Live(rig)
    live.reaches(status="stale", level=before["level"])
    rig.worker()
    after = live.reaches(status="firm")
    assert after | {"time": 0} == before | {"time": 0}
    assert {m["status"] for m in live.sent()[:-1]} == {"stale"}

    rig.send("ticks", {"currency": "EUR", "date": DAY_2, "usd_per_unit": 1.28})
    rig.send("ticks", {"currency": "EUR", "date": DAY_2, "spot": 1.4})
    official = rig.close_day(DAY_2, {"A": 52, "B": 45, "C": 9, "E": 81})
    assert official == pytest.approx(level(52, 45, 81, 1.28, 9))
    live.reaches(date=DAY_3, level=level(53, 45, 81, 1.28, 9), status="part")
    (closed,) = [m for m in live.sent() if m["status"] == "closed"]
    row = rig.read("levels")[-1]
    assert all(closed[key] == row[key] for key in ("date", "level", "total_return", "net_return"))

    corrected = {"table": "fx", "currency": "EUR", "date": DAY_2, "usd_per_unit": 1.2}
    restate = {"id": "r", "type": "restatement", "effective": DAY_3, "from": DAY_2, "note": "n"}
    rig.send("actions", {"rows": [corrected, restate]})
    live.reaches(date=DAY_3, level=level(53, 45, 81, 1.2, 9))

    rig.add_partitions(3)  # on which it joins the book again
    rig.send("ticks", {"security": "E", "date": DAY_3, "price": 82}, partition=2)
    live.reaches(level=level(53, 45, 82, 1.2, 9))

    live.kill()
    official = rig.close_day(DAY_3, {"A": 53, "B": 45, "C": 9, "E": 82})
    live = Live(rig)
    live.reaches(date=DAY_4, status="preopen")
    closed = [(m["date"], m["level"]) for m in rig.read("live") if m["status"] == "closed"]
    assert closed == [(DAY_2, row["level"]), (DAY_3, official)]

    live.process.terminate()
    assert live.process.wait(40) == 0
    assert rig.read("rejected") == []
    assert [path.name for path in rig.folder.iterdir()] == []
    for record in rig.records("live"):
        validator("live").validate(json.loads(record.value()))
        assert record.key() == b"main"
