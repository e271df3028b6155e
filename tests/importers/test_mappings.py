"""A table that is read by a user's mapping."""

import pytest

from corpact.records.faults import BadInputError
from tests.importers.imports import SAMPLES, Import, of_text

TABLE, TOML = ((SAMPLES / f"mapped.{kind}").read_text() for kind in ("csv", "toml"))
BOOK = {"securities": [{"security": "ALDER"}, {"security": "BIRCH"}]}


def mapped(tmp_path, table=TABLE, toml=TOML, **options):
    (path := tmp_path / "map.toml").write_text(toml)
    return of_text(tmp_path, table, mappings=[path], **options)


def test_columns_words_and_fixed_values_become_ours(tmp_path):
    found = mapped(tmp_path)
    assert found.brief() == [
        "dividend ALDER 2025-03-12 amount=2.1 currency=USD",
        "split BIRCH 2025-03-13 currency=USD new=2 old=1",
    ]
    assert "passed over: the column 'Account'; the type 'Vote' (1)." in found.said


def test_an_amount_that_the_type_does_not_use_makes_it_pending(tmp_path):
    [_, split] = mapped(tmp_path, TABLE.replace(",,2,1", ",3,2,1")).rows["actions"]
    assert (split["status"], "amount 3" in split["note"]) == ("pending", True)


@pytest.mark.parametrize("toml", [TOML, TOML.replace('id = "Ref"', "")])
def test_a_type_that_is_added_to_the_mapping_replaces_its_unknown(tmp_path, toml):
    first = mapped(tmp_path, toml=toml.replace('"Stock Split" = "split"', ""), book=BOOK).rows
    [later] = mapped(tmp_path, toml=toml, book=BOOK | first).rows["actions"]
    unknown = first["actions"][1]
    assert (unknown["type"], later["type"], later["id"]) == ("unknown", "split", unknown["id"])
    [ended] = mapped(tmp_path, toml=toml.replace('"split"', '""'), book=BOOK | first).rows[
        "actions"
    ]
    assert (ended["id"], ended["status"]) == (unknown["id"], "cancelled")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"actions"', '"events"', "map.toml: table: cannot use 'events'"),
        ("amount =", "amuont =", "Did you mean amount?"),
        ('effective = "Ex Date"', "", "lacks `effective`"),
        ('"Rate"', '"Gross"', "input: has no header with 'Gross'. It has 'Ref', 'Event'"),
        ("[fixed]", "[fixd]", "fixd: is not a known key"),
        ('"Cash Div" =', "Cash Div =", "is not TOML"),
    ],
)
def test_a_faulty_mapping_is_refused(tmp_path, old, new, said):
    with pytest.raises(BadInputError) as refused:
        mapped(tmp_path, toml=TOML.replace(old, new))
    assert said in str(refused.value)


def test_other_files_beside_a_mapped_one_are_read_by_their_formats():
    found = Import(SAMPLES / "mapped.csv", SAMPLES / "ecb.csv", mappings=[SAMPLES / "mapped.toml"])
    assert [*found.rows] == ["actions", "fx"]


def test_the_mapping_that_a_refusal_prints_reads_the_table(tmp_path):
    table = 'Closes\n\nTrade Date,Symbol,Last Px,"Lot ""A"""\n3 Feb 2025,ALDER,100,5\n'
    with pytest.raises(BadInputError) as refused:
        of_text(tmp_path, table)
    toml = str(refused.value).partition("--map:\n")[2]
    assert mapped(tmp_path, table, toml).brief("prices") == ["ALDER 2025-02-03 close=100"]


@pytest.mark.parametrize(
    ("text", "table", "row"),
    [
        (
            "Event Type,Symbol,Ex-Date,Gross Rate,Ccy\ndividend,ALDER,2025-02-03,2,USD\n",
            "actions",
            {"type": "dividend", "security": "ALDER", "amount": "2"},
        ),
        ("Day,USDCHF\n2025-02-03,0.8\n", "fx", {"currency": "CHF", "usd_per_unit": "1.25"}),
        (
            "Ticker,Ccy,Company Name,GICS Sector\nALDER,USD,Alder,Energy\n",
            "securities",
            {"name": "Alder", "sector": "Energy"},
        ),
    ],
)
def test_a_refusal_guesses_the_kind_of_table(tmp_path, text, table, row):
    with pytest.raises(BadInputError) as refused:
        of_text(tmp_path, text)
    [read] = mapped(tmp_path, text, str(refused.value).partition("--map:\n")[2]).rows[table]
    assert {name: str(read[name]) for name in row} == row
