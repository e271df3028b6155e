import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from corpact.demo import BOOK
from corpact.folder.book import BookFolder
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.schemas import INPUTS, OUTPUTS, documents
from corpact.kafka.admin.status import wait_until_taken
from corpact.kafka.wire.quotes import read_quote
from corpact.kafka.wire.rejections import CODES

ROOT = Path(__file__).parents[3]


def validator(topic):
    schema = json.loads((ROOT / "schemas" / f"{topic}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema, format_checker=Draft7Validator.FORMAT_CHECKER)


def test_the_schemas_are_fresh():
    held = {path.name: path.read_text() for path in (ROOT / "schemas").glob("*.json")}
    assert held == documents(), "run `make schemas`"


@pytest.mark.kafka
def test_every_message_of_a_real_run_fits_its_schema(new_rig):
    rig = new_rig(book="example")
    sent = publish(rig.address, BookFolder.read(BOOK))
    rig.worker()
    wait_until_taken(rig.address, sent.offset, 60)
    rig.send("ticks", b"bad", partition=1)
    rig.wait_for("rejected")
    for topic in (*INPUTS, *OUTPUTS):
        check, messages = validator(topic), rig.read(topic)
        assert messages
        for message in messages:
            check.validate(message)


@pytest.mark.parametrize(
    ("topic", "message"),
    [
        ("ticks", {"security": "A", "date": 20250304, "price": 1}),
        ("ticks", {"security": "A", "date": "2025-03-04", "price": 0}),
        ("actions", {"id": "s", "type": "split", "security": "A", "effective": "2025-03-04"}),
        ("actions", {"rows": [{"table": "members", "index": "main"}]}),
        ("changes", {"type": "open_complete", "book": "us", "seq": 1}),
    ],
)
def test_a_schema_refuses_what_the_product_does(topic, message):
    assert not validator(topic).is_valid(message)


@pytest.mark.parametrize(
    "fields",
    [
        {"security": "A", "price": "101.5", "eligible": False, "withdrawn": True, "time": None},
        {"security": "A", "close": "101.5", "open": None},
        {"closes": {"A": "101.5"}, "opens": None},
        {"currency": "EUR", "usd_per_unit": "1.1"},
        {"end_of_day": "2025-03-04", "id": None, "partitions": 4, "force": True},
    ],
)
def test_the_schema_of_ticks_takes_what_the_product_does(fields):
    message = {"date": "2025-03-04"} | fields
    assert read_quote(json.dumps(message).encode())
    validator("ticks").validate(message)


def test_the_manual_has_valid_examples_and_every_code_of_rejection():
    page = (ROOT / "docs/reference/topics.md").read_text()
    for topic in INPUTS:
        block = page.split(f"## On `{topic}`")[1].split("```json\n")[1].split("```")[0]
        for line in block.splitlines():
            validator(topic).validate(json.loads(line))
    assert [code for code in CODES if f"`{code}`" not in page] == []


@pytest.mark.parametrize("topic", ["changes", "decisions", "closes"])
def test_a_type_of_a_later_release_fits_unless_it_is_required(topic):
    message = {"type": "novelty", "book": "us", "seq": 1, "colour": "red"}
    validator(topic).validate(message)
    assert not validator(topic).is_valid(message | {"required": True})


def test_the_examples_for_calculators_fit_their_schemas():
    names = "how-to/write-a-calculator.md", "reference/live-levels.md"
    pages = "".join((ROOT / "docs" / name).read_text() for name in names)
    blocks = re.findall(r"```json\n(.*?)```", pages, re.DOTALL)
    for topic, block in zip(("snapshots", "closes", "closes", "live"), blocks, strict=True):
        for line in block.replace("\n ", " ").splitlines():
            validator(topic).validate(json.loads(line))
