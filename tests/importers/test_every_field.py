"""Change one cell or field of a sample: the result changes, or the field is known not to matter."""

import csv
import io
import random
import re

import pytest

from corpact.importers.registry import FORMATS
from corpact.records.faults import BadInputError
from tests.fuzz.targets import XBRL_SEED
from tests.importers.imports import SAMPLES, Import

TRIES = 100
OWN = (
    "id,type,security,effective,amount,new,old\n"
    "a,dividend,A,2025-03-12,1.5,,\nb,split,B,2025-03-13,,2,1\n"
)
TEXTS = {
    "xbrl": XBRL_SEED.decode(),
    "corpact": OWN,
    "bhavcopy": "TradDt,TckrSymb,SctySrs,OpnPric,ClsPric,LastPric\n2025-03-12,A,EQ,99,100,101\n",
    "bloomberg": "Date,PX_LAST,PX_VOLUME\n3/13/2025,101.5,1400\n3/14/2025,100,1200\n",
    "history": "Date,Open,Close,Volume\n2025-03-11,99,100,5\n2025-03-12,100,101,7\n",
}
BARS = "high low volume"
# By format, the fields that do not matter, as patterns. With @, only on those lines of its sample.
IMMATERIAL = {
    # Each message has one option, whose kind, number and default are then of no account.
    "mt564": "SEME CAMV CAON CAOP DFLT CRDB RDTE ENTL PROC DIVI",
    "seev": "BizMsgIdr CxlRsnCd RateSts Cd@14 Cd@31",
    # A member counts only on the axis of categories, and locked shares only below the total.
    "xbrl": "ScripCode instant explicitMember@(10|12|18|20) NumberOfTheLockedInShares@6",
    "alpaca": "id@15",  # of an item that is not understood
    # Line 5 is a cancellation, and lines 4 and 6 pay no cash.
    "databento": "listing_id option_id (primary_)?exchange (event_action|ex_date)@5 "
    "rate_currency@[456]",
    "massive": "status split_adjusted_cash_amount historical_adjustment_factor",
    # Line 5 is one word, which may be misspelt. The splits give the face value of the rights.
    "nse": "COMPANY_NAME RECORD_DATE FACE_VALUE PURPOSE@5",
    "bse": "Security_Name Record_Date BC_End_Date",
    "bhavcopy": "LastPric",
    "crsp": "VOL DISTCD",  # but for its first digit
    "tiingo": f"{BARS} adjClose",
    "quandl": rf"{BARS} Adj\..*",
    "alphavantage": f"{BARS} adjusted_close",
    "bloomberg": "PX_VOLUME",
    "nasdaq": BARS,
    "pairs": "",
    "yahoo": f"{BARS} Adj_Close (Date|Open|Close)@5",  # which has no close
    "ecb": "",
    "corpact": "",
    "history": BARS,
    "mapped": "Account",
}
_MARKUP = (
    r'"(?P<name>\w+)": *"?(?P<value>[^",{}\[\]]+)',
    r"<(?:\w+:)?(?P<name>\w+)[^>]*>(?:\w+:)?(?P<value>[^<\s][^<]*)<",
    r"(?m)^:(?P<name>\d\d[A-Z]?(?::+[A-Z]{4}(?=/))?)[:/]+(?P<value>.+)$",
)


def changed(value, chance):
    """Another value of the same shape: one digit or letter is replaced by the next."""
    places = [at for at, char in enumerate(value) if char.isdigit()]
    places = places[:8] or [at for at, char in enumerate(value) if char.isalpha()]
    if not places:
        return "7"
    char = value[at := chance.choice(places)]
    return (
        value[:at] + {"9": "8", "z": "y", "Z": "Y"}.get(char, chr(ord(char) + 1)) + value[at + 1 :]
    )


def variants(text, chance):
    """Each field's name, with the text in which that one field is changed."""
    if text.lstrip()[0] in "{<:":
        pattern = _MARKUP[2 if ":16R:" in text else "{<".index(text.lstrip()[0])]
        for found in re.finditer(pattern, text):
            start, end = found.span("value")
            yield found["name"], text[:start] + changed(found["value"], chance) + text[end:]
        return
    rows = list(csv.reader(io.StringIO(text)))
    top = next(at for at, row in enumerate(rows) if all(row[:3]))
    for row in rows[top + 1 :]:
        for at, (name, cell) in enumerate(zip(rows[top], row[:], strict=False)):
            row[at] = changed(cell, chance)
            csv.writer(out := io.StringIO()).writerows(rows)
            row[at] = cell
            yield name.strip(), out.getvalue()


def test_every_format_has_its_list():
    assert IMMATERIAL.keys() == {*FORMATS, "mapped"}


@pytest.mark.parametrize("name", IMMATERIAL)
def test_no_field_is_lost_in_silence(tmp_path, name):
    def outcome(text):
        (path := tmp_path / "sample").write_text(text)
        try:
            found = Import(path, security=security, mappings=mappings)
        except BadInputError as error:
            return str(error), set()
        explained = {e.line for e in found.entries if e.problem or (e.passed and not e.drafts)}
        return (found.rows, found.said), explained

    security = "A" if name in ("yahoo", "history") else None
    mappings = [SAMPLES / "mapped.toml"] * (name == "mapped")
    text = TEXTS.get(name) or min(SAMPLES.glob(f"{name}.*")).read_text()
    chance = random.Random(name)
    (clean, explained), tried = outcome(text), list(variants(text, chance))
    assert f"({f'--map {mappings[0]}' if mappings else name}):" in clean[1]
    assert len(tried) > 5
    silent = set()
    for field, other in chance.sample(tried, min(TRIES, len(tried))):
        lines = zip(text.splitlines(), other.splitlines(), strict=False)
        line = next(
            n for n, pair in enumerate(lines, 1) if len({*(t.replace('"', "") for t in pair)}) > 1
        )
        if outcome(other)[0] == clean and line not in explained:
            silent.add(f"{field.replace(' ', '_')}@{line}")
    listed = "|".join(f"(.*:)?{pattern}(@\\d+)?" for pattern in IMMATERIAL[name].split())
    assert (
        sorted(field for field in silent if not re.fullmatch(listed, field, re.IGNORECASE)) == []
    ), sorted(silent)
