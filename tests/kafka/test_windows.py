"""No result depends on how the windows were cut, repeated or overlapped."""

import datetime as dt
import json
import random
from collections import Counter
from types import SimpleNamespace

import msgspec
import pytest
from aiokafka import TopicPartition

from corpact.kafka.client.fetches import Fetch
from corpact.kafka.ticks import date_prices
from corpact.kafka.ticks.day_prices import DayPrices, PartitionCursor
from corpact.kafka.ticks.windows import Pieces, conflate, to_pieces

DAY = dt.date(2025, 3, 4)
BOOK = SimpleNamespace(open_day=DAY, last_close=None)


def log_of(messages):
    """Records from pairs of a message and its timestamp, with a hole after each."""
    values = ((m if isinstance(m, bytes) else json.dumps(m).encode(), at) for m, at in messages)
    return [
        SimpleNamespace(offset=2 * n, value=v, timestamp=at) for n, (v, at) in enumerate(values)
    ]


def windows_of(log, start, stop):
    fetch = Fetch(TopicPartition("ticks", 0), 2 * start, 2 * stop, log[start:stop])
    return conflate(fetch, Counter())


def merged(logs, cuts_of=lambda log: [(0, len(log))]):
    prices, rejected = DayPrices(cursors=[PartitionCursor() for _ in logs]), []
    for partition, log in enumerate(logs):
        for cut in cuts_of(log):
            for window in windows_of(log, *cut):
                rejected += prices.merge(partition, window, BOOK)
            prices = msgspec.json.decode(msgspec.json.encode(prices), type=DayPrices)
    (quotes,) = prices.close(DAY, use_ticks=True).close.quotes
    return dict(zip(quotes.ids(), quotes.closes, strict=True)), quotes.opens, rejected


def message(kind, security, figure, day=DAY):
    return {"security": security, "date": str(day), kind: figure}


@pytest.mark.parametrize("seed", range(12))
def test_any_cutting_gives_the_last_by_time_partition_and_offset(seed, monkeypatch):
    monkeypatch.setattr(date_prices, "SPARE_FIGURES", 3)
    rng, said, logs = random.Random(seed), [], []
    for partition in range(2):
        messages = []
        for number in range(400):
            kind, security = rng.choice([("price", s) for s in "ABCD"] + [("close", "D")])
            figure, at, luck = rng.randrange(1, 10**6), rng.randrange(1, 20), rng.random()
            if luck < 0.4:
                messages.append((b"bad", at))
            elif luck < 0.45:
                messages.append((message(kind, security, figure, "2026-01-01"), at))
            else:
                messages.append((message(kind, security, figure), at))
                said.append((kind == "close", at, partition, number, security, figure))
        logs.append(log_of([*messages, ({"end_of_day": str(DAY)}, 1)]))

    def cuts_of(log):
        stop = 0
        while stop < len(log):
            start = rng.randint(max(0, stop - 150), stop)
            yield start, (end := min(len(log), start + rng.randint(1, 200)))
            stop = max(stop, end)

    closes, opens, rejected = merged(logs, cuts_of)
    assert closes == {security: figure for *_, security, figure in sorted(said)}
    first = {security: figure for *_, security, figure in sorted(said, reverse=True)}
    assert opens[:3].tolist() == [first[security] for security in "ABC"]
    assert rejected == merged(logs)[2]
    assert [bad.code for bad in rejected].count("flood") == 2


@pytest.mark.parametrize("kind", ["price", "close"])
@pytest.mark.parametrize("stamps", [(-1, -1, -1), (None, None, None), (9, 5, -1), (-1, 5, 9)])
def test_a_record_with_no_timestamp_is_ordered_by_offset(kind, stamps):
    log = log_of([(message(kind, "A", n), at) for n, at in enumerate(stamps, 1)])
    assert merged([log])[0] == {"A": 3}


def test_times_in_different_zones_are_compared_as_instants():
    times = ("15:59:00-05:00", "21:58:00+01:00", "20:59:00Z", "14:30:00Z", "20:57:00Z")
    ticks = [message("price", "A", n) | {"time": f"{DAY}T{at}"} for n, at in enumerate(times, 1)]
    log = log_of([(tick, 1) for tick in ticks])
    for cuts in ([(0, 5)], [(0, 2), (2, 5)]):
        closes, opens, _ = merged([log], lambda _, cuts=cuts: cuts)
        assert (closes, opens.tolist()) == ({"A": 3}, [4])


def test_a_bad_message_cannot_spoil_or_disguise_its_neighbours():
    half, rest = b'{"security": "A", "date": "2025-03-04", "x": [1', b'2], "price": 7}'
    good = [(message("price", name, 1), 1) for name in "BC"]
    closes, _, rejected = merged([log_of([good[0], (half, 1), (rest, 1), good[1]])])
    assert (closes, [bad.offset for bad in rejected]) == ({"B": 1, "C": 1}, [2, 4])


def test_large_windows_are_cut_to_fit_and_survive_a_conflator_that_died_midway():
    rng = random.Random(1)
    log = log_of([(message("price", rng.randbytes(40).hex(), 1), 1) for _ in range(15_000)])
    windows = windows_of(log, 0, len(log))
    values = list(to_pieces(windows, "id"))
    assert len(values) > 1
    assert max(map(len, values)) < 513 * 1024
    pieces, stored = Pieces("id"), [values[0], *to_pieces(windows, "an older topic"), *values]
    records = [SimpleNamespace(offset=n, value=value) for n, value in enumerate(stored)]
    assert [window for record in records for window in pieces.add(record, 0)] == windows
