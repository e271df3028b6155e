"""The commands of the README and the tutorial work as printed, and every link leads somewhere."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
pytestmark = pytest.mark.usefixtures("gated")


def blocks(page):
    return re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", script]
    env = os.environ | {"PATH": path}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_readme(tmp_path):
    # CI itself is the test of the lines that install, and of `make`.
    lines = [line for block in blocks("README.md") for line in block.splitlines()]
    commands = [line for line in lines if line.startswith("corpact ")]
    assert len(commands) >= 3
    assert "fenwick-merger" in shell("\n".join(commands), tmp_path)


@pytest.mark.kafka
def test_the_tutorial(tmp_path):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    *on_files, broker, worker, check = (b.replace("9092", port) for b in blocks("docs/tutorial.md"))
    script = [
        "trap 'kill $(jobs -p); wait' EXIT",
        *on_files,
        broker,
        f"until (: < /dev/tcp/127.0.0.1/{port}) 2> /dev/null; do kill -0 $!; sleep 1; done",
        worker,
        "until corpact status --book example | grep 2025-07-01; do kill -0 $!; sleep 1; done",
        check,
    ]
    said = shell("\n".join(script), tmp_path)
    revisions = re.findall(r"^2025-06-10,main,.*,(\d)$", said, re.MULTILINE)
    assert revisions == ["0", "1"]
    assert "exit 5" in said
    assert ",2025-06-30,gate_move,,ANVL," in said


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    linked, broken = set(), []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = (page.parent / path).resolve() if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
            linked.add(target)
    assert broken == []
    assert [page.name for page in PAGES[1:] if page not in linked] == []
