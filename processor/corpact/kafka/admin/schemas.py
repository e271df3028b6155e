"""The JSON Schema of each topic, and the AsyncAPI document that ties them together."""

import json
from collections.abc import Iterable
from typing import Any

import msgspec

from corpact import __version__
from corpact.kafka.admin import schema_models
from corpact.kafka.wire import quotes
from corpact.kafka.wire.fields import WIDER_TYPE, fields_of
from corpact.records.actions import MODEL_OF_TYPE, STATUSES_WITHOUT_TERMS, Action
from corpact.records.fields import Record
from corpact.records.message_models import Ack, Alert, Change, Decision
from corpact.records.rows import TABLES

Schema = dict[str, Any]
# The draft that AsyncAPI 3 embeds, and that schema registries take.
DRAFT = "http://json-schema.org/draft-07/schema#"
INPUTS = {
    "actions": "Deliveries of rows, and ends of day. One partition.",
    "ticks": "Ticks, closes and rates, best keyed by security or currency, and ends of day.",
}
OUTPUTS = {
    "changes": "All that an index calculator needs: the lines of changes.jsonl.",
    "decisions": "What became of each action and why, and alerts: the lines of decisions.jsonl.",
    "levels": "The rows of levels.csv.",
    "closes": "The closes and rates that each day was closed on, and where they came from.",
    "rejected": "Messages that were set aside, each with its cure.",
    "journal": "Every event as the ledger took it.",
}
# These have keys, and a book may lack them.
KEYED = {
    "snapshots": "The book as of a recent close, for a calculator that joins late. Compacted.",
    "live": "Levels during the day, from `corpact live`, keyed by index.",
}
_ABOUT = INPUTS | OUTPUTS | KEYED
TICK_MESSAGES: dict[str, type[msgspec.Struct]] = {
    "Tick": quotes.TickMessage,
    "SecurityClose": quotes.CloseMessage,
    "ManyCloses": quotes.ClosesMessage,
    "Fixing": quotes.FixingMessage,
    "Spot": quotes.SpotMessage,
    "EndOfDay": quotes.EndOfDayMessage,
}
_REQUIRED = "If true, a reader that does not know the type must stop"
HEADERS = {
    "type": "The kind of message",
    "seq": "1, 2, 3 and so on in this topic, as text",
    "history": "An id that changes only with a corrected backfill",
}


def _of(model: type[Record], **fixed: Schema) -> Schema:
    schema = model.model_json_schema()
    schema["title"] = model.__name__.removesuffix("Schema")
    schema.pop("additionalProperties", None)  # readers skip unknown fields
    for name, field in schema["properties"].items():
        field.pop("title", None)
        if field.get("default", 0) is None:
            del field["default"]
        schema["properties"][name] = fixed.get(name, field)
    schema["properties"] |= fixed
    return schema


def _named(models: Iterable[type[Record]]) -> dict[str, Schema]:
    return {schema["title"]: schema for schema in map(_of, models)}


def _of_struct(title: str, kind: type[msgspec.Struct]) -> Schema:
    def tidied(node: Schema) -> Schema:
        if WIDER_TYPE in node:
            node.pop("anyOf", None)
            node["type"] = node.pop(WIDER_TYPE)
        return {key: value for key, value in node.items() if value is not None}  # null defaults

    text, fields = json.dumps(msgspec.json.schema(kind)["$defs"][kind.__name__]), fields_of(kind)
    schema: Schema = json.loads(text, object_hook=tidied)
    return schema | {
        "title": title,
        "properties": {field.key: schema["properties"][name] for name, field in fields.items()},
        "required": [field.key for field in fields.values() if field.is_required],
    }


def _any_of(names: Iterable[str]) -> Schema:
    return {"anyOf": [{"$ref": f"#/definitions/{name}"} for name in names]}


def _rows() -> dict[str, Schema]:
    on_actions = {"const": "actions"}
    rows = {}
    for model in dict.fromkeys(MODEL_OF_TYPE.values()):
        types = [name for name, its_model in MODEL_OF_TYPE.items() if its_model is model]
        rows[model.__name__] = _of(model, type={"enum": types}, table=on_actions)
    status = {"enum": list(STATUSES_WITHOUT_TERMS)}
    rows["Action"] = _of(Action, type={"enum": [*MODEL_OF_TYPE]}, status=status, table=on_actions)
    rows["Action"]["required"].append("status")
    for table, row_model in TABLES.items():
        if table != "actions":
            rows[row_model.__name__] = _of(row_model, table={"const": table})
            rows[row_model.__name__]["required"].append("table")
    return rows


def _or_later(models: Iterable[type[Record]], **head: Schema) -> dict[str, Schema]:
    """The models' schemas, and one for a type of a later release, which a reader skips."""
    kinds, known = _named(models), list[str]()
    for schema in kinds.values():
        kind = schema["properties"]["type"]
        known += kind.get("enum") or [kind["const"]]
        schema["properties"]["required"] = {"type": "boolean", "description": _REQUIRED}
    later = {
        "title": "Later",
        "description": "A type that a later release adds. Skip it.",
        "type": "object",
        "properties": head
        | {"type": {"type": "string", "not": {"enum": known}}, "required": {"const": False}},
        "required": [*head, "type"],
    }
    return kinds | {"Later": later}


def _topic(name: str, kinds: dict[str, Schema], **shared: Schema) -> Schema:
    head = {"$schema": DRAFT, "title": f"corpact {name}", "description": _ABOUT[name]}
    return head | _any_of(kinds) | {"definitions": kinds | shared}


def topic_schemas() -> dict[str, Schema]:
    rows, actions = _rows(), _named([schema_models.DeliverySchema])
    ticks = {name: _of_struct(name, kind) for name, kind in TICK_MESSAGES.items()}
    actions["EndOfDay"] = ticks["EndOfDay"]
    actions["Delivery"]["properties"]["rows"]["items"] = {"$ref": "#/definitions/Row"}
    changes = Change.__subclasses__()
    used = schema_models.ClosesUsedSchema, schema_models.RatesUsedSchema
    return {
        "actions": _topic("actions", {"Row": _any_of(rows)} | actions, **rows),
        "ticks": _topic("ticks", ticks),
        "changes": _topic("changes", _or_later(changes, seq={"type": "integer", "minimum": 1})),
        "decisions": _topic("decisions", _or_later([Decision, Alert, Ack])),
        "levels": _topic("levels", _named([schema_models.LevelSchema])),
        "closes": _topic("closes", _or_later([*used, schema_models.CorrectedSchema])),
        "snapshots": _topic("snapshots", _named([schema_models.SnapshotSchema])),
        "live": _topic("live", _named([schema_models.LiveLevelSchema])),
        "rejected": _topic("rejected", _named([schema_models.RejectedSchema])),
        "journal": _topic(
            "journal", _named([schema_models.JournalEntrySchema, schema_models.JournalPieceSchema])
        ),
    }


def _channel(name: str, about: str) -> Schema:
    message: Schema = {"payload": {"$ref": f"./{name}.schema.json"}}
    if name in OUTPUTS:
        message["headers"] = {"$ref": "#/components/schemas/headers"}
    return {
        "address": f"{{prefix}}.{{book}}.{name}",
        "description": about,
        "parameters": {
            key: {"$ref": f"#/components/parameters/{key}"} for key in ("prefix", "book")
        },
        "messages": {name: message},
    }


def asyncapi() -> Schema:
    headers = {name: {"type": "string", "description": about} for name, about in HEADERS.items()}
    return {
        "asyncapi": "3.0.0",
        "id": "urn:corpact:worker",
        "info": {
            "title": "corpact",
            "version": __version__,
            "description": "One book's topics. Read them with isolation.level=read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {name: _channel(name, about) for name, about in _ABOUT.items()},
        "operations": {
            name: {
                "action": "receive" if name in INPUTS else "send",
                "channel": {"$ref": f"#/channels/{name}"},
            }
            for name in _ABOUT
        },
        "components": {
            "parameters": {
                "prefix": {"default": "corpact", "description": "Set by --prefix"},
                "book": {"description": "The `name` in book.toml"},
            },
            "schemas": {
                "headers": {"type": "object", "properties": headers, "required": [*headers]}
            },
        },
    }


def documents() -> dict[str, str]:
    """The text of each file of `schemas/`."""
    found = {f"{name}.schema.json": schema for name, schema in topic_schemas().items()}
    found["asyncapi.json"] = asyncapi()
    return {name: json.dumps(document, indent=2) + "\n" for name, document in found.items()}
