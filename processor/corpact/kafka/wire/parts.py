"""A JSON object in as many records as it needs, each with `part` and `parts`."""

from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from corpact.kafka.client.chunks import RECORD_BYTES_MAX
from corpact.records.messages import Message

_HEAD_BYTES = 4096


def numbered(messages: Iterable[tuple[Message, Message]]) -> list[tuple[Message, bytes]]:
    """Given heads and bodies, give each record's head and value. They are numbered as one run."""
    pieces = [(head, piece) for head, body in messages for piece in _pieces(body, ())]
    return [
        (head, _one_object(orjson.dumps(head | {"part": part, "parts": len(pieces)}), piece))
        for part, (head, piece) in enumerate(pieces, 1)
    ]


def _one_object(first: bytes, second: bytes) -> bytes:
    return first if second == b"{}" else b"%b,%b" % (first[:-1], second[1:])


def _pieces(value: Any, path: tuple[str, ...]) -> Iterator[bytes]:
    """The value under those keys, divided until each piece fits."""
    nested = value
    for key in reversed(path):
        nested = {key: nested}
    encoded = orjson.dumps(nested)
    count = 2 * len(encoded) // RECORD_BYTES_MAX + 1
    if len(encoded) <= RECORD_BYTES_MAX - _HEAD_BYTES:
        yield encoded
    elif isinstance(value, dict) and len(value) == 1:
        ((key, inner),) = value.items()
        yield from _pieces(inner, (*path, key))
    elif isinstance(value, dict | list) and len(value) > 1:
        items = list(value.items()) if isinstance(value, dict) else value
        step = max(1, len(items) // count)
        for start in range(0, len(items), step):
            yield from _pieces(type(value)(items[start : start + step]), path)
    else:
        yield encoded


def joined(parts: Iterable[Message]) -> Message:
    """The whole: objects are merged key by key, and lists are put end to end."""
    whole: Message = {}
    for part in parts:
        _merge(whole, part)
    return whole


def _merge(whole: Message, part: Message) -> None:
    for key, value in part.items():
        if isinstance(value, dict) and key in whole:
            _merge(whole[key], value)
        elif isinstance(value, list) and key in whole:
            whole[key] += value
        else:
            whole[key] = value
