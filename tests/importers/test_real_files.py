"""Vendors' own files, with the reading that each must have."""

import pytest

from tests.importers.imports import Import

pytestmark = pytest.mark.shared
GLAXO = "2010-09-01 amount=0.017 currency=GBP"
ZURICH = "dividend CH0011075394 2011-11-11 status=pending"


@pytest.fixture(scope="module")
def read(shared):
    done = {}

    def read(*names):
        if names not in done:
            done[names] = Import(*(shared / "formats" / name for name in names), security="Y")
        return done[names]

    return read


WHOLE = {
    "mt564/rhdi-sandfire.fin": [
        "rights_issue AU000000SFR8 2010-11-19 currency=AUD new=1 old=12 price=6.6 status=pending"
    ],
    "mt564/dvca-92h-92j.fin": ["dividend 12345B68 2000-11-27 amount=0.12345657 currency=USD"],
    "mt564/dvca-zurich-2007-layout.fin": [ZURICH],
    "mt564/dvca-after-ack.fin": [ZURICH],
    "mt564/exwa-no-terms.fin": [],
    "mt564/splf-off-standard.fin": [
        "split ES0105857009 2026-06-09 new=10 old=1",
        "identifier_change ES0105857009 2026-06-09 isin=ES0105857033",
    ],
    "mt564/bonu-off-standard.fin": [],
    "seev/031-001-16-dvop.xml seev/039-001-13-withdrawal.xml": [
        f"scrip_dividend GB0007123466 {GLAXO}",
        "scrip_dividend GB0007123466 2010-09-01 status=cancelled",
    ],
    "seev/031-002-15-dvop-envelope.xml seev/031-002-15-dvop-repl.xml": [
        f"scrip_dividend GB00B10RZP78 {GLAXO}"
    ],
    "seev/031-002-15-dvca-off-schema.xml": [
        "dividend ES0105448007 2026-05-20 amount=0.25 currency=EUR"
    ],
    "seev/031-002-09-intr.xml": [],
    "massive/ticker-events-meta.json": ["identifier_change FB 2022-06-11 ticker=META"],
    "databento/corporate-actions.jsonl databento/corporate-actions-pit.jsonl": [
        "split BOMO 2023-10-10 new=1 old=1000",
        "identifier_change BOMO 2023-10-10 isin=US2288913054",
        "split BRQS 2023-10-10 new=1 old=12",
    ],
    "databento/adjustment-factors.jsonl": ["dividend MSFT 2007-02-13 amount=0.1 currency=USD"],
    "yahoo/4063-T-1d-bad-stock-split-fixed.csv": [
        "split Y 2023-03-30 new=5 old=1",
        "dividend Y 2023-03-30 amount=275",
    ],
}
AMONG = {
    "alpaca/corporate-actions-page1.json": [
        "dividend FCF 2023-05-04 amount=0.125 currency=USD",
        "split SRE 2023-08-22 new=2 old=1",
        "split MNTS 2023-08-24 new=1 old=50",
        "spin_off JUPW 2023-08-15 new=1 old=19.35 other=SRM",
        "acquisition MLVF 2023-07-18 cash=7.8 currency=USD new=0.7733 old=1 other=FRBA",
    ],
    "massive/v3-splits.json": [
        "split GOOGL 2022-07-18 new=20 old=1",
        "split BRW 2022-05-20 new=1 old=2",
        "split SHOP 2022-06-22 new=10 old=1 status=held",
        "split SHOP 2022-06-29 new=10 old=1 status=held",
    ],
    "massive/v3-dividends.json": ["dividend CSSEN 2025-06-12 amount=0.59375"],
    "yahoo/CALM-1d-no-bad-divs.csv": ["dividend Y 2022-04-26 amount=0.125"],
    "yahoo/4063-T-1d-bad-div.csv": ["dividend Y 2023-03-30 amount=1375 status=pending"],
    "yahoo/REL-L-1d-bad-div.csv": [
        "dividend Y 2022-04-28 amount=35.5 status=pending",
        "dividend Y 2024-08-01 amount=18.2 status=pending",
    ],
    "yahoo/DODFX-1d-cg-double-count.csv": [
        "capital_gain Y 2025-12-18 amount=0.417",
        "dividend Y 2025-12-18 amount=0.42",
    ],
    "nse/ca-capital-events.csv": [
        "rights_issue RELIANCE 2020-05-13 currency=INR new=1 old=15 price=1257",
        "rights_issue TATASTEEL 2018-01-31 currency=INR new=4 old=25 price=510",
        "bonus_issue BAJFINANCE 2016-09-08 new=1 old=1",
        "split BAJFINANCE 2016-09-08 new=10 old=2",
        "bonus_issue RELIANCE 2017-09-07 new=1 old=1",
        "bonus_issue RELIANCE 2024-10-28 new=1 old=1",
        "split DRREDDY 2024-10-28 new=5 old=1",
    ],
    "nse/ca-2025-h1.csv": [
        "dividend TCS 2025-01-17 amount=10 currency=INR",
        "special_dividend TCS 2025-01-17 amount=66 currency=INR",
    ],
    "nse/bc17122025.csv": ["bonus_issue LALPATHLAB 2025-12-19 new=1 old=1"],
    "bse/ca-2020.csv": [
        "dividend 500010 2020-07-09 amount=21 currency=INR",
        "special_dividend 500696 2020-07-30 status=pending",
    ],
    "bse/ca-2026.csv": [
        "split 539660 2026-01-16 new=10 old=1",
        "bonus_issue 539660 2026-01-16 new=1 old=2",
    ],
}


@pytest.mark.parametrize("names", WHOLE)
def test_a_file_gives_these_actions_and_no_other(read, names):
    assert read(*names.split()).brief() == WHOLE[names]


@pytest.mark.parametrize("name", AMONG)
def test_a_file_gives_each_of_these_actions_once(read, name):
    rows = read(name).brief()
    assert [rows.count(row) for row in AMONG[name]] == [1] * len(AMONG[name])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("mt564/dvca-92h-92j.fin", "both USD 0.12345657 and USD 0.1234567"),
        ("mt564/dvca-92h-92j.fin", "long before its announcement"),
        ("mt564/bonu-off-standard.fin", "not understood: It gives new shares in place of the old"),
        ("mt564/exwa-no-terms.fin", "1 with no action"),
        ("seev/031-002-09-intr.xml", "1 with no action"),
        ("seev/031-001-16-dvop.xml", "DIVGLAX123: check: The ISIN 'GB0007123466' fails"),
        ("alpaca/corporate-actions-page1.json", "stock_dividends[0]: not understood: Its rate"),
        ("alpaca/corporate-actions-page1.json", "10 read, 0 with no action, 3 not understood"),
        ("alpaca/corporate-actions-page1.json", "next_page_token"),
        ("massive/v3-splits.json", "listed on 2022-06-22 and on 2022-06-29"),
        ("massive/ticker-events-meta.json", "2022-06-11 is at a weekend"),
        ("yahoo/4063-T-1d-bad-stock-split.csv", ":15-23: not understood: Up to 2023-03-28"),
        ("yahoo/AET-L-1d-100x-error.csv", ":12-20: not understood: Its close is in another unit"),
    ],
)
def test_an_oddity_is_reported(read, name, said):
    assert said in read(name).said


@pytest.mark.parametrize(
    ("name", "security", "day", "close"),
    [
        ("yahoo/4063-T-1d-bad-stock-split-fixed.csv", "Y", "2023-03-28", "20710"),
        ("yahoo/CALM-1d-no-bad-divs.csv", "Y", "2022-01-03", "37.7"),
        ("nse-bhavcopy/cm06SEP2017bhav.csv", "RELIANCE", "2017-09-06", "1645.4"),
        ("nse-bhavcopy/cm07SEP2017bhav.csv", "RELIANCE", "2017-09-07", "818.1"),
        ("nse-bhavcopy/sec_bhavdata_full_25102024.csv", "RELIANCE", "2024-10-25", "2655.7"),
        ("nse-bhavcopy/sec_bhavdata_full_28102024.csv", "RELIANCE", "2024-10-28", "1334.35"),
        ("nse-bhavcopy/sec_bhavdata_full_25102024.csv", "DRREDDY", "2024-10-25", "6514.7"),
        ("nse-bhavcopy/sec_bhavdata_full_28102024.csv", "DRREDDY", "2024-10-28", "1311.5"),
    ],
)
def test_a_close_is_as_traded(read, name, security, day, close):
    rows = read(name).rows["prices"]
    assert [r["close"] for r in rows if (r["security"], r["date"]) == (security, day)] == [close]


@pytest.mark.parametrize(
    ("name", "day", "dollars", "rupees"),
    [
        ("eurofxref-hist.csv", "2024-10-28", 1.0818, 90.958),
        ("eurofxref.csv", "2026-04-13", 1.1684, 109.047),
    ],
)
def test_the_ecb_s_rates_become_dollars_for_a_unit(read, name, day, dollars, rupees):
    rows = read(f"ecb/{name}").rows["fx"]
    rates = {row["currency"]: float(row["usd_per_unit"]) for row in rows if row["date"] == day}
    assert (rates["EUR"], rates["INR"]) == (dollars, pytest.approx(dollars / rupees, rel=1e-11))


def test_bse_s_rows_fall_as_their_wordings_were_counted(read):
    assert read("bse/ca-2026.csv").counts == (675 - 52, 0, 43 + 6 + 3)
    splits = read("bse/splits-2009-2015.csv")
    assert (splits.counts, len(splits.brief(status="pending"))) == ((472, 0, 0), 1)


def test_no_bonus_of_debentures_or_preference_shares_is_taken_for_shares(read, shared):
    lines = (shared / "formats/nse/ca-every-wording.csv").read_text(errors="replace").splitlines()
    entries = read("nse/ca-every-wording.csv").entries
    odd = [e for e in entries if any(w in lines[e.line - 1] for w in ("Ncrps", "Debenture"))]
    assert len(entries) == 816
    assert [bool(entry.problem) for entry in odd] == [True] * 4
