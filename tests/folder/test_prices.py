import gzip
import math
import random
from datetime import date

import pytest

from corpact.folder.prices import price_frames, price_table
from corpact.folder.prices.price_table import Prices
from corpact.records.faults import BadInputError
from corpact.records.settings import Reading

MON, TUE = date(2025, 2, 3), date(2025, 2, 4)


@pytest.fixture(params=["by rows", "by frames"])
def read(request, tmp_path, monkeypatch):
    """Each test runs on both paths, with blocks so small that every file has several."""
    monkeypatch.setattr(price_table, "STORED_ROWS_MIN", 2)
    monkeypatch.setattr(price_frames, "CHUNK_BYTES", 200)
    if request.param == "by frames":
        monkeypatch.setattr(price_table, "FAST_PATH_BYTES_MIN", 0)
    opened = []

    def read(text, name="prices.csv"):
        data = text.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        opened.append(Prices.read(tmp_path / name, reading=Reading(), warn=pytest.fail))
        return opened[-1]

    yield read
    for found in opened:
        found.close()


def closes(found):
    quotes = [found.quotes(day) for day in found.days]
    return [
        (q.day, security, close)
        for q in quotes
        for security, close in sorted(zip(q.ids(), q.closes.tolist(), strict=True))
    ]


@pytest.mark.parametrize("name", ["prices.csv", "prices.csv.gz"])
def test_rows_in_any_order_give_the_floats_that_python_gives(read, name):
    chance = random.Random(1)
    rows = [
        (date(2025, 2, day), f"S{n}", f"{chance.random() * 10 ** chance.randint(-3, 6):.17g}")
        for day in range(1, 20)
        for n in range(9)
    ]
    shuffled = chance.sample(rows, len(rows)) + rows[:30]
    found = read("date,security,close\n" + "\n".join(f"{d},{s},{c}" for d, s, c in shuffled), name)
    assert closes(found) == [(day, security, float(close)) for day, security, close in rows]
    assert found.quotes(MON).securities is found.quotes(TUE).securities


def test_a_clean_file_never_needs_the_slow_path(tmp_path, monkeypatch):
    monkeypatch.setattr(price_table, "FAST_PATH_BYTES_MIN", 0)
    monkeypatch.setattr(price_table, "CellReader", None)
    path = tmp_path / "prices.csv"
    path.write_bytes(
        b'\xef\xbb\xbfdate,x_note,security,close,open,announced\r\n2025-02-03,,"NA",7,,\r\n'
        b"2025-02-03,,0700,1.234,1,\r\n2025-02-03,,NA,8,,2025-02-04\r\n2025-02-04,,NA,,,\r\n"
    )
    found = Prices.read(path, reading=Reading(), warn=pytest.fail)
    assert closes(found) == [(MON, "0700", 1.234), (MON, "NA", 7)]
    assert [(line, row.close) for line, row in found.corrections] == [(4, 8)]
    found.close()


def test_an_empty_close_is_no_close(read):
    found = read("date,security,close\n2025-02-03,A,1\n\n2025-02-03,B,\n2025-02-04,A,\n")
    assert closes(found) == [(MON, "A", 1)]
    assert len(found.quotes(TUE).closes) == 0


def test_opens_are_none_on_a_day_that_has_none(read):
    found = read(
        "date,security,close,open\n2025-02-03,A,1,\n2025-02-04,A,2,\n2025-02-04,B,3,\n"
        "2025-02-04,B,3,2.5\n"
    )
    assert found.quotes(MON).opens is None
    quotes = found.quotes(TUE)
    opens = dict(zip(quotes.ids(), quotes.opens, strict=True))
    assert math.isnan(opens["A"])
    assert opens["B"] == 2.5


def test_corrections_are_kept_apart_with_their_lines(read):
    row = "2025-02-04,A,2,2025-02-05\n"
    found = read(f"date,security,close,announced\n2025-02-03,A,1,\n{row}{row}")
    assert found.days == [MON]
    assert [(line, row.date, row.close) for line, row in found.corrections] == [(3, TUE, 2)]


@pytest.mark.parametrize("announced", ["", "2025-02-05"])
def test_two_figures_for_one_key_are_refused(read, announced):
    rows = "".join(f"2025-02-03,{cells},{announced}\n" for cells in ("A,1.5", "B,2", "A,1.6"))
    with pytest.raises(BadInputError, match=r"prices.csv:4: close: differs from line 2.* 1.5 for"):
        read("date,security,close,announced\n" + rows)


@pytest.mark.parametrize(
    ("row", "place"),
    [
        *((f"2025-02-04,A,{close}", "close") for close in ("0", "-1", "nan", "inf", "1_0", "1e99")),
        (f"2025-02-04,A,1.{'1' * 40}", "close"),
        ("2025-02-30,A,1", "date"),
        ("2025-02-04T23:00:00Z,A,1", "date"),
        (",A,1", "date"),
        ("2025-02-04,,1", "security"),
        (f"2025-02-04,{'A' * 201},1", "security"),
        ("2025-02-04,A,1,234", "has 4 cells"),
        ('2025-02-04,"A,1', "has a quote"),
    ],
)
def test_a_fault_is_named_with_its_line_and_column(read, row, place):
    with pytest.raises(BadInputError, match=f"^prices.csv:3: {place}") as caught:
        read(f"date,security,close\n2025-02-03,A,1\n{row}\n2025-02-05,A,1\n")
    assert len(caught.value.faults) == 1


def test_the_list_of_faults_is_capped(read):
    with pytest.raises(BadInputError, match="more than 100 faults") as caught:
        read("date,security,close\n" + "2025-02-03,A,0\n" * 500)
    assert [fault.line for fault in caught.value.faults] == [*range(2, 102), None]
