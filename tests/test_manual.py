"""The manual's commands work as printed, its tables are what they print, and its links hold.

A page's `sh` blocks are run in turn, in an empty folder. A block that follows "`NAME`:" is written
to that file, and a table of `columns` that follows commands is part of what the last one printed.
Any other command, such as one that needs Kafka, is parsed. The tutorial's are also run on Kafka.
"""

import os
import re
import shlex
import socket
import subprocess
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest

from corpact.cli import COMMANDS
from corpact.kafka.relay.mapping import TradeMapping
from corpact.methodologies.registry import parameters_of
from corpact.records.settings import Settings
from tests import generated_pages

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
STEP = re.compile(
    r"(?:`(?P<file>[\w/]+\.\w+)`:\n\n)?```(?P<kind>\w+)\n(?P<text>.*?)```"
    r"(?:\n\n(?P<table>\| `.*?\|)\n(?:\n|\Z))?",
    re.DOTALL,
)
parser_of = cache(generated_pages.parser_of)
pytestmark = pytest.mark.usefixtures("gated")


def blocks(page, kind):
    return [step["text"] for step in STEP.finditer(page.read_text()) if step["kind"] == kind]


def pages_with(kind):
    found = [page for page in PAGES if blocks(page, kind)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


def shell(script):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", script]
    env = os.environ | {"PATH": path}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    return done.stdout


def is_shown_as(cell, printed):
    if decimals := re.fullmatch(r"-?\d+(?:\.(\d+))?", cell):
        return bool(printed) and f"{float(printed):.{len(decimals[1] or '')}f}" == cell
    return cell == printed


def follow(page, corpact):
    """Do what the page says, and give what the commands of the shell printed."""
    printed = ""
    for step in STEP.finditer(page.read_text()):
        if step["file"] and step["kind"] != "sh":
            Path(step["file"]).parent.mkdir(exist_ok=True)
            Path(step["file"]).write_text(step["text"])
        if step["kind"] != "sh":
            continue
        for line in step["text"].splitlines():
            if line.startswith("corpact "):
                code = int(line.partition("# exits ")[2] or 0)
                said = corpact(*shlex.split(line, comments=True)[1:], code=code)
            else:
                printed += shell(line)
        if step["table"]:
            head, _, *rows = (re.findall(r"[^|` ]+", row) for row in step["table"].splitlines())
            for row in rows:
                assert any(
                    all(map(is_shown_as, row, (found[column] for column in head)))
                    for found in said.rows
                ), f"{row} is not in {said.out}"
    return printed


@pages_with("sh")
def test_a_page_works_as_printed(page, corpact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, corpact)


def test_a_page_with_a_wrong_figure_fails(corpact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/how-to/start-a-book.md").read_text()
    (page := tmp_path / "page.md").write_text(text.replace("0.505", "0.506"))
    with pytest.raises(AssertionError, match="is not in"):
        follow(page, corpact)


@pytest.mark.kafka
def test_the_tutorial_goes_on_to_kafka(corpact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = follow(page := ROOT / "docs/tutorial.md", corpact)
    assert re.findall(r"^2025-06-10,main,.*,(\d)$", printed, re.MULTILINE) == ["0", "1"]
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    broker, worker, check = (block.replace("9092", port) for block in blocks(page, "console"))
    script = [
        "trap 'kill $(jobs -p); wait' EXIT",
        broker,
        f"until (: < /dev/tcp/127.0.0.1/{port}) 2> /dev/null; do kill -0 $!; sleep 1; done",
        worker,
        "until corpact status --book example | grep 2025-07-01; do kill -0 $!; sleep 1; done",
        check,
    ]
    shell("\n".join(script))


def unknown_in(line):
    """The command or the flags of this line that corpact does not have."""
    _, name, *words = shlex.split(line, comments=True)
    if name not in COMMANDS:
        return [] if name.isupper() or name == "--help" else [name]
    flags = {flag for parameter in parser_of(name).params for flag in parameter.opts}
    return [word for word in words if word.startswith("--") and word not in {*flags, "--help"}]


def test_every_command_that_is_shown_exists_with_its_flags():
    texts = [page.read_text() for page in PAGES]
    lines = [line for text in texts for line in re.findall(r"`(corpact \S[^`]*)`", text)]
    whole = [line for page in PAGES for b in blocks(page, "console") for line in b.splitlines()]
    whole += [line for name in COMMANDS for line in generated_pages.examples_in(parser_of(name))]
    lines += [found[0] for line in whole if (found := re.search(r"\bcorpact .*", line))]
    assert len(lines) > 100
    assert {line: unknown_in(line) for line in lines if unknown_in(line)} == {}
    assert unknown_in("corpact run my-book --to out") == ["--to"]


@pages_with("toml")
def test_settings_that_are_shown_are_valid(page):
    base = {"name": "b", "calendar": "weekdays", "start": "2013-01-02"}
    base["indexes"] = {"main": {"currency": "USD"}}
    for shown in map(tomllib.loads, blocks(page, "toml")):
        if "topic" in shown:
            assert TradeMapping.model_validate(shown).topic
        elif "columns" not in shown:  # an import's mapping is run with its page
            assert parameters_of(Settings.model_validate(base | shown))


def test_the_generated_pages_are_current():
    pages = generated_pages.pages().items()
    assert [path.name for path, text in pages if path.read_text() != text] == [], "Run `make docs`."


def test_every_promised_name_is_in_the_manual():
    words = {word for page in PAGES for word in re.findall(r"[\w-]+", page.read_text())}
    words |= {f"corpact_{word}".removesuffix("_total") for word in words}  # as metrics are named
    promised = (ROOT / "tests/released/promised.txt").read_text().splitlines()
    # The schemas describe each message's fields, and docstrings each member of a class.
    names = [line for line in promised if not re.match(r"field |api \w+[.(]", line)]
    assert [name for name in names if re.split("[ .]", name)[-1] not in words] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(folder, link):
    path, _, anchor = link.partition("#")
    return (folder / path).exists() and (not anchor or anchor in anchors(folder / path))


def test_every_link_leads_somewhere_and_every_page_is_linked():
    linked, broken = set(), []
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
            if not leads_somewhere(page.parent, page.name + link if link[0] == "#" else link):
                broken.append(f"{page.name}: {link}")
            linked.add((page.parent / link.partition("#")[0]).resolve())
    assert broken == []
    assert [page.name for page in PAGES[1:] if page not in linked] == []


def test_every_page_that_the_code_names_is_there():
    files = [ROOT / "docker-compose.yml", *ROOT.glob("examples/*/levels.*")]
    files += [*ROOT.glob("processor/**/*.py"), *ROOT.glob("deploy/**/*.y*ml")]
    named = {n for f in files for n in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", f.read_text())}
    assert named
    assert [name for name in named if not leads_somewhere(ROOT, name)] == []


@pytest.mark.parametrize("name", ["explanations/design.md", "how-to/contribute.md"])
def test_every_source_path_that_a_page_names_is_there(name):
    paths = re.findall(r"`((?:\w+/)+(?:\w+(?:\.py)?)?)`", (ROOT / "docs" / name).read_text())
    homes = ROOT, ROOT / "processor/corpact"
    assert paths
    assert [path for path in paths if not any((home / path).exists() for home in homes)] == []
