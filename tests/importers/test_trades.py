"""A firm's trade messages, under a mapping."""

from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpact.importers.entries import NotUnderstoodError
from corpact.kafka.relay.cancellations import DayTrades
from corpact.kafka.relay.mapping import TradeMapping, read_mapping
from corpact.kafka.relay.trades import Trade, TradeReader
from corpact.records.faults import BadInputError

FIELDS = {"symbol": "s", "price": "last.p", "time": "t"}
NOON = datetime(2025, 3, 4, 17, tzinfo=UTC)
SECONDS = int(NOON.timestamp())


def read(time="2025-03-04T12:00:00-05:00", message=(), **mapping):
    usual = {"topic": "t", "time_unit": "iso", "exchange": "XNYS", "fields": FIELDS}
    reader = TradeReader(TradeMapping.model_validate(usual | mapping))
    return reader.read({"s": "A", "last": {"p": "10.5"}, "t": time} | dict(message))


@pytest.mark.parametrize(
    ("unit", "time"),
    [
        ("s", SECONDS),
        ("s", f"{SECONDS}.0000004"),
        ("ms", SECONDS * 10**3),
        ("us", str(SECONDS * 10**6)),
        ("ns", SECONDS * 10**9 + 999),
        ("iso", "2025-03-04T17:00:00.000000999Z"),
        ("local", "2025-03-04 12:00:00"),
    ],
)
def test_each_unit_of_time(unit, time):
    assert read(time, time_unit=unit) == Trade("A", NOON.date(), SECONDS * 10**6, None, 10.5)


@pytest.mark.parametrize(
    ("unit", "time"),
    [("s", SECONDS * 1000), ("ns", SECONDS * 1000), ("iso", "2025-03-04T12:00:00"), ("ms", True)],
)
def test_a_time_in_another_unit_is_refused(unit, time):
    with pytest.raises(NotUnderstoodError, match=f'^t: cannot use .* time_unit "{unit}"'):
        read(time, time_unit=unit)


@pytest.mark.parametrize("price", [None, 0, "-1", "NaN", True, "1e999", [1]])
def test_a_bad_price_is_refused(price):
    with pytest.raises(NotUnderstoodError, match=r"^last\.p: "):
        read(message={"last": {"p": price}})


def test_the_date_is_the_exchange_s_own():
    sydney = {"exchange": None, "time_zone": "Australia/Sydney", "hours": ["10:00", "16:00"]}
    assert read("2025-03-03T23:30:00Z", **sydney).day == date(2025, 3, 4)


@pytest.mark.parametrize(
    ("time", "mapping", "counts"),
    [
        ("2025-03-04T14:29:59Z", {}, False),
        ("2025-03-04T21:00:00Z", {}, True),
        ("2025-03-04T21:00:00.001Z", {}, False),
        ("2025-03-11T20:30:00Z", {}, False),  # the clocks have changed
        ("2025-11-28T18:30:00Z", {}, False),  # an early close
        ("2025-11-27T17:00:00Z", {}, False),  # a holiday
        ("2025-03-04T21:03:00Z", {"hours": ["09:30", "16:05"]}, True),
        ("2025-11-28T18:30:00Z", {"hours": ["09:30", "16:05"]}, False),
        ("2025-11-27T17:00:00Z", {"days": {"2025-11-27": ["11:00", "13:00"]}}, True),
        ("2025-03-04T21:03:00Z", {"closing": {"s": "A"}}, True),
    ],
)
def test_only_the_session_counts(time, mapping, counts):
    assert (read(time, **mapping) != "out_of_hours") == counts


@pytest.mark.parametrize(
    ("value", "codes", "is_left_out"),
    [
        ([14, 12], [12, 37], True),
        ("12", 12, True),
        ("@ T,I", ["T"], True),
        ("@FTI", ["*T*"], True),
        (True, True, True),
        ("AUTO", ["T"], False),
        ("A", ["?"], False),
        (1, True, False),
        (None, ["T"], False),
    ],
)
def test_conditions(value, codes, is_left_out):
    assert (read(message={"c": value}, leave_out={"c": codes}) == "left_out") == is_left_out


def test_symbols_kinds_of_message_and_scaled_prices():
    assert read(symbols={"A": "a"}).security == "a"
    assert read(symbols={"B": "b"}, other_symbols="skip") == "other"
    assert read(message={"kind": "quote"}, only={"kind": "trade"}) == "other"
    assert read(message={"last": {"p": 101_100_000_000}}, price_scale="1e-9").price == 101.1


def test_a_cancellation_names_its_trade_whenever_it_comes():
    mapping = {"fields": FIELDS | {"id": ["venue", "n"]}, "cancel": {"x": True}}
    trade = read(message={"venue": "N", "n": 7}, **mapping)
    late = read(
        "2025-03-04T23:00:00Z", {"venue": "N", "n": "7", "x": True, "last": None}, **mapping
    )
    assert (late.id, late.day, late.price) == (trade.id, trade.day, None)


def test_a_mapping_s_faults_have_their_lines(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text('topic = "t"\ntime_unit = "h"\ntime_zone = "Mars"\n[fields]\nsymbl = "s"')
    with pytest.raises(BadInputError) as caught:
        read_mapping(path)
    places = {(fault.source, fault.line, fault.column) for fault in caught.value.faults}
    lines = {"time_unit": 2, "time_zone": 3, "fields.symbl": 5}
    assert places >= {("m.toml", line, key) for key, line in lines.items()}


EVENTS = st.tuples(st.integers(0, 5), st.integers(1000, 1004), st.sampled_from([None, 1, 2, 3]))


def test_a_restart_may_meet_a_cancellation_before_its_trade():
    tape = DayTrades()
    for id_, time, price in ((1, 5000, None), (1, 5000, 9), (2, 1000, 7)):
        tape.take(Trade("A", NOON.date(), time, id_, price))
    [tick] = tape.take(Trade("A", NOON.date(), 2000, 3, 8))
    assert (tick.price, tick.time > 5000) == (8, True)


@given(st.lists(EVENTS, max_size=14))
def test_the_first_and_last_ticks_are_always_those_of_trades_that_stand(events):
    tape, sent, standing, cancelled = DayTrades(), [], {}, set()
    for arrival, (id_, time, price) in enumerate(events):
        sent += tape.take(Trade("A", NOON.date(), time, id_, price))
        if price is None:
            cancelled.add(id_)
        elif standing.get(id_, (0, 0, 0))[::2] != (time, price):
            standing[id_] = time, arrival, price
        trades = sorted(trade for id_, trade in standing.items() if id_ not in cancelled)
        ticks = sorted(sent, key=lambda tick: tick.time)  # as the ledger orders them
        if trades:
            assert (ticks[0].price, ticks[-1].price) == (trades[0][2], trades[-1][2])
            assert not ticks[-1].is_withdrawn
        else:
            assert not ticks or ticks[-1].is_withdrawn


def test_a_busy_day_still_knows_its_ends():
    tape = DayTrades()
    for number in range(1, 1001):
        tape.take(Trade("A", NOON.date(), number, number, number))
    tape.take(Trade("A", NOON.date(), 0, 1000, None))
    assert [tick.price for tick in tape.take(Trade("A", NOON.date(), 0, 1, None))] == [2, 999]


@pytest.mark.parametrize(
    ("time", "counts"),
    [("07T09:17", True), ("07T16:30", True), ("07T16:31", False), ("06T15:31", False)],
)
def test_karachi_trades_longer_on_fridays(time, counts):
    assert isinstance(read(f"2025-03-{time}:00+05:00", exchange="XKAR"), Trade) == counts


def last_price(*messages):
    fields = {"symbol": "S", "price": "p", "time": "t", "id": "i"}
    fields |= {"corrected_price": "cp", "original_id": "oi", "corrected_id": "ci"}
    usual = {"topic": "t", "time_unit": "s", "exchange": "XNYS", "fields": fields}
    kinds = {"correction": {"T": "c"}, "cancel": {"T": "x"}, "leave_out": {"cc": "I"}}
    reader, day = TradeReader(TradeMapping.model_validate(usual | kinds)), DayTrades()
    after_hours = {"S": "A", "t": SECONDS + 6 * 3600}
    last = max(tick for each in messages for tick in day.take(reader.read(after_hours | each)))
    return None if last.is_withdrawn else last.price


FIRST, SECOND = ({"i": n, "p": 10 * n, "t": SECONDS + n} for n in (1, 2))


def correction(old, price, **more):
    return {"T": "c", "oi": old, "cp": price, **more}


@pytest.mark.parametrize(
    ("messages", "price"),
    [
        ([FIRST, SECOND, correction(2, 21)], 21),
        ([FIRST, SECOND, correction(1, 11)], 20),  # it keeps its trade's time
        ([FIRST, correction(2, 21), SECOND], 21),
        ([FIRST, SECOND, correction(2, 21, ci=3), SECOND], 21),
        ([FIRST, SECOND, correction(3, 22), correction(2, 21, ci=3)], 22),
        ([FIRST, SECOND, correction(2, 21, ci=3), {"T": "x", "i": 3}], 10),
        ([SECOND, {"T": "x", "i": 3}, correction(2, 21, ci=3)], None),
        ([FIRST, SECOND, correction(2, 21, cc="I")], 10),
    ],
)
def test_a_correction_has_its_price_in_a_field_of_its_own(messages, price):
    assert last_price(*messages) == price
