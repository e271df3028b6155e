"""Digests that tell whether a row or an event is the same as one seen before."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
import orjson
from numpy.typing import NDArray

from corpact.records.events import Close, Delivery, Doubles, Event, Quotes
from corpact.records.rows import Row, row_to_message

Words = NDArray[np.uint64]
_HALF = np.uint64(32)
_hashed: list[tuple[Sequence[str], Words]] = []  # the last list of ids, which many days share


def _digest(data: bytes, size: int = 12) -> bytes:
    return blake2b(data, digest_size=size).digest()


def row_digest(row: Row) -> bytes:
    """The same for every spelling of the same values, in every release."""
    return _digest(orjson.dumps(row_to_message(row), option=orjson.OPT_SORT_KEYS))


def _id_words(ids: Sequence[str]) -> Words:
    for known, words in _hashed[:]:
        if known is ids and len(words) == len(ids):
            return words
    words = np.frombuffer(b"".join(_digest(name.encode(), 8) for name in ids), "<u8").copy()
    words |= np.uint64(1)
    _hashed[:] = [(ids, words)]
    return words


def _folded(figures: Doubles) -> Words:
    """A round price has zeros in its low bits, which a product could not spread."""
    words = np.ascontiguousarray(figures).view(np.uint64)
    return words ^ (words >> _HALF)


def _quotes_sum(quotes: Quotes) -> int:
    """Each id's odd word times its figures, so that no change of one figure goes unseen."""
    words = _id_words(quotes.securities)
    if quotes.positions is not None:
        words = words.take(quotes.positions)
    total = int(words.dot(_folded(quotes.closes)))
    if quotes.opens is not None:
        total += int((words * words).dot(_folded(np.nan_to_num(quotes.opens))))
    return total % 2**64


def digest_of(event: Event) -> str:
    """The order of a day's closes and rates does not count; that of a delivery's rows does."""
    if isinstance(event, Delivery):
        data = b"".join(map(row_digest, event.rows)) + b"hindsight" * event.hindsight
    elif isinstance(event, Close):
        sums = sorted((q.day, _quotes_sum(q)) for q in event.quotes if len(q.closes))
        data = orjson.dumps([event.day, sums, sorted(map(tuple, event.rates))])
    else:
        data = orjson.dumps(event)
    return _digest(data).hex()
