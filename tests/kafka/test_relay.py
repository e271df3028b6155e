"""`corpact relay` and `corpact import --book`, on a real broker."""

import json
import subprocess
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from confluent_kafka.admin import NewTopic

from corpact.kafka.admin.send import end_day
from corpact.kafka.admin.status import read_status
from tests.importers.imports import message
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, START, until

pytestmark = pytest.mark.kafka
MAPPING = """
topic = "{topic}"
time_unit = "ns"
time_zone = "Australia/Sydney"  # whose morning is the day before in UTC
hours = ["10:00", "16:00"]
fields = {{ symbol = "$key", price = "p", time = "t", id = "n" }}
symbols = {{ "A.AX" = "A" }}
leave_out = {{ c = ["odd"] }}
cancel = {{ c = ["bust"] }}
"""


class Firm:
    """Someone else's topic of trades, and the relay that reads it."""

    def __init__(self, rig):
        self.rig, self.topic = rig, f"{rig.address.prefix}-trades"
        rig.admin.create_topics([NewTopic(self.topic, 2, 1)])[self.topic].result(60)
        self.mapping, self.log = rig.folder / "trades.toml", rig.folder / "relay.log"
        self.mapping.write_text(MAPPING.format(topic=self.topic))

    def start(self):
        with self.log.open("w") as log:
            relay = subprocess.Popen(self.rig.command("relay", self.mapping), stderr=log)
        self.rig.workers.append(relay)
        until(lambda: "Relaying" in self.log.read_text() or relay.poll() is not None)
        assert relay.poll() is None, self.log.read_text()
        return relay

    def trade(self, symbol, when, price, number, *conditions, partition=0, producer=None):
        moment = datetime.fromisoformat(when).replace(tzinfo=ZoneInfo("Australia/Sydney"))
        value = {"p": price, "t": int(moment.timestamp()) * 10**9, "n": number, "c": conditions}
        producer = producer or self.rig.producer
        producer.produce(self.topic, json.dumps(value), symbol, partition)
        assert producer.flush(60) == 0

    def ticks(self):
        records = (r for n in range(2) for r in self.rig.records("ticks", partition=n))
        return [tick for tick in (json.loads(r.value()) for r in records) if "price" in tick]


def level(a, b):
    return pytest.approx((a * 10 + b * 20) / 2)


def test_a_day_waits_for_the_relay_and_closes_on_trades_that_stand(live):
    firm = Firm(live)
    relay = firm.start()
    firm.trade("A.AX", f"{DAY_2} 10:30", 101, 1)
    firm.trade("A.AX", f"{DAY_2} 15:59", 150, 2)
    firm.trade("B", f"{DAY_2} 12:00", 70, 3, partition=1)
    until(lambda: len(firm.ticks()) == 3)
    relay.kill()

    firm.trade("A.AX", f"{DAY_2} 15:00", 102, 4)
    firm.trade("A.AX", f"{DAY_2} 15:30", 103, 5, "odd")
    firm.trade("A.AX", f"{DAY_2} 16:01", 104, 6)
    firm.trade("A.AX", f"{DAY_2} 15:40", "NaN", 7)
    firm.trade("A.AX", f"{DAY_2} 16:20", None, 2, "bust")
    firm.trade("B", f"{DAY_2} 16:20", None, 3, "bust")  # its only trade, so 50 is carried
    firm.trade("A.AX", f"{DAY_3} 10:00", 105, 1)
    end_day(live.address, date.fromisoformat(DAY_2))
    until(lambda: "the relay" in read_status(live.address).waiting_for)
    assert [row["date"] for row in live.read("levels")] == [START]

    relay = firm.start()
    assert live.level(DAY_2) == level(102, 50)
    assert [tick["price"] for tick in firm.ticks()].count(150) == 1
    assert f"{firm.topic}[0] at 5: p: cannot use 'NaN'" in firm.log.read_text()

    # A committed trade that lies behind someone's open transaction is waited for.
    with live.transaction(commit=False) as producer:
        firm.trade("B", f"{DAY_3} 15:59", 99, 8, producer=producer)
        firm.trade("B", f"{DAY_3} 15:00", 51, 9)
        end_day(live.address, date.fromisoformat(DAY_3))
        until(lambda: "the relay" in read_status(live.address).waiting_for)
    assert live.level(DAY_3) == level(105, 51)
    assert live.read("rejected") == []

    live.corpact("relay", "--retire")
    firm.trade("B", f"{DAY_4} 11:00", 1, 10)
    assert relay.wait(60) == 1
    assert "taken over" in firm.log.read_text()
    live.send("ticks", {"date": DAY_4, "closes": {"A": 100, "B": 52}})
    end_day(live.address, date.fromisoformat(DAY_4))
    assert live.level(DAY_4) == level(100, 52)


def test_a_topic_that_is_missing_is_named_and_not_made(rig):
    (mapping := rig.folder / "m.toml").write_text(MAPPING.format(topic="no-such-trades"))
    assert "shows no topic no-such-trades" in rig.corpact("relay", mapping, code=1).stderr
    assert "no-such-trades" not in rig.admin.list_topics(timeout=30).topics


def test_importing_into_a_running_book(live):
    notices, closes = live.folder / "n.fin", live.folder / "closes.csv"
    split = message("SPLF", ":92D::NEWO//2,/1,", ex=DAY_3.replace("-", ""), sent="20250101")
    notices.write_text(split.replace("ISIN ZZ00ALDER012", "/TS/A") + message("DLST", event="E2"))
    closes.write_text(f"date,A,B\n2001-01-02,1,1\n{DAY_2},102,50\n{DAY_3},52,50\n")
    said = live.corpact("import", notices, closes).stderr
    assert "1 outside the book" in said
    assert "closed days are left out: 2" in said
    assert live.close_day(DAY_2) == level(102, 50)
    assert live.close_day(DAY_3) == level(104, 50)
    assert "added to us: none" in live.corpact("import", notices, closes).stderr
    closes.write_text(f"date,A\n{DAY_2},103\n")
    assert "is 103 here, and 102 in the book" in live.corpact("import", closes, code=3).stderr
