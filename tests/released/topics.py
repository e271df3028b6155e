"""A release's own topics, as its killed worker left them: storing and producing them."""

import base64
import gzip
import json
import uuid
from itertools import groupby, zip_longest

from corpact.kafka.client.metadata import PARTITIONED, TOPICS, require_topics
from corpact.kafka.client.reader import run
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_CLOSES, until

FILE = "topics.json.gz"
OPEN_DAY = "2025-02-07"


def part(number, row):
    return {"delivery": "x", "part": number, "parts": 2, "rows": [row]}


def dividend(name, security, amount):
    fields = {"security": security, "effective": "2025-02-10", "amount": amount}
    return {"id": name, "type": "dividend"} | fields


def live_and_die(rig):
    """Close two days before a checkpoint and two after it. Leave ticks and half a delivery."""
    rig.make_topics()
    worker = rig.process()
    rig.open_book()
    rig.close_day(DAY_2, OPENING_CLOSES)
    worker.stop()
    worker = rig.process()
    split = {"id": "s", "type": "split", "security": "A", "effective": DAY_4, "new": 2, "old": 1}
    rig.send("actions", split, b"no JSON")
    rig.close_day(DAY_3, {"A": 120})  # B's missing close raises an alert
    rig.close_day(DAY_4, {"A": 60, "B": 55})
    rig.wait_for("snapshots", date=DAY_4)
    rig.send("ticks", {"security": "A", "date": OPEN_DAY, "price": 70}, partition=0)
    rig.send("ticks", {"security": "B", "date": OPEN_DAY, "close": 60}, partition=1)
    rig.send("actions", part(1, dividend("d1", "A", 1)))
    rig.wait_for("journal", type="part")
    until(lambda: not rig.lag())
    worker.kill()


def text(data):
    return data and base64.b64encode(data).decode()


def store(rig, path):
    logs = {
        f"{name}/{number}": [
            [
                r.offset(),
                text(r.key()),
                text(r.value()),
                [(k, text(v)) for k, v in r.headers() or ()],
            ]
            for r in rig.records(name, partition=number)
        ]
        for name in TOPICS
        for number in range(rig.partitions if name in PARTITIONED else 1)
    }
    ids = run(rig.address, require_topics(rig.address)).ids
    with gzip.open(path, "xt") as file:
        json.dump({"ids": ids, "logs": logs}, file)


def produce(rig, path):
    """Put each record at its old offset, and give the ids that the topics had."""
    stored = json.loads(gzip.decompress(path.read_bytes()))
    writer = rig.new_producer(**{"transactional.id": uuid.uuid4().hex, "retry.backoff.ms": 5})
    writer.init_transactions(60)

    def send(place, records, producer):
        name, number = place.split("/")
        for _, key, value, headers in records:
            key, value = key and base64.b64decode(key), base64.b64decode(value)
            headers = [(k, base64.b64decode(v)) for k, v in headers]
            topic = rig.address.topic(name)
            producer.produce(topic, value, key, partition=int(number), headers=headers)

    # A hole between two offsets is the marker of a transaction, so each run of records gets one.
    runs = []
    for place, log in stored["logs"].items():
        if place.split("/")[0] in ("actions", *PARTITIONED):
            send(place, log, rig.producer)
        else:
            groups = groupby(enumerate(log), lambda pair: pair[1][0] - pair[0])
            runs.append([(place, [record for _, record in some]) for _, some in groups])
    assert rig.producer.flush(60) == 0
    for together in zip_longest(*runs):
        writer.begin_transaction()
        for place, records in filter(None, together):
            send(place, records, writer)
        writer.commit_transaction(60)
    return stored["ids"]
