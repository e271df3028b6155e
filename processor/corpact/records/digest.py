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
    """A row's digest, which is the same for every spelling and in every release."""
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
    """Each double's bits, high half mixed into low, where a round price has only zeros."""
    words = np.ascontiguousarray(figures).view(np.uint64)
    return words ^ (words >> _HALF)


def _quotes_sum(quotes: Quotes) -> int:
    """A checksum of a day's closes. Each id's factor is odd, so any one change shows."""
    words = _id_words(quotes.securities)
    if quotes.positions is not None:
        words = words.take(quotes.positions)
    total = int(words.dot(_folded(quotes.closes)))
    if quotes.opens is not None:
        total += int((words * words).dot(_folded(np.nan_to_num(quotes.opens))))
    return total % 2**64


def digest_of(event: Event) -> str:
    """An event's digest. The order of rows counts, but not that of closes or rates."""
    if isinstance(event, Delivery):
        data = b"".join(map(row_digest, event.rows)) + b"hindsight" * event.hindsight
    elif isinstance(event, Close):
        sums = sorted((q.day, _quotes_sum(q)) for q in event.quotes if len(q.closes))
        data = orjson.dumps([event.day, sums, sorted(map(tuple, event.rates))])
    else:
        data = orjson.dumps(event)
    return _digest(data).hex()
