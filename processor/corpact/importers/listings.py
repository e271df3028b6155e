"""The rows of `securities.csv` for a new book, from what its files say of each security."""

import re
from collections.abc import Callable, Mapping, Sequence

from corpact.importers.entries import Cells
from corpact.records.faults import BadInputError, Fault, first_few, quoted
from corpact.records.fields import parse_currency, parse_exchange
from corpact.runtime.calendars import table_for

# Yahoo's suffixes, each with the exchange whose calendar it follows, where the library has one.
# fmt: off
_SUFFIXES = {
    "AE": "XDFM", "AS": "XAMS", "AT": "ASEX", "AX": "XASX", "BA": "XBUE", "BD": "XBUD",
    "BK": "XBKK", "BO": "XBOM", "BR": "XBRU", "CL": "XBOG", "CO": "XCSE", "DE": "XETR",
    "DU": "XDUS", "F": "XFRA", "HE": "XHEL", "HK": "XHKG", "HM": "XHAM", "IC": "XICE",
    "IL": "XLON", "IR": "XDUB", "IS": "XIST", "JK": "XIDX", "JO": "XJSE", "KL": "XKLS",
    "KQ": "XKRX", "KS": "XKRX", "L": "XLON", "LS": "XLIS", "MC": "XMAD", "MI": "XMIL",
    "MX": "XMEX", "NS": "XBOM", "NZ": "XNZE", "OL": "XOSL", "PA": "XPAR", "PR": "XPRA",
    "PS": "XPHS", "RG": "XRIS", "RO": "XBSE", "SA": "BVMF", "SG": "XSTU", "SI": "XSES",
    "SN": "XSGO", "SR": "XSAU", "SS": "XSHG", "ST": "XSTO", "SW": "XSWX", "SZ": "XSHG",
    "T": "XTKS", "TA": "XTAE", "TL": "XTAL", "TO": "XTSE", "TW": "XTAI", "TWO": "XTAI",
    "V": "XTSX", "VI": "XWBO", "VS": "XLIT", "WA": "XWAR",
    **dict.fromkeys(("BE", "BM", "CA", "CN", "CR", "HA", "KW", "MU", "NE", "QA", "VN", "XA"), ""),
}
# fmt: on
_IN_DOLLARS = ("", "weekdays", "XNYS", "XNAS", "XASE", "ARCX", "BATS", "OOTC")
_EXCHANGE_NAMES = {"NYSE": "XNYS", "NASDAQ": "XNAS", "AMEX": "XASE", "LSE": "XLON", "TSX": "XTSE"}
_NAMED_MAX = 5

Facts = Mapping[str, Mapping[str, str]]  # by column: each value, and the file that gives it


def listings_of(
    facts: Mapping[str, Facts],
    given: Mapping[str, Sequence[Cells]],
    *,
    currency: str | None,
    year: int,
    warn: Callable[[str], None],
) -> list[Cells]:
    """A row for each security. `given` are a table's own rows, and `currency` is for the rest."""
    rows, unstated, unknown, countries = [], [], set(), set()
    for security in sorted({*facts, *given}):
        row = {"security": security} | _stated(security, facts.get(security, {}))
        suffix = security.rpartition(".")[2] if "." in security else ""
        named = _exchange(row.pop("exchange", ""))
        is_foreign = named not in _IN_DOLLARS if named else suffix in _SUFFIXES
        exchange = named or _SUFFIXES.get(suffix, "")
        if exchange and _has_calendar(exchange, year):
            row["exchange"] = exchange
        elif named:
            unknown.add(named)
        if not re.fullmatch("[A-Za-z]{2}", country := row.get("country", "US")):
            countries.add(country)
            del row["country"]
        for own in given.get(security, [{}]):
            if not currency and is_foreign and "currency" not in row | own:
                unstated.append(security)
            rows.append({"currency": currency or "USD"} | row | own)
    if unstated:
        raise BadInputError(
            Fault(
                f"Nothing says in which currency {first_few(unstated, _NAMED_MAX)}"
                f" trade{'s' * (len(unstated) == 1)}, outside the US. Give --currency if all "
                "have one, or else a `currency` column in the prices or in a table of securities."
            )
        )
    for name in sorted(unknown):
        warn(f"No calendar is known for the exchange {quoted(name)}, so the book's own is used.")
    for name in sorted(countries):
        warn(f"The country {quoted(name)} is left out. Give its two letters in securities.csv.")
    return rows


def _stated(security: str, facts: Facts) -> Cells:
    row = {column: [*values][-1] for column, values in facts.items() if values}
    codes = {}
    for text, source in facts.get("currency", {}).items():
        try:
            codes[parse_currency(text)] = source
        except ValueError as error:
            problem = f"cannot use {quoted(text)} for {quoted(security)}. {error}"
            raise BadInputError(Fault(problem, "currency", source)) from None
        if len(codes) > 1:
            problem = (
                f"{quoted(security)} is in both {' and '.join(codes)}. Give its closes in one."
            )
            raise BadInputError(Fault(problem, "currency", source))
    return row | {"currency": min(codes)} if codes else row


def _exchange(text: str) -> str:
    return _EXCHANGE_NAMES.get(text.upper(), text if text == "weekdays" else text.upper())


def _has_calendar(exchange: str, year: int) -> bool:
    try:
        return table_for(parse_exchange(exchange), year - 1, year + 1) is not None
    except ValueError:
        return False
