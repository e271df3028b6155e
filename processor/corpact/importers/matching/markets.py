"""A delisting from a named market counts only if that is where the book has the security."""

from corpact.importers.entries import Offer, hold_back
from corpact.importers.ids import Directory
from corpact.model.calendars import WEEKDAYS
from corpact.records.faults import quoted

# A book on the calendar of the first may well hold shares of the others, and not say so.
_SAME_DAYS = {
    "XNYS": ("XNAS", "XCBO", "OTCM"),
    "XNAS": ("XNYS", "XCBO", "OTCM"),
    "XTSE": ("XTSX",),
    "XBOM": ("XNSE",),
    "XSHG": ("XSHE",),
}


def place_delistings(offers: list[Offer], directory: Directory, calendar: str) -> None:
    """Take out each that is from another market, and hold back each that cannot be told."""
    for entry, found in [offer for offer in offers if offer[1].market]:
        stated = directory.exchange_of(found.cells["security"], found.cells["effective"])
        market, own = _operator(found.market), _operator(stated or calendar)
        # Two segments of one operator may be two exchanges, as Madrid and Barcelona are.
        if found.market == (stated or calendar) or (
            market and market == own and own in (found.market, stated or calendar)
        ):
            continue
        if market and own and market != own and (stated or market not in _SAME_DAYS.get(own, ())):
            entry.drop(found, "a delisting from a market that is not the security's own")
            offers[:] = [offer for offer in offers if offer[1] is not found]
        else:
            why = f"It is from {quoted(found.market)}, which may not be the security's exchange."
            hold_back(entry, found, why)


def _operator(mic: str) -> str:
    """The exchange of which a market is a segment, or itself. It is "" for what is no MIC."""
    from iso10383 import MIC

    name = f"_{mic.lower()}" if mic[:1].isdigit() else mic.lower()
    if mic == WEEKDAYS or not (found := MIC.__members__.get(name)):
        return ""
    return (found.value.operating_mic or found.value).mic
