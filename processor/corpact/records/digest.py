"""Digests that tell whether a row or an event is the same as one seen before."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
import orjson
from numpy.typing import NDArray

from corpact.records.events import Close, Delivery, Event, Quotes
from corpact.records.rows import Row, row_to_message

Words = NDArray[np.uint64]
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
    words = np.frombuffer(b"".join(_digest(name.encode(), 8) for name in ids), "<u8")
    _hashed[:] = [(ids, words)]
    return words


def _mixed(words: Words) -> Words:
    """SplitMix64's finaliser, so that no two changes cancel in a sum."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))


def _quotes_sum(quotes: Quotes) -> int:
    words = _id_words(quotes.securities)
    if quotes.positions is not None:
        words = words.take(quotes.positions)
    words = _mixed(words ^ np.ascontiguousarray(quotes.closes).view(np.uint64))
    if quotes.opens is not None:
        with_open = _mixed(words ^ np.ascontiguousarray(quotes.opens).view(np.uint64))
        words = np.where(np.isnan(quotes.opens), words, with_open)
    return int(words.sum(dtype=np.uint64))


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
