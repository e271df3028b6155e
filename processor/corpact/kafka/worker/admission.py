"""What is asked of a delivery on `actions` before the ledger sees it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.wire.deliveries import RawDelivery, read_action, refusal
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.ledger import Ledger
from corpact.records.actions import Action
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError, quoted
from corpact.records.rows import BookRow, PriceRow, RateRow, Row
from corpact.records.settings import parse_settings


def check_name(delivery: Delivery, book: str) -> None:
    """Refuse another book's settings."""
    for row in delivery.rows:
        if isinstance(row, BookRow):
            try:
                name = parse_settings(row.toml).name
            except BadInputError as error:
                raise refusal("bad_delivery", error) from None
            if name != book:
                problem = f"It holds the book {quoted(name)}, and these are {book}'s topics."
                raise BadMessageError("bad_delivery", f"{problem} Send it to its own.")


def check_versions(delivery: Delivery, builds_on: Mapping[str, int], ledger: Ledger) -> None:
    """Refuse an amendment of a version that is no longer in force. A repeat does no harm."""
    for row in delivery.rows if builds_on else ():
        if isinstance(row, Action) and row.id in builds_on:
            known = ledger.ask.actions.get(row.id)
            version = len(known.versions) if known else 0
            if version != builds_on[row.id] and not ledger.ask.actions.has_received(row):
                raise BadMessageError(
                    "out_of_date",
                    f"It builds on version {builds_on[row.id]} of {quoted(row.id)}, and version "
                    f"{version} is in force. See `corpact explain --action`, and amend it again.",
                )


def can_join(raw: RawDelivery, delivery: Delivery) -> bool:
    """Whether its rows mean the same when they are delivered with others'."""
    is_plain = not (raw.day or raw.builds_on or raw.parts > 1)
    return is_plain and all(isinstance(row, PriceRow | RateRow | Action) for row in delivery.rows)


def joinable(records: Iterable[KafkaRecord | None]) -> Iterator[Sequence[Row]]:
    """The rows of each record, up to the first that cannot join. None is a hole in the offsets."""
    for record in records:
        try:
            raw = read_action(record.value) if record else RawDelivery([])
            if not (isinstance(raw, RawDelivery) and can_join(raw, delivery := raw.checked())):
                return
        except BadMessageError:
            return
        yield delivery.rows
